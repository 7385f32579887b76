// options: -Djava.library.path={build}/lib
// tags: checked stress
import java.io.InputStream;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Prints the results of every family of JNI functions. tests/jni has its native half.
 * Its standard output is the same on any VM whose System.gc() collects.
 */
public class JniFunctions {
    static class Base {
        boolean myBoolean;
        static boolean ourBoolean;
        byte myByte;
        static byte ourByte;
        char myChar;
        static char ourChar;
        short myShort;
        static short ourShort;
        int myInt;
        static int ourInt;
        long myLong;
        static long ourLong;
        float myFloat;
        static float ourFloat;
        double myDouble;
        static double ourDouble;
        Object myObject;
        static Object ourObject;

        boolean echo(boolean x) { return x; }
        static boolean same(boolean x) { return x; }
        byte echo(byte x) { return x; }
        static byte same(byte x) { return x; }
        char echo(char x) { return x; }
        static char same(char x) { return x; }
        short echo(short x) { return x; }
        static short same(short x) { return x; }
        int echo(int x) { return x; }
        static int same(int x) { return x; }
        long echo(long x) { return x; }
        static long same(long x) { return x; }
        float echo(float x) { return x; }
        static float same(float x) { return x; }
        double echo(double x) { return x; }
        static double same(double x) { return x; }
        Object echo(Object x) { return x; }
        static Object same(Object x) { return x; }
        void tell(Object x) { show("base", x); }
        static void announce(Object x) { show("static", x); }

        String mixed(long j, float f, Object o, double d, char c) {
            return j + " " + f + " " + o + " " + d + " " + c;
        }

        @Override
        public String toString() {
            return "object " + myByte + " " + myInt + " " + myDouble + " " + ourLong;
        }
    }

    static class Derived extends Base {
        Derived(int i) { myInt = i; }

        @Override
        int echo(int x) { return x + 1; }

        @Override
        void tell(Object x) { show("derived", x); }
    }

    static class Lazy {
        static { show("initialized", "Lazy"); }
    }

    static class Quiet extends RuntimeException {
        private static final long serialVersionUID = 1;

        @Override
        public void printStackTrace() { show("described", "Quiet"); }
    }

    static native int over_loaded(int i);
    static native int over_loaded(String[] strings);
    static native int caf\u00e9$();
    native synchronized Object receiver();
    static native Object globalResult();
    static native boolean wideBoolean(int bits);
    static native byte wideByte(int bits);
    static native char wideChar(int bits);
    static native short wideShort(int bits);
    static native float inRegisters(byte b, float f, char c, double d, long j, Object o);
    static native double onStack(boolean z, byte b, char c, short s, int i, long j, Object o,
            float f1, double d2, float f3, double d4, float f5, double d6, float f7, double d8,
            float f9, double d10, byte last);
    static native String[] missing(int[][] a, Object o, long j);
    static native int rebound();
    static native void register();
    static native void unregister();
    static native void classes();
    static native Class<?> define(ClassLoader loader, byte[] file);
    static native void calls();
    static native void fields();
    static native void strings(String string);
    static native void arrays();
    static native void addCritically(int[] from, int[] to);
    static native void references();
    static native Object churn(Object object, int rounds);
    static native void exceptions(Throwable quiet);
    static native void attach(boolean daemon);

    static Thread visitor;

    static void visit() { visitor = Thread.currentThread(); }

    /** Prints in ASCII, whatever the locale. */
    static void show(String label, Object value) {
        StringBuilder line = new StringBuilder(label).append(": ");
        for (char c : Arrays.deepToString(new Object[] {value}).toCharArray()) {
            if (c >= ' ' && c <= '~') line.append(c);
            else line.append('<').append(Integer.toHexString(c)).append('>');
        }
        System.out.println(line);
    }

    static void binding() {
        show("mangled", new int[] {over_loaded(1), over_loaded(new String[5]), caf\u00e9$()});
        JniFunctions object = new JniFunctions();
        show("receiver", object.receiver() == object);
        show("global", globalResult());
        show("boolean", new boolean[] {wideBoolean(0x100), wideBoolean(2)});
        show("narrow", new int[] {wideByte(0x1280), wideChar(-1), wideShort(0x18000)});
        show("float", inRegisters((byte) -1, 1.5f, '\uffff', 2.5, 1L << 40, null));
        show("double", onStack(true, (byte) -2, '\ufffe', (short) -4, -5, -1L << 40, "seventh",
                1, 2, 3, 4, 5, 6, 7, 8, 9, 10, (byte) -11));
        try {
            missing(null, null, 0);
        } catch (UnsatisfiedLinkError e) {
            show("missing", e);
        }
        show("by name", rebound());
        register();
        show("registered", rebound());
        unregister();
        show("by name again", rebound());
    }

    static void defining() throws Exception {
        ClassLoader loader = new ClassLoader() {};
        try (InputStream in = JniFunctions.class.getResourceAsStream("JniFunctions$Lazy.class")) {
            Class<?> defined = define(loader, in.readAllBytes());
            show(defined.getName(), defined.getClassLoader() == loader);
        }
    }

    static void criticalArrays() throws InterruptedException {
        AtomicBoolean done = new AtomicBoolean();
        Thread collector = new Thread(() -> {
            while (!done.get()) {
                System.gc();
                Thread.yield();
            }
        });
        collector.start();
        int[] sums = new int[8];
        for (int round = 0; round < 5; round++) {
            addCritically(new int[] {1, 2, 3, 4, 5, 6, 7, round}, sums);
        }
        done.set(true);
        collector.join();
        show("critical", sums);
    }

    public static void main(String[] args) throws Exception {
        System.loadLibrary("jnitest");
        binding();
        classes();
        defining();
        calls();
        fields();
        strings("caf\u00e9");
        strings("a\0\u20ac\ud83d\ude00");
        arrays();
        criticalArrays();
        references();
        show("churned", churn("token", 3_000_000));
        try {
            exceptions(new Quiet());
        } catch (IllegalStateException e) {
            show("caught", e);
        }
        for (boolean daemon : new boolean[] {false, true}) {
            attach(daemon);
            synchronized (Base.class) {
                show(visitor.getName(), new boolean[] {visitor.isDaemon(), visitor.isAlive()});
            }
        }
    }
}
