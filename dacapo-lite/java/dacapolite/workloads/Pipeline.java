package dacapolite.workloads;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Three stages write, parse and total batches of records, and hand them on through bounded queues.
 * Nearly every object dies in another thread than the one that made it, which is the worst case for
 * thread-local heaps. Arguments: batches, threads in each stage.
 */
public final class Pipeline {
    private static final int LINES = 200;
    private static final int QUEUED = 32;

    private record Reading(String station, int[] values) {}

    private enum Stage { WRITE, PARSE, TOTAL }

    private final BlockingQueue<List<String>> written = new ArrayBlockingQueue<>(QUEUED);
    private final BlockingQueue<List<Reading>> parsed = new ArrayBlockingQueue<>(QUEUED);
    private final AtomicLong hash = new AtomicLong();

    private Pipeline() {}

    private static List<String> write(int batch) {
        Random random = new Random(batch);
        List<String> lines = new ArrayList<>();
        for (int i = 0; i < LINES; i++) {
            StringBuilder line = new StringBuilder(Words.next(random));
            for (int values = 1 + random.nextInt(6); values > 0; values--) {
                line.append(',').append(random.nextInt(10_000));
            }
            lines.add(line.toString());
        }
        return lines;
    }

    private static List<Reading> parse(List<String> lines) {
        List<Reading> readings = new ArrayList<>();
        for (String line : lines) {
            String[] fields = line.split(",");
            int[] values = new int[fields.length - 1];
            for (int i = 0; i < values.length; i++) {
                values[i] = Integer.parseInt(fields[i + 1]);
            }
            readings.add(new Reading(fields[0], values));
        }
        return readings;
    }

    private static int total(List<Reading> readings) {
        Map<String, Integer> totals = new TreeMap<>();
        for (Reading reading : readings) {
            for (int value : reading.values) {
                totals.merge(reading.station.substring(0, 2), value, Integer::sum);
            }
        }
        return totals.hashCode();
    }

    /** Only the first stage knows which batch it has. The sum is the same in any order. */
    private void work(Stage stage, int batch) {
        try {
            switch (stage) {
                case WRITE -> written.put(write(batch));
                case PARSE -> parsed.put(parse(written.take()));
                case TOTAL -> hash.addAndGet(total(parsed.take()));
            }
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
    }

    public static void main(String[] args) throws InterruptedException {
        int batches = Integer.parseInt(args[0]);
        Pipeline pipeline = new Pipeline();
        Stage[] stages = Stage.values();
        AtomicInteger[] claimed = {new AtomicInteger(), new AtomicInteger(), new AtomicInteger()};
        Team.run(stages.length * Integer.parseInt(args[1]), thread -> {
            int stage = thread % stages.length;
            for (int batch; (batch = claimed[stage].getAndIncrement()) < batches;) {
                pipeline.work(stages[stage], batch);
            }
        });
        System.out.println(batches + " batches, hash " + pipeline.hash);
    }
}
