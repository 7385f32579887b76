// tags: stress
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

/** Intrinsics and calls that were compiled on tame arguments give the same results on all others. */
public class IntrinsicEdges {
    static final double[] DOUBLES = {0.0, -0.0, 0.5, -0.5, 2.5, 1e300, -1e19, Double.NaN, Double.NEGATIVE_INFINITY};
    static final long[] LONGS = {0, 1, -1, 255, Integer.MIN_VALUE, Long.MIN_VALUE, Long.MAX_VALUE};
    static final Object[] OBJECTS = {"s", 1, null, new int[0], new String[0], new Object[0][], new StringBuilder()};
    static final Class<?>[] CLASSES = {Object.class, String.class, CharSequence.class, int.class, int[].class,
                                       Object[].class, CharSequence[].class, Number.class, Cloneable.class};
    static final AtomicReference<Object> CELL = new AtomicReference<>();
    static final AtomicLong COUNTER = new AtomicLong();

    static long floating(double a, double b) {
        double[] results = {Math.min(a, b), Math.max(a, b), Math.abs(a), Math.floor(a), Math.ceil(a), Math.rint(a),
                            Math.sqrt(a), Math.fma(a, b, a), Math.min((float) a, (float) b), a % b, (int) a, (long) b};
        return Arrays.hashCode(results);
    }

    static long integral(long a, long b) {
        long[] results = {Math.abs(a), Math.abs((int) a), Math.multiplyHigh(a, b), Long.bitCount(a), Long.reverseBytes(a),
                          Long.numberOfLeadingZeros(a), Integer.numberOfTrailingZeros((int) a), Math.min(a, b),
                          a / (b | 1), (int) a / (int) (b | 1), a % (b | 1), COUNTER.getAndAdd(b)};
        return Arrays.hashCode(results);
    }

    static long classes(Class<?> k, Object o) {
        int bits = (k.isInstance(o) ? 1 : 0) | (k.isArray() ? 2 : 0) | (k.isPrimitive() ? 4 : 0) | (k.isInterface() ? 8 : 0);
        if (o != null && k.isAssignableFrom(o.getClass())) bits |= 16;
        return bits | (CELL.compareAndSet(null, o) ? 32 : 0) | (CELL.compareAndSet(OBJECTS[1], null) ? 64 : 0);
    }

    static long copy(char[] from, int i, Object to, int j, int length) {
        System.arraycopy(from, i, to, j, length);
        return Arrays.hashCode(((char[]) to).clone()) + Array.getLength(Array.newInstance(long.class, length - 1));
    }

    /** More arguments of each sort than there are registers for them. */
    static double many(int depth, long a, double b, Object c, float d, int e, double f, long g, double h, String i,
                       double j, byte k, double l, double m, int[] n, double o, double p, char q) {
        if (depth > 0) return many(depth - 1, g, p, i, (float) b, k, o, a, m, i, l, (byte) e, j, h, n.clone(), f, d, q) + e;
        return a + 2 * b + c.hashCode() + 3 * d + 5 * e + 7 * f + 11 * g + 13 * h + i.length() + 17 * j + 19 * k
               + 23 * l + 29 * m + n[0] + 31 * o + 37 * p + q;
    }

    static char[] letters() { return "abcdefghij".toCharArray(); }

    public static void main(String[] args) {
        for (int round = 0; round < 2; round++) {
            Kit.show("warm", Kit.warm(16_000, i -> floating(i, 3) + integral(i, 5) + classes(String.class, "s")
                                                   + copy(letters(), i % 3, letters(), 2, 5) + Objects.checkIndex(i, i + 1)));
            Kit.show("many", Kit.warm(16_000, i -> (long) many(i % 5, i, 1, "c", 2, 3, 4, 5, 6, "i", 7, (byte) 8, 9, 10,
                                                               new int[] {i}, 11, 12, 'q')));
            for (double a : DOUBLES) for (double b : DOUBLES) Kit.show("floating", a, b, floating(a, b));
            for (long a : LONGS) for (long b : LONGS) Kit.show("integral", a, b, integral(a, b));
            for (Class<?> k : CLASSES)
                for (Object o : OBJECTS) {
                    Kit.show("classes", k, classes(k, o));
                    Kit.attempt("cast", () -> k.cast(o) == o);
                }
            int[] edges = {-1, 0, 3, 10, 11, Integer.MAX_VALUE};
            for (int i : edges) for (int j : edges) for (int length : edges) {
                char[] both = letters();
                Kit.attempt("copy", () -> copy(both, i, both, j, length));
            }
            for (Object to : OBJECTS) Kit.attempt("copy to", () -> copy(letters(), 0, to, 0, 0));
        }
    }
}
