// options: -Xmx48m
// tags: checked
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;

/** A class goes with its loader, and each way of still using it keeps it and its statics. */
public class Unloading {
    public abstract static class Shape {
        public abstract int sides(int x);
    }

    public static class Plugin extends Shape implements IntUnaryOperator, Supplier<Throwable> {
        static final int[] BALLAST = new int[64 << 10];
        static final Plugin ONLY = new Plugin();
        static int calls;
        int step = 3;

        public int applyAsInt(int x) { return BALLAST[x & 1023] += x + calls++ + ONLY.step; }
        public int sides(int x) { return ("side " + x).length() + ONLY.step; }
        public Throwable get() { return new IllegalStateException(); }
        public static int count() { return ++calls; }

        public static int await(CountDownLatch inside, Semaphore go) {
            calls = 41;
            inside.countDown();
            go.acquireUninterruptibly();
            return ++calls;
        }
    }

    public static class PluginFinal {
        static String last = "its statics are whole";

        @Override
        @SuppressWarnings("deprecation")
        protected void finalize() { Kit.sink = this; System.setProperty("finalized", last); }
    }

    public static class PluginUser implements IntUnaryOperator {
        public int applyAsInt(int x) { return x + Plugin.count(); }
    }

    interface Use { Object of(Class<?> plugin) throws Throwable; }

    static final String PLUGIN = "Unloading$Plugin";
    static final List<WeakReference<Object>> WATCHED = new ArrayList<>();
    static Object kept;

    static <T> T watch(T object) {
        WATCHED.add(new WeakReference<>(object));
        return object;
    }

    static long alive() { return WATCHED.stream().filter(r -> !r.refersTo(null)).count(); }
    static Class<?> load(String name) throws Exception { return watch(new Loader(PLUGIN, false)).loadClass(name); }
    static Object make(Class<?> k) throws Exception { return k.getConstructor().newInstance(); }

    /** On a thread that ends, so that no frame is left with a stale reference. */
    static long apart(Kit.Worker worker) throws Exception { return Kit.parallel(1, worker)[0]; }

    static void keeps(String what, Use keep, Kit.Value use) throws Throwable {
        apart(id -> (kept = keep.of(load(PLUGIN))) == null ? 0 : 1);
        System.gc();
        Kit.churn(2);
        System.gc();
        Kit.show(what + " keeps", alive());
        apart(id -> { Kit.show("  and gives", use.get()); return 0; });
        kept = null;
        Kit.show("  then freed", Kit.collectUntil(() -> alive() == 0));
    }

    static int loop(IntUnaryOperator operator, int rounds) {
        int sum = 0;
        for (int i = 0; i < rounds; i++) sum += operator.applyAsInt(i);
        return sum;
    }

    static int count(Shape shape) { return shape.sides(7); }

    /** The two methods above are compiled for one plug-in after another. */
    static void compiledCode() throws Exception {
        for (int round = 0; round < 4; round++) {
            long hash = apart(id -> {
                Object plugin = make(load(PLUGIN));
                return Kit.warm(4000, i -> loop((IntUnaryOperator) plugin, 20) + count((Shape) plugin));
            });
            Kit.show("compiled for it", hash, Kit.collectUntil(() -> alive() == 0));
        }
    }

    static void frame() throws Exception {
        CountDownLatch inside = new CountDownLatch(1);
        Semaphore go = new Semaphore(0);
        Thread thread = Kit.start(() -> Kit.show("  and gives",
            load(PLUGIN).getMethod("await", CountDownLatch.class, Semaphore.class).invoke(null, inside, go)));
        inside.await();
        System.gc();
        Kit.show("a frame keeps", alive());
        go.release();
        thread.join();
        Kit.show("  then freed", Kit.collectUntil(() -> alive() == 0));
    }

    static void finalizer() throws Exception {
        apart(id -> make(load(PLUGIN + "Final")) == null ? 0 : 1);
        Kit.collectUntil(() -> System.getProperty("finalized") != null);
        Kit.show("in a finalizer", System.getProperty("finalized"));
    }

    /** The loader asks another for Plugin, and keeps no reference to it. */
    static Object userOf(Class<?> plugin) throws Exception {
        WeakReference<Class<?>> weak = new WeakReference<>(plugin);
        Loader loader = new Loader(PLUGIN, false) {
            @Override
            protected synchronized Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
                return name.equals(PLUGIN) ? weak.get() : super.loadClass(name, resolve);
            }
        };
        IntUnaryOperator user = (IntUnaryOperator) make(loader.loadClass(PLUGIN + "User"));
        user.applyAsInt(plugin.getName().length());
        return user;
    }

    public static class Hidden implements IntUnaryOperator {
        static int calls;
        public int applyAsInt(int x) { return x + ++calls; }
    }

    static void hidden() throws Exception {
        byte[] code = Loader.bytesOf("Unloading$Hidden");
        apart(id -> {
            for (int i = 0; i < 50; i++) {
                kept = make(watch(MethodHandles.lookup().defineHiddenClass(code, true).lookupClass()));
                loop((IntUnaryOperator) kept, 100);
            }
            return 0;
        });
        Kit.show("hidden classes", Kit.collectUntil(() -> alive() == 1), apart(id -> loop((IntUnaryOperator) kept, 1)));
        kept = null;
        Kit.show("  then freed", Kit.collectUntil(() -> alive() == 0));
    }

    public static void main(String[] args) throws Throwable {
        keeps("an instance", Unloading::make, () -> loop((IntUnaryOperator) kept, 5));
        keeps("an array", k -> Array.newInstance(k, 2, 0), () -> kept.getClass().getName());
        keeps("a handle", k -> MethodHandles.publicLookup().findStatic(k, "count", MethodType.methodType(int.class)),
            () -> (int) ((MethodHandle) kept).invokeExact());
        keeps("a stack trace", k -> ((Supplier<?>) make(k)).get(), () -> ((Throwable) kept).getStackTrace()[0].getMethodName());
        keeps("another loader", Unloading::userOf, () -> loop((IntUnaryOperator) kept, 5));
        keeps("a proxy", k -> Proxy.newProxyInstance(k.getClassLoader(), new Class<?>[] {Supplier.class}, (p, m, a) -> "called"),
            () -> ((Supplier<?>) kept).get());
        frame();
        hidden();
        compiledCode();
        finalizer();
    }
}
