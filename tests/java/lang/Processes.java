import java.io.OutputStream;
import java.util.concurrent.TimeUnit;

/** Child processes: pipes, environment, exit codes and killing. */
public class Processes {
    public static void main(String[] args) throws Exception {
        ProcessBuilder builder = new ProcessBuilder("sh", "-c", "tr a-z A-Z; echo $WORD >&2; exit 3");
        builder.environment().put("WORD", "from the parent");
        Process child = builder.start();
        try (OutputStream in = child.getOutputStream()) {
            in.write("shout".getBytes());
        }
        Kit.show("child", new String(child.getInputStream().readAllBytes()), child.errorReader().readLine(), child.waitFor());

        Process idle = new ProcessBuilder("cat").start();
        Kit.show("idle", idle.waitFor(20, TimeUnit.MILLISECONDS), idle.toHandle().parent().orElseThrow().equals(ProcessHandle.current()));
        idle.toHandle().destroy();
        Kit.show("terminated", idle.onExit().get().exitValue());
        Kit.attempt("missing", () -> new ProcessBuilder("/no/such/program").start());
    }
}
