package dacapolite;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.security.Permission;
import java.util.Arrays;
import java.util.concurrent.Callable;

/**
 * Makes sure that a run ends, and with a true status: on an exception in any thread, with a full
 * heap, when the workload calls System.exit, and when time is up.
 */
final class Guard {
    /** Made beforehand, since a full heap has no room for a stack trace. Scripts look for this word. */
    private static final byte[] HEAP_IS_FULL =
            (OutOfMemoryError.class.getName() + "\n").getBytes(StandardCharsets.US_ASCII);
    private static final OutputStream STDERR = new FileOutputStream(FileDescriptor.err);

    private static volatile boolean finished;

    private Guard() {}

    /** Threads that a workload leaves behind do not keep the VM alive. */
    static void runAndExit(Callable<Integer> task) {
        Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> die(failure));
        Runtime.getRuntime().addShutdownHook(new Thread(Guard::checkExit));
        int status = Refusal.CANNOT_RUN;
        try {
            status = task.call();
        } catch (Refusal refusal) {
            System.err.println("dacapo-lite: " + refusal.getMessage());
            status = refusal.status;
        } catch (Throwable failure) {
            die(failure);
        }
        finished = true;
        System.exit(status);
    }

    private static synchronized void die(Throwable failure) {
        try {
            for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
                if (cause instanceof OutOfMemoryError) {
                    STDERR.write(HEAP_IS_FULL);
                    break;
                }
            }
            failure.printStackTrace();
        } catch (IOException stderrIsClosed) {
            return;
        } finally {
            Runtime.getRuntime().halt(Refusal.CANNOT_RUN);
        }
    }

    private static void abandon(String reason) {
        System.err.println("dacapo-lite: " + reason);
        Runtime.getRuntime().halt(Refusal.CANNOT_RUN);
    }

    /** A signal also runs this hook, and then keeps its own status. */
    private static void checkExit() {
        if (!finished && Thread.getAllStackTraces().values().stream().flatMap(Arrays::stream).anyMatch(
                frame -> frame.getClassName().equals("java.lang.Runtime") && frame.getMethodName().equals("exit"))) {
            abandon("the workload called System.exit; if that is how it ends, put exits = true in its file");
        }
    }

    static void startWatchdog(long seconds) {
        Thread watchdog = new Thread(() -> {
            try {
                Thread.sleep(seconds * 1000);
                abandon("the watchdog timed out after " + seconds + " seconds");
            } catch (InterruptedException e) {
                abandon("the workload interrupted the watchdog");
            }
        }, "watchdog");
        watchdog.setDaemon(true);
        watchdog.start();
    }

    /** What System.exit throws, within a workload that has {@code exits = true}. */
    static final class Exit extends SecurityException {
        private static final long serialVersionUID = 1;

        final int status;

        Exit(int status) {
            super("the workload called System.exit(" + status + ")");
            this.status = status;
        }
    }

    /** Java 17 has no other way to catch an exit. It warns on stderr that this one is deprecated. */
    @SuppressWarnings("removal")
    static void trapExits() {
        System.setSecurityManager(new SecurityManager() {
            @Override
            public void checkPermission(Permission permission) {}

            @Override
            public void checkPermission(Permission permission, Object context) {}

            @Override
            public void checkExit(int status) {
                if (!finished && getClassContext()[2] != Guard.class) { // after this class and Runtime
                    throw new Exit(status);
                }
            }
        });
    }
}
