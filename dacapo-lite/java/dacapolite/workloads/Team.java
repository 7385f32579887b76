package dacapolite.workloads;

import java.util.function.IntConsumer;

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
}
