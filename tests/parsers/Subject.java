import java.io.Serializable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.AbstractList;
import java.util.List;
import java.util.function.IntSupplier;

/**
 * The seeds of two fuzzers: each class here for class files, and each method of Subject for the
 * verifier. Between them they have every attribute and every kind of instruction. Nothing runs.
 */
public abstract class Subject extends AbstractList<Object> implements Shape {
    static long total;
    int count;
    Object link;

    Subject(int count) { this.count = count; }
    Subject(boolean big) { this(big ? 100_000 : 1); }

    static int ints(int a, int b) { return (a + b - a * b / 3 % 5 << 2 >> 1 >>> b & 300 | -a ^ 7) + (byte) a + (char) b + (short) a; }
    static long longs(long a, int b) { return a + b - a * 9 / total % 5 << 2 >> 1 >>> b & -a | 1 ^ (total += a); }
    static double floats(float a, double b) { return a < 1 || b > 2 ? -a * 2 / (int) b % 3 + (long) a - 1.5f : -b * b / (long) b % (float) b - (int) a; }
    static int loop(int n) { int sum = 0; for (int i = 0; i < n; i += 200) if (i != 3) sum++; return sum; }
    static int table(int n) { switch (n) { case 0: return 4; case 1: case 2: n--; break; default: n = 5; } return n; }
    static int lookup(int n) { switch (n) { case -9: return 1; case 999: return 2; default: return 0; } }
    static Number merge(boolean which, Long a, Byte[] b) { Number n = which ? (Number) a : b[0]; return n == null || n == a ? null : n; }
    static Object[] mergeArrays(int n) { Object[] a = n > 0 ? new Long[n] : n < 0 ? new int[2][3] : new String[1][]; a[0] = a; return a; }
    static long elements(long[] j, int[] i, byte[] b, boolean[] z) { z[0] = true; return j[0]++ + i[1]++ + b[i.length]++; }
    static double moreElements(double[] d, float[] f, char[] c, short[] s) { return (d[0] = f[0]++) + c[0]++ + s[0]++ + (new double[1])[0]; }
    static Object make(int n) { return new StringBuilder(n > 0 ? "a" : null); }
    static Serializable cast(Object o) { return o instanceof int[] ? (int[]) o : Subject.class; }
    static int calls(List<String> list) { return list.size() + List.of().hashCode() + Math.abs(1); }
    static IntSupplier lambda(int n) { return () -> n; }

    int fields(Subject other) { link = other; return count++ + other.count + modCount + super.modCount; }
    Object inherited(int[] a) throws CloneNotSupportedException { super.clear(); return a.length > Shape.super.sides() ? a.clone() : clone(); }
    void locked(Object lock) { synchronized (lock) { count = 0; } }

    long caught(long n) {
        try {
            if (n < 0) throw new IllegalStateException();
            float f = n;
            return (long) f;
        } catch (IllegalStateException | ArithmeticException e) {
            return e.hashCode();
        } finally {
            count++;
        }
    }
}

interface Shape {
    double RATIO = 1.5;
    String NAME = "\0é€";

    default int sides() { return corners(); }
    private int corners() { return 0; }
}

@Retention(RetentionPolicy.RUNTIME)
@interface Note {
    Mood mood() default Mood.CALM;
    Deprecated[] more() default {};
    Class<?> kind() default int.class;
}

enum Mood { CALM }

sealed interface Token permits Word {}

record Word<T>(@Note T text) implements Token {}

final class Nest implements Shape, Cloneable {
    static final long BIG = 1L << 40;
    static final float SMALL = 0.1f;
    @Note(mood = Mood.CALM, more = @Deprecated(since = "1"), kind = Nest.class) private volatile byte secret;

    @Deprecated
    @Note(more = {})
    protected native void outside(@Note int n) throws Exception;

    class Bird { int peek() { return secret; } }

    Runnable local(List<Nest> nests) { return new Runnable() { public void run() { nests.get(secret).sides(); } }; }
}
