import java.util.Arrays;
import java.util.Collections;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Two measures of a collector alone, for any VM. Each prints the least of five times.
 *
 * <pre>
 * winnow -Xms2g -Xmx2g tests/probes/Probes.java full [VERTICES]
 * winnow -Xms2g -Xmx2g tests/probes/Probes.java allocate [THREADS]
 * </pre>
 */
public final class Probes {
    private static final int ROUNDS = 5, WINDOW = 1024, LAPS = 16, WINDOWS = 3000;

    private static final class Vertex {
        Vertex first, second, stray;
        int weight = 1;
    }

    private record Span(long start, long end) {}

    private static long leastNanos(Runnable work) {
        return IntStream.range(0, ROUNDS).mapToLong(round -> {
            long start = System.nanoTime();
            work.run();
            return System.nanoTime() - start;
        }).min().orElseThrow();
    }

    /** The vertices are old before they are linked, so their addresses say nothing of the edges. */
    private static Vertex scatteredTree(int size) {
        Vertex[] all = new Vertex[size];
        Arrays.setAll(all, i -> new Vertex());
        System.gc();
        Random random = new Random(7);
        Collections.shuffle(Arrays.asList(all), random);
        for (int child = 1; child < size; child++) {
            Vertex parent = all[(child - 1) / 2];
            if (child % 2 == 1) parent.first = all[child];
            else parent.second = all[child];
            all[child].stray = all[random.nextInt(size)];
        }
        return all[0];
    }

    private static int weigh(Vertex tree) {
        return tree == null ? 0 : tree.weight + weigh(tree.first) + weigh(tree.second);
    }

    private static void full(int size) {
        Vertex tree = scatteredTree(size);
        long nanos = leastNanos(System::gc);
        if (weigh(tree) != size) throw new AssertionError("the tree has lost vertices");
        System.out.printf("%.1f ms for a full collection%n", nanos / 1e6);
    }

    /** Each object is read a lap later, so no compiler can leave it out. */
    private static void slideWindow() {
        Span[] window = new Span[WINDOW];
        for (int i = 0; i < LAPS * WINDOW; i++) {
            Span old = window[i % WINDOW];
            if (old != null && old.end - old.start != WINDOW) throw new AssertionError(old);
            window[i % WINDOW] = new Span(i, i + WINDOW);
        }
    }

    private static void allocateIn(int count) {
        Thread[] threads = new Thread[count];
        Arrays.setAll(threads, i -> new Thread(() -> {
            for (int n = 0; n < WINDOWS; n++) slideWindow();
        }));
        for (Thread thread : threads) thread.start();
        try {
            for (Thread thread : threads) thread.join();
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
    }

    private static void allocate(int threads) {
        Thread.setDefaultUncaughtExceptionHandler((thread, error) -> {
            error.printStackTrace();
            System.exit(1);
        });
        double objects = (double) threads * WINDOWS * LAPS * WINDOW;
        System.out.printf("%.2f ns for an object%n", leastNanos(() -> allocateIn(threads)) / objects);
    }

    public static void main(String[] args) {
        boolean isGiven = args.length > 1;
        switch (args.length > 0 ? args[0] : "") {
            case "full" -> full(isGiven ? Integer.parseInt(args[1]) : 10_000_000);
            case "allocate" -> allocate(isGiven ? Integer.parseInt(args[1]) : 1);
            default -> {
                System.err.println("usage: Probes full [VERTICES] | allocate [THREADS]");
                System.exit(2);
            }
        }
    }
}
