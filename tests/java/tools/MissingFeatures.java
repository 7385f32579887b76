// options: --add-modules jdk.incubator.foreign --enable-native-access=ALL-UNNAMED
// expect: ^UnsupportedOperationException: Winnow does not support heap dumps
// expect: ^UnsupportedOperationException: Winnow does not support .*CLinker
// expect: ^UnsupportedOperationException: Winnow does not support .*Thread.stop
// expect: ^IllegalStateException: Flight Recorder is not supported
// expect: ^Flight Recorder: false$
import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.invoke.MethodType;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Array;

/** What Winnow lacks is refused by name. */
public class MissingFeatures {
    static void explain(Kit.Action action) {
        try {
            action.run();
        } catch (Throwable thrown) {
            while (thrown.getCause() != null) thrown = thrown.getCause();
            System.out.println(thrown.getClass().getSimpleName() + ": " + thrown.getMessage());
        }
    }

    /** By reflection, since javac warns of any use of an incubating module. */
    static void linkForeignCall() throws ReflectiveOperationException {
        Class<?> linker = Class.forName("jdk.incubator.foreign.CLinker");
        Class<?> descriptor = Class.forName("jdk.incubator.foreign.FunctionDescriptor");
        Object layouts = Array.newInstance(Class.forName("jdk.incubator.foreign.MemoryLayout"), 0);
        linker.getMethod("downcallHandle", MethodType.class, descriptor).invoke(
            linker.getMethod("getInstance").invoke(null), MethodType.methodType(void.class),
            descriptor.getMethod("ofVoid", layouts.getClass()).invoke(null, layouts));
    }

    @SuppressWarnings("deprecation")
    public static void main(String[] args) {
        explain(() -> ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).dumpHeap("heap.hprof", true));
        explain(MissingFeatures::linkForeignCall);
        explain(() -> Thread.currentThread().stop());
        explain(() -> new jdk.jfr.Recording().close());
        System.out.println("Flight Recorder: " + jdk.jfr.FlightRecorder.isAvailable());
    }
}
