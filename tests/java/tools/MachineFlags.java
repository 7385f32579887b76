// options: -XX:+NoSuchFlag -XX:+IgnoreUnrecognizedVMOptions -Xnonsense -XX:MaxRAM=1g -XX:MaxRAMPercentage=37.5
// options: -XX:ActiveProcessorCount=3 -XX:+DisableExplicitGC -XX:-ShowCodeDetailsInExceptionMessages
import java.lang.ref.WeakReference;

/** The flags that scripts for containers pass. */
public class MachineFlags {
    public static void main(String[] args) {
        long megabytes = Runtime.getRuntime().maxMemory() >> 20;
        Kit.show("heap", megabytes > 330 && megabytes <= 384);
        Kit.show("processors", Runtime.getRuntime().availableProcessors());
        var reference = new WeakReference<>(new Object());
        System.gc();
        Kit.show("survives System.gc()", reference.get() != null);
        try {
            Kit.sink.hashCode();
        } catch (NullPointerException e) {
            Kit.show("message", e.getMessage());
        }
    }
}
