// options: -Xmx32m -Xlog:gc
// expect: ^\[\d+\.\d{3}s\]\[info\]\[gc\] Using \S+
// expect: ^\[\d+\.\d{3}s\]\[info\]\[gc\] GC\(0\) (Pause|Concurrent) \w+ \(.+\) \d+M->\d+M\(\d+M\) \d+\.\d{3}ms$
// expect: ^\[\d+\.\d{3}s\]\[info\]\[gc\] GC\([1-9]\d*\) (Pause|Concurrent) Full \(System\.gc\(\)\) \d+M->\d+M\(\d+M\) \d+\.\d{3}ms$
// reject: \[gc,
/** -Xlog:gc has HotSpot's format, which tools parse, and only the lines with exactly that tag. */
public class GcLog {
    public static void main(String[] args) {
        Kit.churn(100);
        System.gc();
    }
}
