import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.LongStream;

/** Volatile accesses are sequentially consistent, locks exclude, and the concurrent library works. */
public class MemoryModel {
    static final class Flags { volatile boolean left, right; boolean sawLeft, sawRight; }

    static int guarded, turn;

    /** Dekker's test: without a fence after a volatile store, both threads can miss each other. */
    static int bothMissed() throws InterruptedException {
        Flags[] all = new Flags[20_000];
        java.util.Arrays.setAll(all, i -> new Flags());
        Kit.parallel(2, id -> {
            for (Flags flags : all) {
                if (id == 0) {
                    flags.left = true;
                    flags.sawRight = flags.right;
                } else {
                    flags.right = true;
                    flags.sawLeft = flags.left;
                }
            }
            return 0;
        });
        int missed = 0;
        for (Flags flags : all) if (!flags.sawLeft && !flags.sawRight) missed++;
        return missed;
    }

    static synchronized void increment() { guarded++; }

    static synchronized void takeTurn(int id) throws InterruptedException {
        while (turn % 3 != id) MemoryModel.class.wait();
        turn++;
        MemoryModel.class.notifyAll();
    }

    public static void main(String[] args) throws Exception {
        for (int round = 0; round < 10; round++) Kit.show("both missed", bothMissed());
        ConcurrentHashMap<Integer, Integer> counts = new ConcurrentHashMap<>();
        ArrayBlockingQueue<Integer> queue = new ArrayBlockingQueue<>(4);
        long[] taken = Kit.parallel(3, id -> {
            long sum = 0;
            for (int i = 0; i < 50_000; i++) increment();
            for (int i = 0; i < 1_000; i++) {
                takeTurn(id);
                counts.merge(i % 100, 1, Integer::sum);
                queue.put(i);
                sum += queue.take();
            }
            return sum;
        });
        Kit.show("totals", guarded, turn, counts.get(7), LongStream.of(taken).sum());
        Kit.show("pools", LongStream.range(0, 100_000).parallel().map(x -> x * x).sum(), CompletableFuture.supplyAsync(() -> 6).thenApplyAsync(x -> x * 7).get());
    }
}
