// options: -Xmx16m -Xbatch -XX:CompileThreshold=100
// expect: ^caught, and kept 7$
/** A handler that names OutOfMemoryError runs, although it and its caller use objects that optimized
 *  code could do without, and the heap has no room to build them. */
public class FullHeapIsCaught {
    static final class Pair { long a, b; }

    static Object hoard;

    static long fill(int[] left) {
        Pair inner = new Pair();
        inner.a = 3;
        try {
            while (left[0]-- > 0) hoard = new Object[] {hoard, new Pair()};
            return 0;
        } catch (OutOfMemoryError e) {
            hoard = null;
            return inner.a;
        }
    }

    static long around(int[] left) {
        Pair outer = new Pair();
        outer.a = 4;
        long filled = fill(left);
        return filled + outer.a;
    }

    public static void main(String[] args) {
        for (int i = 0; i < 3000; i++) around(new int[] {2});
        long kept = around(new int[] {Integer.MAX_VALUE});
        System.out.println("caught, and kept " + kept);
    }
}
