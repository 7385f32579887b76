// options: -Xmx64m -Djava.library.path={build}/lib
// tags: checked
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** How long native libraries, their threads and their references live. tests/jni has the native half. */
public class JniLifetimes {
    /** Each loader has its own copy of this class, and only one at a time may hold the library. */
    public static class Guest implements Runnable {
        static { System.loadLibrary("jnilife"); }

        static native void watch(Object object);
        static native Object watched();
        static native void recurse();
        static native Object hoard(int count);
        static native void runOnThreads(Runnable task, int count, int stackSize);

        static final CountDownLatch FINALIZED = new CountDownLatch(1);
        static volatile Object revived;

        static class Phoenix {
            @Override
            @SuppressWarnings("deprecation")
            protected void finalize() {
                revived = this;
                FINALIZED.countDown();
            }
        }

        static void weakReferences() {
            watch(new Phoenix());
            Kit.collectUntil(() -> FINALIZED.getCount() == 0);
            Kit.show("a weak global outlasts finalization", revived != null && watched() == revived);
            revived = null;
            Kit.show("and is then cleared", Kit.collectUntil(() -> watched() == null));
        }

        static void attachedThreads() {
            AtomicInteger overflows = new AtomicInteger();
            for (int kilobytes : new int[] {256, 2048}) {
                runOnThreads(() -> {
                    Kit.churn(4);
                    try {
                        recurse();
                    } catch (StackOverflowError e) {
                        overflows.incrementAndGet();
                    }
                }, 8, kilobytes << 10);
                System.gc();
            }
            Kit.show("overflows on attached threads", overflows);
            Kit.show("threads that never detached", Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("Thread-")).count());
        }

        @Override
        public void run() {
            weakReferences();
            Kit.attemptVoid("recursion through C", Guest::recurse);
            Kit.show("hoarded", hoard(100_000));
            attachedThreads();
        }
    }

    static Runnable load() throws ReflectiveOperationException {
        String name = "JniLifetimes$Guest";
        return (Runnable) new Loader(name, false).loadClass(name).getConstructor().newInstance();
    }

    static void useOnce() throws ReflectiveOperationException {
        Runnable guest = load();
        Kit.show("called", System.getProperty("library"));
        Kit.attempt("in a second loader", JniLifetimes::load);
        guest.run();
    }

    public static void main(String[] args) throws Exception {
        useOnce();
        Kit.show("unloaded", Kit.collectUntil(() -> System.getProperty("library").equals("JNI_OnUnload")));
        Kit.sink = load();
        Kit.show("called", System.getProperty("library"));
    }
}
