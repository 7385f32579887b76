// expect: ^on\n.*Pause Full \(System.gc\(\)\).*\noff$
// reject: ^off\n.*Pause
import java.lang.management.ManagementFactory;

/** MemoryMXBean turns the collector's log on and off. */
public class VerboseSwitches {
    public static void main(String[] args) {
        for (boolean verbose : new boolean[] {true, false}) {
            ManagementFactory.getMemoryMXBean().setVerbose(verbose);
            System.out.println(ManagementFactory.getMemoryMXBean().isVerbose() ? "on" : "off");
            System.gc();
        }
    }
}
