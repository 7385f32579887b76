package winnow;

import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadFactory;

/**
 * Threads that have a heap and a collector of their own, under {@code -XX:GC=interheap}. A group's
 * collection stops no other group. Objects may be shared among groups as among any threads.
 *
 * <p>A thread that a member starts is a member too. Under another collector or on another VM, groups
 * start plain threads, and every thread is in the initial group.
 */
public final class HeapGroup {
    /** How a group collects. */
    public enum Collector {
        /** Stops the group's threads for each cycle. */
        STOP_THE_WORLD,
        /** Runs beside them. */
        CONCURRENT
    }

    /**
     * What a group has done so far.
     *
     * @param threads its members that are alive
     * @param pauses those of its cycles that stopped its threads
     * @param liveBytes what its last cycle kept
     * @param sharedBytes the part of that which another thread may have been able to reach
     */
    public record Statistics(Collector collector, long threads, long cycles, long pauses, long cycleNanos,
            long pauseNanos, long longestPauseNanos, long allocatedBytes, long liveBytes, long sharedBytes) {}

    private static final boolean SUPPORTED = Winnow.isRunning() && hasGroups();
    private static final int DEFAULT_COLLECTOR = 2;
    private static final int NONE = -1;
    private static final HeapGroup INITIAL = new HeapGroup(0);

    private final int number;

    private HeapGroup(int number) {
        this.number = number;
    }

    /** Whether groups have heaps of their own in this run. */
    public static boolean isSupported() {
        return SUPPORTED;
    }

    /** A new group, with the collector of {@code -XX:GroupCollector}. */
    public static HeapGroup create() {
        return new HeapGroup(SUPPORTED ? make(DEFAULT_COLLECTOR) : NONE);
    }

    /** A new group. It has a heap whenever it has a thread; at most 64 groups can have one at a time. */
    public static HeapGroup create(Collector collector) {
        int kind = collector.ordinal();
        return new HeapGroup(SUPPORTED ? make(kind) : NONE);
    }

    /** The calling thread's group. */
    public static HeapGroup current() {
        return of(Thread.currentThread()).orElseThrow();
    }

    /** The thread's group, or nothing if it is not alive. */
    public static Optional<HeapGroup> of(Thread thread) {
        Objects.requireNonNull(thread);
        int found = SUPPORTED ? numberOf(thread) : thread.isAlive() ? 0 : NONE;
        return found == NONE ? Optional.empty() : Optional.of(found == 0 ? INITIAL : new HeapGroup(found));
    }

    /** Starts a thread that has not been started, as a member, and returns it. */
    public <T extends Thread> T start(T thread) {
        startWithin(thread::start);
        return thread;
    }

    /** Runs the task on a new member, and returns that. */
    public Thread fork(Runnable task) {
        return start(new Thread(Objects.requireNonNull(task)));
    }

    /** Makes threads that will be members, whoever starts them. */
    public ThreadFactory threadFactory() {
        return task -> new Thread(task) {
            @Override
            public void start() {
                startWithin(super::start);
            }
        };
    }

    /** Nothing, unless groups are {@linkplain #isSupported supported}. */
    public Optional<Statistics> statistics() {
        long[] v = new long[10];
        if (!SUPPORTED || !measure(number, v)) {
            return Optional.empty();
        }
        return Optional.of(
                new Statistics(Collector.values()[(int) v[0]], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9]));
    }

    @Override
    public boolean equals(Object other) {
        return this == other || other instanceof HeapGroup group && number != NONE && number == group.number;
    }

    @Override
    public int hashCode() {
        return number;
    }

    /** Has the group's number in {@code -Xlog:gc}. */
    @Override
    public String toString() {
        return number == NONE ? "HeapGroup" : "HeapGroup " + number;
    }

    private void startWithin(Runnable start) {
        if (!SUPPORTED) {
            start.run();
            return;
        }
        direct(number);
        try {
            start.run();
        } finally {
            direct(NONE);
        }
    }

    private static native boolean hasGroups();

    private static native int make(int collector);

    private static native int numberOf(Thread thread);

    private static native void direct(int number);

    private static native boolean measure(int number, long[] values);
}
