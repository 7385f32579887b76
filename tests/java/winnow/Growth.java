// options: -XX:GC=ps
// expect: \A(\w+ \d+: \d+ ms, \d+ MB\n){9}\Z
import java.lang.invoke.MethodHandles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CountDownLatch;

/** Holds many of one thing at once, and prints the CPU time and the growth of peak resident memory.
 *  The arguments are the thing and how many; docs/limits.md has the figures. */
public class Growth {
    interface Load { void run(int count) throws Throwable; }

    static final Map<String, Load> LOADS = new TreeMap<>(Map.of(
        "classes", count -> classes(count, false), "loaders", count -> classes(count, true),
        "hidden", Growth::hidden, "threads", count -> threads(count, false), "traces", count -> threads(count, true),
        "frames", count -> deep(() -> descend(count)), "unwinding", count -> deep(() -> unwind(count)),
        "objects", Growth::objects, "locks", Growth::locks));

    /** Its loop gets compiled. */
    static byte[] classFile(String name) {
        return new ClassText(name, 49).field(9, "self", "L" + name + ";")
            .method("<clinit>", "()V", "invokestatic " + name + " run ()V, return")
            .method("run", "()V", "sipush 900, istore 0, again:, ldc_w " + name + ", pop, iinc 0 255, iload 0, ifne again, return")
            .bytes();
    }

    static void classes(int count, boolean loaderEach) throws Exception {
        List<Class<?>> kept = new ArrayList<>();
        Loader loader = new Loader();
        for (int i = 0; i < count; i++) {
            if (loaderEach) loader = new Loader();
            kept.add(Class.forName(loader.define(null, classFile("Made" + i)).getName(), true, loader));
        }
        System.gc();
        Kit.check(kept.get(count - 1).getName().equals("Made" + (count - 1)), "the last class is there");
    }

    static void hidden(int count) throws Exception {
        List<Class<?>> kept = new ArrayList<>();
        byte[] file = classFile("Made");
        for (int i = 0; i < count; i++) kept.add(MethodHandles.lookup().defineHiddenClass(file, true).lookupClass());
        System.gc();
        Kit.check(kept.get(0).isHidden(), "the first class is there");
    }

    /** They all wait on one monitor, over a collection, and end oldest first. */
    static void threads(int count, boolean traced) throws Exception {
        int[] gate = {0};
        CountDownLatch arrived = new CountDownLatch(count);
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            threads.add(Kit.start(() -> {
                synchronized (gate) {
                    arrived.countDown();
                    while (gate[0] == 0) gate.wait();
                    gate[0]++;
                }
            }));
        }
        arrived.await();
        System.gc();
        if (traced) for (Thread thread : threads) Kit.check(thread.getStackTrace().length > 0, "a thread has frames");
        synchronized (gate) {
            gate[0] = 1;
            gate.notifyAll();
        }
        for (Thread thread : threads) thread.join();
        Kit.check(gate[0] == count + 1, "every thread woke");
    }

    static void deep(Runnable body) throws InterruptedException {
        Thread thread = new Thread(null, body, "deep", 1 << 30);
        thread.setUncaughtExceptionHandler((t, e) -> Kit.check(e instanceof IllegalStateException, e.toString()));
        thread.start();
        thread.join();
    }

    /** Each frame holds an object, over a collection and a walk of the stack. */
    static int descend(int depth) {
        int[] mine = {depth};
        Kit.sink = mine;
        if (depth > 0) {
            Kit.check(descend(depth - 1) == mine[0] - 1, "a frame keeps its object");
        } else {
            System.gc();
            Kit.sink = StackWalker.getInstance().walk(frames -> frames.count());
        }
        return mine[0];
    }

    /** Each frame catches the exception, and throws it on. */
    static void unwind(int depth) {
        if (depth == 0) throw new IllegalStateException();
        synchronized (Growth.class) { unwind(depth - 1); }
    }

    record Node(Node left, Node right) {
        static Node of(int size) { return size == 0 ? null : new Node(of(size / 2), of((size - 1) / 2)); }
        static int size(Node n) { return n == null ? 0 : 1 + size(n.left) + size(n.right); }
    }

    static void objects(int count) {
        Node tree = Node.of(count);
        System.gc();
        Kit.check(Node.size(tree) == count, "the tree is whole");
    }

    /** A hash and a lock together need a monitor. */
    static void locks(int count) {
        Object[] live = new Object[count];
        for (int i = 0; i < count; i++) synchronized (live[i] = new Object()) { Kit.sink = live[i].hashCode(); }
        System.gc();
        Kit.check(Kit.sink.equals(live[count - 1].hashCode()), "the hash stays");
    }

    static long cpuMillis() { return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis(); }

    static long peakKb() throws Exception {
        return Long.parseLong(Files.readString(Path.of("/proc/self/status")).replaceAll("(?s).*VmHWM:\\s*(\\d+).*", "$1"));
    }

    static void measure(String thing, int count) throws Throwable {
        long memory = peakKb(), time = cpuMillis();
        LOADS.get(thing).run(count);
        time = cpuMillis() - time;
        System.out.println(thing + " " + count + ": " + time + " ms, " + Math.max(0, peakKb() - memory >> 10) + " MB");
    }

    public static void main(String[] args) throws Throwable {
        if (args.length > 0) measure(args[0], Integer.parseInt(args[1]));
        else for (String thing : LOADS.keySet()) measure(thing, 300);
    }
}
