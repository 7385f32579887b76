/**
 * The superclass of generated programs, and their driver. For each seed on the command line it
 * prints one line, with a digest of each phase.
 *
 * Phase 0 is tame and long enough to get everything compiled. Phase 1 brings the edges of each
 * type. Phase 2 brings new receivers, nulls and short arrays.
 */
public abstract class Fuzz {
    static final int[] ROUNDS = {220, 130, 130};
    static final int LENGTH = 40;

    static final long[] INTEGERS = {0, 1, -1, 2, 7, 31, 32, 63, 64, -128, 255, 32767, 65535,
        Integer.MIN_VALUE, Integer.MAX_VALUE, 1L << 32, Long.MIN_VALUE, Long.MAX_VALUE};
    static final double[] REALS = {0.0, -0.0, 0.5, -1.5, 2147483647.5, -2147483649.0, 1e19, -1e300,
        Double.MIN_VALUE, Float.MIN_VALUE, Double.NaN, 1 / 0.0, -1 / 0.0};

    public static final class Box {
        public byte b;
        public short s;
        public char c;
        public int i;
        public long l;
        public float f;
        public double d;
        public volatile int v;
        public Box next;

        public Box(int i, long l, Box next) {
            this.i = i;
            this.l = l;
            this.next = next;
        }
    }

    public interface Op { long apply(int x, long y); }

    /** Thrown by the programs themselves. It has no stack trace, so that it is cheap. */
    public static final class Thrown extends RuntimeException {
        private static final long serialVersionUID = 1;
        final int value;

        public Thrown(int value) {
            super(null, null, false, false);
            this.value = value;
        }
    }

    // The state that a program's methods share. The driver digests it after each phase.
    protected int phase;
    protected Box shared = new Box(1, 2, new Box(3, 4, null));
    protected Box escaped = shared;
    protected Object anything = shared;
    protected Object[] objects = new Object[LENGTH];
    protected byte[] bytes = new byte[LENGTH];
    protected short[] shorts = new short[LENGTH];
    protected char[] chars = new char[LENGTH];
    protected int[] ints = new int[LENGTH];
    protected long[] longs = new long[LENGTH];
    protected float[] floats = new float[LENGTH];
    protected double[] doubles = new double[LENGTH];

    protected Object litter;

    protected void makeLitter() { litter = new Object[400]; }

    protected abstract long step(int x, long y, double z);

    /** Called at the start of phase 2, to bring in classes that compiled code has not seen. */
    protected abstract void surprise();

    /** A long loop that is entered once, and so is compiled while it runs. */
    protected long once(int x, long y, double z) { return 0; }

    /** Tells exceptions apart without their messages, which differ between VMs. */
    protected static int code(RuntimeException e) {
        return e instanceof Thrown thrown ? thrown.value : e.getClass().getName().hashCode();
    }

    private long random;

    private int below(int bound) {
        random = random * 6364136223846793005L + 1442695040888963407L;
        return (int) (random >>> 33) % bound;
    }

    private long integer() {
        return phase == 0 || below(3) == 0 ? 1 + below(30) : INTEGERS[below(INTEGERS.length)];
    }

    private double real() {
        return phase == 0 || below(3) == 0 ? below(1000) / 8.0 : REALS[below(REALS.length)];
    }

    private void disturb() {
        shared = below(8) == 0 ? null : new Box(below(9), 5, below(4) == 0 ? null : escaped);
        anything = below(3) == 0 ? null : below(2) == 0 ? shared : ints;
        if (below(16) == 0) ints = below(4) == 0 ? null : new int[below(2 * LENGTH)];
        if (below(16) == 0) objects = below(2) == 0 ? new Box[LENGTH] : new Object[LENGTH];
    }

    private static long mix(long hash, long value) { return (hash ^ hash >>> 29) * 31 + value; }

    private static long digest(long hash, Object object) {
        if (!(object instanceof Box box)) return mix(hash, object == null ? 0 : 1);
        hash = mix(mix(mix(mix(mix(mix(hash, box.b), box.s), box.c), box.i), box.l), box.v);
        return mix(mix(hash, Float.floatToIntBits(box.f)), Double.doubleToLongBits(box.d));
    }

    private long digestState(long hash) {
        for (int k = 0; k < LENGTH; k++) {
            hash = mix(mix(mix(mix(hash, bytes[k]), shorts[k]), chars[k]), longs[k]);
            hash = mix(mix(hash, Float.floatToIntBits(floats[k])), Double.doubleToLongBits(doubles[k]));
            hash = digest(mix(hash, ints != null && k < ints.length ? ints[k] : 0), objects[k]);
        }
        return digest(digest(hash, shared), anything);
    }

    private long round(boolean first) {
        if (phase == 2) disturb();
        try {
            return first ? once((int) integer(), integer(), real()) : step((int) integer(), integer(), real());
        } catch (RuntimeException e) {
            return code(e);
        }
    }

    private String run() {
        for (int k = 0; k < LENGTH; k++) {
            longs[k] = ints[k] = chars[k] = (char) (shorts[k] = bytes[k] = (byte) integer());
            doubles[k] = floats[k] = (float) real();
        }
        StringBuilder digests = new StringBuilder();
        for (phase = 0; phase < ROUNDS.length; phase++) {
            if (phase == 2) surprise();
            long hash = 0;
            for (int n = 0; n < ROUNDS[phase]; n++) hash = digest(mix(hash, round(phase + n == 0)), escaped);
            if (Thread.holdsLock(this)) throw new AssertionError("a monitor is still held");
            digests.append(' ').append(Long.toHexString(digestState(hash)));
        }
        return digests.toString();
    }

    public static void main(String[] seeds) throws ReflectiveOperationException {
        for (String seed : seeds) {
            Fuzz program = (Fuzz) Class.forName("Seed".concat(seed)).getConstructor().newInstance();
            program.random = Long.parseLong(seed);
            System.out.println(seed.concat(program.run()));
        }
    }
}
