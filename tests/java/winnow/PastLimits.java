// options: -XX:GC=ps -Xmx48m -XX:ClassSpaceSize=64m
// memory: 4000
// expect: ^heap: OutOfMemoryError: Java heap space$
// expect: ^longest array: OutOfMemoryError: Java heap space$
// expect: ^longer array: OutOfMemoryError: Requested array size exceeds VM limit$
// expect: ^255 dimensions: fine$
// expect: ^256 dimensions: IllegalArgumentException
// expect: ^frames: StackOverflowError
// expect: ^longest method: fine$
// expect: ^longer method: ClassFormatError: .*65536
// expect: ^most locals and operands: fine$
// expect: ^nested subroutines: VerifyError: Subroutines nest too deeply
// expect: ^1000 superclasses: fine$
// expect: ^20000 superclasses: StackOverflowError
// expect: ^the same, with more stack: fine$
// expect: ^60 diamonds of interfaces: fine$
// expect: ^classes: OutOfMemoryError: Metaspace$
// expect: ^classes, once those are dead: fine$
// expect: ^threads: OutOfMemoryError: unable to create native thread
// expect: ^threads, once those have ended: fine$
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;

/** Past each limit of docs/limits.md comes a Java error, and the VM goes on. */
public class PastLimits {
    static void attempt(String what, Kit.Action action) {
        String result = "fine";
        try {
            action.run();
        } catch (Throwable e) {
            result = e.getClass().getSimpleName() + ": " + e.getMessage();
        }
        System.out.println(what + ": " + result);
    }

    static void withStack(long bytes, String what, Kit.Action action) throws InterruptedException {
        Thread thread = new Thread(null, () -> attempt(what, action), what, bytes);
        thread.start();
        thread.join();
    }

    static int recurse(int n) { return recurse(n + 1) + 1; }

    static void run(int stack, int locals, String code) throws Exception {
        new ClassText("Large", 49).method(9, "<clinit>", "()V", stack, locals, code).load();
    }

    /** Each calls the next twice, so that inlining doubles the code at each level. */
    static String nestedSubroutines(int levels) {
        StringBuilder code = new StringBuilder("jsr s0, return");
        for (int i = 0; i < levels; i++) code.append(", s%d:, astore %d, jsr s%d, jsr s%d, ret %d".formatted(i, i, i + 1, i + 1, i));
        return code + ", s%d:, astore %d, ret %d".formatted(levels, levels, levels);
    }

    /** The deepest class, which is not yet linked. */
    static Class<?> chain(int depth) {
        Loader loader = new Loader();
        Class<?> last = loader.define(null, new ClassText("C0", 49).bytes());
        for (int i = 1; i < depth; i++) last = loader.define(null, new ClassText("C" + i, 49, last.getName()).bytes());
        return last;
    }

    static void initialize(Class<?> c) throws ClassNotFoundException { Class.forName(c.getName(), true, c.getClassLoader()); }

    /** Two to the power of `levels` paths lead up from a class, which reads its superclass's field. */
    static void diamonds(int levels) throws Exception {
        Loader loader = new Loader();
        List<String> above = List.of();
        for (int i = 0; i < levels; i++) {
            List<String> level = List.of("Left" + i, "Right" + i);
            for (String name : level) {
                ClassText text = new ClassText(name, 49);
                text.flags = 0x601;
                text.interfaces = above;
                loader.define(null, text.bytes());
            }
            above = level;
        }
        loader.define(null, new ClassText("Base", 49).field(9, "count", "I").bytes());
        ClassText bottom = new ClassText("Bottom", 49, "Base").method("<clinit>", "()V", "getstatic Bottom count I, pop, return");
        bottom.interfaces = above;
        initialize(loader.define(null, bottom.bytes()));
    }

    static void defineForEver() {
        byte[] file = new ClassText("Large", 49).method("run", "()V", "nop, ".repeat(60_000) + "return").bytes();
        for (List<Class<?>> kept = new ArrayList<>();;) kept.add(new Loader().define(null, file));
    }

    static void startForEver() throws InterruptedException {
        CountDownLatch end = new CountDownLatch(1);
        List<Thread> threads = new ArrayList<>();
        try {
            while (true) {
                threads.add(new Thread(null, () -> { while (end.getCount() > 0) Kit.pause(10); }, "held", 100 << 20));
                threads.get(threads.size() - 1).start();
            }
        } finally {
            end.countDown();
            for (Thread thread : threads) thread.join();
        }
    }

    public static void main(String[] args) throws Exception {
        attempt("heap", () -> { for (List<long[]> kept = new ArrayList<>();;) kept.add(new long[1000]); });
        attempt("longest array", () -> Kit.sink = new byte[Integer.MAX_VALUE - 2]);
        attempt("longer array", () -> Kit.sink = new byte[Integer.MAX_VALUE - 1]);
        attempt("255 dimensions", () -> Kit.sink = Array.newInstance(int.class, new int[255]));
        attempt("256 dimensions", () -> Kit.sink = Array.newInstance(int.class, new int[256]));
        attempt("frames", () -> recurse(0));
        attempt("longest method", () -> run(0, 0, "nop, ".repeat(65_534) + "return"));
        attempt("longer method", () -> run(0, 0, "nop, ".repeat(65_535) + "return"));
        attempt("most locals and operands", () -> run(65_535, 65_535, "iconst_0, bytes 196 54 255 254, return"));
        attempt("nested subroutines", () -> run(1, 50, nestedSubroutines(40)));
        attempt("1000 superclasses", () -> initialize(chain(1000)));
        Class<?>[] deep = {chain(20_000)};
        withStack(128 << 10, "20000 superclasses", () -> initialize(deep[0]));
        withStack(64 << 20, "the same, with more stack", () -> initialize(deep[0]));
        deep[0] = null;
        attempt("60 diamonds of interfaces", () -> diamonds(60));
        attempt("classes", PastLimits::defineForEver);
        attempt("classes, once those are dead", () -> run(0, 0, "return"));
        attempt("threads", PastLimits::startForEver);
        attempt("threads, once those have ended", () -> Kit.start(() -> {}).join());
    }
}
