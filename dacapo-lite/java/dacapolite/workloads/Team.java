package dacapolite.workloads;

import java.util.function.IntConsumer;
import java.util.function.IntToLongFunction;

/** Runs a task on several new threads. An exception in any of them ends the whole run (see Guard). */
final class Team {
    private Team() {}

    /** Each thread gets its number, from 0. Returns when all have ended. */
    static void run(int size, IntConsumer task) throws InterruptedException {
        Thread[] threads = new Thread[size];
        for (int i = 0; i < size; i++) {
            int number = i;
            threads[i] = new Thread(() -> task.accept(number), "worker-" + number);
            threads[i].start();
        }
        for (Thread thread : threads) {
            thread.join();
        }
    }

    /** The function's values from 0 to below `count`. The threads take the numbers in turn. */
    static long[] map(int count, int size, IntToLongFunction function) throws InterruptedException {
        long[] values = new long[count];
        run(size, thread -> {
            for (int i = thread; i < count; i += size) {
                values[i] = function.applyAsLong(i);
            }
        });
        return values;
    }
}
