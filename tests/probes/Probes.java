import java.util.Arrays;
import java.util.Collections;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Three measures of a collector alone, for any VM. The first two print the least of five times.
 *
 * <pre>
 * winnow -Xms2g -Xmx2g tests/probes/Probes.java full [VERTICES]
 * winnow -Xms2g -Xmx2g tests/probes/Probes.java allocate [THREADS]
 * winnow -Xms1g -Xmx1g tests/probes/Probes.java latency [STEPS]
 * </pre>
 */
public final class Probes {
    private static final int ROUNDS = 5, WINDOW = 1024, LAPS = 16, WINDOWS = 3000;
    private static final int MESSAGES = 200_000, BODY_BYTES = 952;

    private static final class Vertex {
        Vertex first, second, stray;
        int weight = 1;
    }

    private record Span(long start, long end) {}

    private record Message(Span span, byte[] body) {}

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

    /** Each step replaces the oldest of 200 MB of messages. The first two laps are not counted. */
    private static void latency(int steps) {
        Message[] kept = new Message[MESSAGES];
        long[] clock = new long[2 * MESSAGES + steps + 1];
        for (int i = 0; i < clock.length; i++) {
            kept[i % MESSAGES] = new Message(new Span(i, i + 1), new byte[BODY_BYTES]);
            clock[i] = System.nanoTime();
        }
        if (kept[(clock.length - 1) % MESSAGES].span.end != clock.length) throw new AssertionError("a message is lost");
        long[] times = IntStream.range(2 * MESSAGES, clock.length - 1).mapToLong(i -> clock[i + 1] - clock[i]).sorted().toArray();
        System.out.printf("%.1f us at the 99.9th percentile%n", times[steps - 1 - steps / 1000] / 1e3);
        System.out.printf("%.1f us at worst%n", times[steps - 1] / 1e3);
    }

    public static void main(String[] args) {
        boolean isGiven = args.length > 1;
        switch (args.length > 0 ? args[0] : "") {
            case "full" -> full(isGiven ? Integer.parseInt(args[1]) : 10_000_000);
            case "allocate" -> allocate(isGiven ? Integer.parseInt(args[1]) : 1);
            case "latency" -> latency(isGiven ? Integer.parseInt(args[1]) : 2_000_000);
            default -> {
                System.err.println("usage: Probes full [VERTICES] | allocate [THREADS] | latency [STEPS]");
                System.exit(2);
            }
        }
    }
}
