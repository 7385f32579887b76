// tags: checked stress
import java.util.concurrent.locks.LockSupport;

/** Each way to block shows the right state, and ends on a signal, an interrupt or its deadline. */
public class InterruptsAndParking {
    static final Object LOCK = new Object();

    static void await(Thread thread, Thread.State state) {
        while (thread.getState() != state) Kit.pause(1);
    }

    static void interrupt(String label, Thread.State state, Kit.Action block) throws InterruptedException {
        Thread thread = Kit.start(() -> {
            Kit.attemptVoid(label, block);
            Kit.show("  flag", Thread.interrupted());
        });
        await(thread, state);
        thread.interrupt();
        thread.join();
        Thread.currentThread().interrupt();
        Kit.attemptVoid(label + ", already interrupted", block);
        Kit.show("  flag", Thread.interrupted());
    }

    static void lasts(String label, Kit.Action block) throws Throwable {
        long start = System.nanoTime();
        block.run();
        Kit.show(label + " lasted", System.nanoTime() - start >= 19_000_000);
    }

    public static void main(String[] args) throws Throwable {
        Thread sleeper = Kit.start(() -> Thread.sleep(Long.MAX_VALUE));
        interrupt("sleep", Thread.State.TIMED_WAITING, () -> Thread.sleep(Long.MAX_VALUE));
        interrupt("join", Thread.State.WAITING, sleeper::join);
        interrupt("wait", Thread.State.WAITING, () -> { synchronized (LOCK) { LOCK.wait(); } });
        interrupt("timed wait", Thread.State.TIMED_WAITING, () -> { synchronized (LOCK) { LOCK.wait(Long.MAX_VALUE); } });
        interrupt("park", Thread.State.WAITING, () -> { do LockSupport.park(); while (!Thread.currentThread().isInterrupted()); });
        interrupt("timed park", Thread.State.TIMED_WAITING, () -> { do LockSupport.parkNanos(Long.MAX_VALUE); while (!Thread.currentThread().isInterrupted()); });

        lasts("sleep", () -> Thread.sleep(20));
        lasts("join", () -> sleeper.join(20));
        LockSupport.unpark(Thread.currentThread());
        LockSupport.park(); // the permit came first
        LockSupport.parkUntil(1);
        LockSupport.parkNanos(1000);

        Thread blocked;
        synchronized (LOCK) {
            blocked = Kit.start(() -> { synchronized (LOCK) { Kit.show("entered, flag", Thread.interrupted(), Thread.holdsLock(LOCK)); } });
            await(blocked, Thread.State.BLOCKED);
            blocked.interrupt();
            Kit.pause(10);
            Kit.show("an interrupt leaves it", blocked.getState());
        }
        blocked.join();
        LockSupport.unpark(blocked);
        Kit.attemptVoid("wait without the lock", LOCK::wait);
        Kit.attemptVoid("notify without the lock", LOCK::notifyAll);
        Kit.attemptVoid("negative sleep", () -> Thread.sleep(-1));
        Kit.attemptVoid("negative wait", () -> { synchronized (LOCK) { LOCK.wait(-1); } });
    }
}
