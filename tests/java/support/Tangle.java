import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.locks.ReentrantLock;

/** Threads in every kind of wait: two deadlocks, a bystander to one, a waiter and a sleeper. */
public final class Tangle {
    static final class Left {}
    static final class Right {}

    private static final Left LEFT = new Left();
    private static final Right RIGHT = new Right();
    private static final ReentrantLock FIRST = new ReentrantLock(), SECOND = new ReentrantLock();
    private static final CyclicBarrier ALL_HOLD_ONE = new CyclicBarrier(5);

    private static void nest(Object outer, Object inner) throws Exception {
        synchronized (outer) {
            ALL_HOLD_ONE.await();
            enter(inner);
        }
    }

    private static void enter(Object lock) { synchronized (lock) { Kit.sink = lock; } }

    private static void nest(ReentrantLock outer, ReentrantLock inner) throws Exception {
        outer.lock();
        ALL_HOLD_ONE.await();
        inner.lock();
    }

    private static synchronized void doze() throws InterruptedException { Thread.sleep(1_000_000); }

    private static Thread start(String name, Kit.Action action) {
        Thread thread = Kit.start(action);
        thread.setName(name);
        return thread;
    }

    /** Returns once each is where it will stay. */
    public static List<Thread> start() {
        List<Thread> threads = List.of(
            start("left", () -> nest(LEFT, RIGHT)), start("right", () -> nest(RIGHT, LEFT)),
            start("bystander", () -> { ALL_HOLD_ONE.await(); enter(LEFT); }),
            start("first", () -> nest(FIRST, SECOND)), start("second", () -> nest(SECOND, FIRST)),
            start("waiter", () -> { int[] lock = {}; synchronized (lock) { lock.wait(); } }),
            start("sleeper", Tangle::doze));
        List<String> states = List.of("BLOCKED", "BLOCKED", "BLOCKED", "WAITING", "WAITING", "WAITING", "TIMED_WAITING");
        do {
            Kit.pause(20);
        } while (!FIRST.hasQueuedThreads() || !SECOND.hasQueuedThreads()
                 || !threads.stream().map(thread -> thread.getState().name()).toList().equals(states));
        return threads;
    }
}
