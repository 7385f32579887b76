// tags: checked stress comp
import java.io.Serializable;
import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.RandomAccess;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntToLongFunction;

/** The library methods that compilers expand in place, at the edges of their domains. */
public class HotIntrinsics {
    static final long[] LONGS = {0, 1, -1, 255, 1L << 31, -(1L << 31), 1L << 32, Long.MAX_VALUE, Long.MIN_VALUE};
    static final double[] DOUBLES = {0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -2.5, 1e300, -1e19, Double.NaN, Double.POSITIVE_INFINITY};

    static class A {}
    static class B extends A {}
    static class C extends B {}
    static class D extends C {}
    static class E extends D {}
    static class F extends E {}
    static class G extends F {}
    static class Deep extends G {}
    static class Deeper extends Deep implements RandomAccess {}

    static final Object[] OBJECTS = {null, "text", 1, new G(), new Deep(), new Deeper(), new int[1], new int[1][],
                                     new String[1], new Deeper[1][], new Object[1], new List<?>[1], List.of()};
    static final Class<?>[] CLASSES = {Object.class, String.class, Number.class, G.class, Deep.class, Deeper.class,
                                       int.class, void.class, int[].class, Object[].class, Deep[][].class,
                                       Cloneable[].class, Serializable.class, RandomAccess.class, Iterable[].class};

    static long bits(boolean... answers) {
        long bits = 0;
        for (boolean answer : answers) bits = 2 * bits + (answer ? 1 : 0);
        return bits;
    }

    static long integers(int i) {
        long a = LONGS[i % LONGS.length], b = LONGS[i / LONGS.length % LONGS.length], hash = 0;
        int x = (int) a, y = (int) b;
        for (long n : new long[] {Math.abs(a), Math.abs(x), Math.min(a, b), Math.max(x, y), Math.multiplyHigh(a, b),
                                  Long.bitCount(a), Integer.bitCount(x), Long.numberOfLeadingZeros(a),
                                  Integer.numberOfLeadingZeros(x), Long.numberOfTrailingZeros(a),
                                  Integer.numberOfTrailingZeros(x), Long.reverseBytes(a), Integer.reverseBytes(x)})
            hash = Kit.mix(hash, n);
        return hash;
    }

    static long floats(int i) {
        double a = DOUBLES[i % DOUBLES.length], b = DOUBLES[i / DOUBLES.length % DOUBLES.length];
        long hash = Float.floatToIntBits(Math.abs((float) a)) + (long) a + (int) b;
        for (double d : new double[] {Math.abs(a), Math.sqrt(a), Math.floor(a), Math.ceil(a), Math.rint(a), -a, a % b,
                                      Math.min(a, b), Math.fma(a, b, 0.1), Math.fma((float) a, 3f, (float) b),
                                      Float.intBitsToFloat(i), Double.longBitsToDouble((long) i << 40)})
            hash = Kit.mix(hash, Double.doubleToLongBits(d));
        return hash;
    }

    static long classes(int i) {
        Object o = OBJECTS[i % OBJECTS.length];
        Class<?> k = CLASSES[i % CLASSES.length], other = CLASSES[i / CLASSES.length % CLASSES.length];
        return bits(k.isInstance(o), k.isAssignableFrom(other), k.isArray(), k.isPrimitive(), k.isInterface(),
                    Deep.class.isInstance(o), o instanceof Deep, o instanceof Deep[][], o instanceof Object[],
                    o instanceof RandomAccess, o instanceof Cloneable[], o != null && o.getClass() == k);
    }

    static long arrays(int i) {
        Class<?> k = CLASSES[i % CLASSES.length];
        Object array = Array.newInstance(k, k == void.class ? 1 : i % 19 - 1);
        ((Object[]) array)[0] = OBJECTS[i % OBJECTS.length];
        return ((Object[]) array).clone().length;
    }

    static long hashes(int i) {
        Object o = new Object();
        int early = i % 2 == 0 ? o.hashCode() : 0;
        synchronized (o) {
            int locked = System.identityHashCode(o);
            Kit.check(i % 2 != 0 || early == locked, "a hash survives locking");
            early = locked;
        }
        WeakReference<Object> weak = new WeakReference<>(o);
        return bits(early == o.hashCode(), System.identityHashCode(OBJECTS[0]) == 0, weak.refersTo(null), weak.refersTo(o));
    }

    static final AtomicLong counter = new AtomicLong();
    static final AtomicReference<int[]> cell = new AtomicReference<>(new int[] {0});
    static final ByteBuffer[] buffers = {ByteBuffer.allocate(16), ByteBuffer.allocateDirect(16).order(ByteOrder.LITTLE_ENDIAN)};

    static long memory(int i) {
        int[] old = cell.get();
        long hash = bits(cell.compareAndSet(i % 3 == 0 ? null : old, new int[] {i}),
                         cell.compareAndExchange(old, old) == old, counter.compareAndSet(i, -i));
        ByteBuffer buffer = buffers[i % 2].putLong(i % 9, counter.getAndAdd(i)).putChar(i % 15, (char) -i);
        return hash + old[0] + counter.getAndSet(i + i % 2) + buffer.getShort(i % 16) + buffer.get(3);
    }

    static void run(String name, IntToLongFunction body) {
        Kit.show(name, Kit.warm(12_000, i -> {
            try {
                return body.applyAsLong(i);
            } catch (RuntimeException e) {
                return e.getClass().getName().hashCode();
            }
        }));
    }

    public static void main(String[] args) {
        run("integers", HotIntrinsics::integers);
        run("floats", HotIntrinsics::floats);
        run("classes", HotIntrinsics::classes);
        run("arrays", HotIntrinsics::arrays);
        run("hashes", HotIntrinsics::hashes);
        run("memory", HotIntrinsics::memory);
    }
}
