// tags: checked stress comp
import java.lang.reflect.Method;

/** Code that strains a register allocator: too many values, shuffled, across calls and handlers. */
public class RegisterShapes {
    /** The arguments rotate through registers and the stack, so the moves form cycles. */
    static double rotate(int depth, long a, long b, long c, long d, long e, long f, long g, String s, String t,
                         double p, double q, double r, double u, double v, double w, double x, double y, float z,
                         float last) {
        if (depth == 0) return a - 2 * b + 3 * c - 4 * d + 5 * e - 6 * f + 7 * g + s.length() * p - q + r / u + v * w - x + y * z - last;
        Kit.sink = new long[depth];
        return rotate(depth - 1, b, c, d, e, f, g, a, t, s, q, r, u, v, w, x, y, p, last, z) + t.length();
    }

    static long crowd(int n, int[] data) {
        long a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, g = 7, h = 8;
        int i = 9, j = 10, k = 11, l = 12, m = 13, o = 14;
        String left = "left", right = new String("right!");
        for (int round = 0; round < n; round++) {
            long first = a;
            a = b; b = c; c = d; d = e ^ i; e = f << j; f = g % (k | 1); g = h + l; h = first;
            String other = left;
            left = right;
            right = other;
            try {
                i += data[round];
                j = (j + m) / (round % 7);
                k ^= o >>> j;
                if (round % 5 == 0) right = right.substring(1) + 'x';
            } catch (ArithmeticException problem) {
                l += i;
                m = (int) a;
            } catch (NullPointerException | ArrayIndexOutOfBoundsException problem) {
                o += left.length() + k;
            }
        }
        return a + 3 * b + 5 * c + 7 * d + 11 * e + 13 * f + 17 * g + 19 * h + i + j + k + l + m + o + right.hashCode();
    }

    static long divide(int n) {
        long wide = (long) n << 31;
        long ints = n / 1 + n % 1 + n / 2 + 3 * (n % 2) + n / 3 + 5 * (n % 7) + n / 10 + n / -1 + n % -1 + n / -8
            + n / 641 + n % 1000000007 + n / (1 << 30) + n % (1 << 30) + n / Integer.MAX_VALUE + n % Integer.MIN_VALUE;
        return Kit.mix(ints, wide / 4 + (wide + n) % 1024 + wide / 7 + (wide << 1) / -1 + wide % (1L << 40));
    }

    /** An int that comes from a long or a call may have anything in the upper half of its register. */
    static int index(long wide, int[] data) {
        int at = (int) wide;
        return data[at] + data[narrow(wide)] + new byte[at].length + switch (at) {
            case 0 -> 3; case 1 -> 1; case 2 -> 4; case 3 -> 15; case 4, 6 -> 9; case 7 -> 2; default -> 0;
        };
    }

    static synchronized int narrow(long wide) { return (int) wide; }

    /** Small predicates, whose returns go straight to their callers' branches. */
    static boolean isOdd(int n) { return (n & 1) != 0; }
    static boolean isOddDigit(int n) { return n >= 0 && n < 10 && isOdd(n); }
    static boolean isWanted(int n) { return isOddDigit(n % 13); }
    static int order(int a, int b) { return a < b ? -1 : a == b ? 0 : 1; }
    static Object maybe(int n) { return n % 3 == 0 ? null : "some"; }

    static int predicates(int n) {
        int score = 0;
        do score++; while (isWanted(n + score));
        if (order(n % 9, 4) >= 0) score += 10;
        if (maybe(n) != null) score += isWanted(n) ? 100 : 200;
        return score;
    }

    /** Trivial methods, which double the work of inlining at each level. */
    static Class<?> doubling() throws ClassNotFoundException {
        ClassText text = new ClassText("Doubling", 49).method("m0", "()V", "return");
        for (int i = 1; i <= 19; i++)
            text.method("m" + i, "()V", ("invokestatic Doubling m" + (i - 1) + " ()V, ").repeat(2) + "return");
        return text.load();
    }

    /** A loop that is entered in its middle, with an operand on the stack; and narrowing stores. */
    static Class<?> assembled() {
        ClassText text = new ClassText("Assembled", 49);
        text.method("twoEntries", "(I)I", "iconst_1, iload 0, iconst_1, iand, ifeq middle, top:, iconst_3, imul, "
                    + "middle:, iload 0, iadd, iinc 0 -1, iload 0, ifgt top, ireturn");
        text.method("lowBit", "(I)I", "iconst_1, newarray 4, dup, iconst_0, iload 0, bastore, iconst_0, baload, ireturn");
        text.method("asByte", "(I)B", "iload 0, ireturn");
        text.method("viaByte", "(I)I", "iload 0, invokestatic Assembled asByte (I)B, ireturn");
        return new Loader().define("Assembled", text.bytes());
    }

    public static void main(String[] args) throws Exception {
        int[] data = {3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5};
        int[] edges = {0, 1, -1, 7, -7, 640, 641, -641, 1 << 30, -(1 << 30), Integer.MAX_VALUE, Integer.MIN_VALUE};
        Kit.show("rotate", Kit.warm(4000, i -> (long) rotate(i % 9, i, 2, 3, 4, 5, 6, 7, "s", new String("ttt"),
                                                             1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5f, i)));
        Kit.show("crowd", Kit.warm(3000, i -> crowd(i % 14, i % 50 == 49 ? null : data)));
        Kit.show("divide", Kit.warm(20_000, i -> divide(edges[i % edges.length]) + divide((int) Kit.mix(1, i))));
        Kit.show("index", Kit.warm(8000, i -> index(-1L << 32 | i % 9, data)));
        Kit.show("predicates", Kit.warm(8000, RegisterShapes::predicates));
        Class<?> doubling = doubling();
        for (int i = 0; i < 45; i++) ClassText.call(doubling, "m19");
        Class<?> assembled = assembled();
        for (String name : new String[] {"twoEntries", "lowBit", "viaByte"}) {
            Method method = assembled.getMethod(name, int.class);
            long hash = 0;
            for (int i = 0; i < 4000; i++) hash = Kit.mix(hash, (int) method.invoke(null, i % 300));
            Kit.show(name, hash);
        }
    }
}
