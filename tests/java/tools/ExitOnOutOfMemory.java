// options: -Xmx16m -XX:+ExitOnOutOfMemoryError
// exit: 3
/** The flag ends the process before any handler can run. */
public class ExitOnOutOfMemory {
    public static void main(String[] args) {
        Kit.attempt("allocation", () -> new byte[32 << 20]);
    }
}
