package winnow;

/** The root of Winnow's Java API. Every class of this package is harmless on other VMs. */
public final class Winnow {
    private static final boolean RUNNING = "Winnow VM".equals(System.getProperty("java.vm.name"));

    private Winnow() {}

    /** Whether this program runs on Winnow. */
    public static boolean isRunning() {
        return RUNNING;
    }
}
