// options: -Xms256m -Xmx256m -XX:GCStress=256k -Xlog:gc
// expect: GC\(20\) (Pause|Concurrent)
/** -XX:GCStress collects long before the heap is full. */
public class StressCollects {
    public static void main(String[] args) { Kit.churn(8); }
}
