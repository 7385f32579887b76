// options: -XX:GC=nogc -Xmx64m -Xbatch -XX:CompileThreshold=2000
// expect: ^sum 2515341250560$
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.function.IntUnaryOperator;

/** Gigabytes of temporaries fit a heap that is never collected: iterators, lambdas, boxes and locks dissolve. */
public class NothingAllocated {
    record Pair(long left, long right) {}

    static final class Counter {
        int count;
        synchronized void add(int n) { count += n; }
    }

    static final List<Integer> STEPS = new java.util.ArrayList<>(List.of(1, 2, 3));
    static final VarHandle CELLS = MethodHandles.arrayElementVarHandle(int[].class);
    static final int[] TABLE = {5};

    static int twice(IntUnaryOperator f, int x) { return f.applyAsInt(f.applyAsInt(x)); }

    static long step(int i) {
        Counter counter = new Counter();
        for (int n : STEPS) counter.add(n);
        Integer boxed = i & 0xffff;
        Pair[] pairs = {new Pair(boxed, twice(x -> x + boxed, 1))};
        return pairs[0].left() + pairs[0].right() + counter.count + (int) CELLS.getVolatile(TABLE, 0);
    }

    public static void main(String[] args) {
        long sum = 0;
        for (int i = 0; i < 25_600_000; i++) sum += step(i);
        System.out.println("sum " + sum);
    }
}
