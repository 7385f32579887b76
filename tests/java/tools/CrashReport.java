// options: -Xmx32m
// exit: -11
// expect: ^winnow: fatal SIGSEGV at address 0x7654321000 in thread "careless"$
// expect: ^Collector: \w+, idle after 1 cycles$
// expect: ^Flags:.* MaxHeapSize=33554432\b
// expect: ^Native frames:\n\t\w+ \(libjvm.so\+0x\w+\)$
// expect: ^Java frames:\n(\tat .*\n)*\tat CrashReport.scribble\(\)V, bci \d+$
/** A fault outside Java's rules ends the process with a report. */
public class CrashReport {
    static void scribble() throws ReflectiveOperationException {
        Class<?> unsafe = Class.forName("sun.misc.Unsafe");
        var instance = unsafe.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        unsafe.getMethod("putInt", long.class, int.class).invoke(instance.get(null), 0x7654321000L, 1);
    }

    public static void main(String[] args) throws InterruptedException {
        System.gc();
        Kit.start(() -> {
            Thread.currentThread().setName("careless");
            scribble();
        }).join();
    }
}
