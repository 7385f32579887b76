// exit: 7
/** System.exit on one thread ends the others, whether they spin, allocate, wait or are blocked. */
public class ExitWhileBusy {
    static volatile long spins;

    public static void main(String[] args) throws Exception {
        Object lock = new Object();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> Kit.show("hook ran")));
        synchronized (lock) {
            new Thread(() -> { while (true) spins++; }).start();
            new Thread(() -> { while (true) Kit.churn(1); }).start();
            new Thread(() -> { synchronized (lock) { Kit.show("entered"); } }).start();
            new Thread(() -> { Kit.pause(100); System.exit(7); }).start();
            Thread.currentThread().join();
        }
    }
}
