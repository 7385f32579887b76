package dacapolite;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The latency of an iteration's requests, as DaCapo defines it.
 *
 * <p>Simple latency is a request's end less its start. It hides most of a pause, during which no
 * request starts. Metered latency pretends that requests arrived evenly, within a window around
 * each, and counts from that arrival if it is the earlier; so those that would have queued show.
 */
final class Latency {
    enum Kind {
        SIMPLE("simple", 0),
        METERED("metered 100ms smoothing", 100_000_000),
        METERED_FULLY("metered full smoothing", Long.MAX_VALUE);

        final String label;
        final long window; // nanoseconds

        Kind(String label, long window) {
            this.label = label;
            this.window = window;
        }
    }

    private static final String[] PERCENTILES = {"50", "90", "99", "99.9", "99.99"};
    private static final int[] ONE_IN = {2, 10, 100, 1000, 10_000}; // their tails

    private final Requests requests;
    private final long[] ordered; // the starts, from the first of them
    private final long origin;

    Latency(Requests requests) {
        this.requests = requests;
        ordered = requests.starts.clone();
        Arrays.sort(ordered);
        origin = ordered[0];
        Arrays.setAll(ordered, i -> ordered[i] - origin);
    }

    /** How many requests started before this time. */
    private int rank(long time) {
        int low = 0;
        for (int high = ordered.length; low < high;) {
            int middle = (low + high) >>> 1;
            if (ordered[middle] < time) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private long arrival(int request, Kind kind) {
        long start = requests.starts[request] - origin;
        if (kind == Kind.SIMPLE) {
            return start;
        }
        long from = Math.max(0, start - kind.window / 2);
        long to = Math.min(ordered[ordered.length - 1], start + kind.window / 2);
        int first = rank(from);
        int last = rank(to + 1) - 1;
        double place = last == first ? 1 : (double) (rank(start) - first) / (last - first);
        return Math.min(start, from + Math.round(place * (to - from)));
    }

    /** In nanoseconds, from the shortest. */
    long[] sorted(Kind kind) {
        long[] latencies = new long[ordered.length];
        Arrays.setAll(latencies, i -> requests.ends[i] - origin - arrival(i, kind));
        Arrays.sort(latencies);
        return latencies;
    }

    String throughputLine() {
        long nanos = Math.max(1, Arrays.stream(requests.ends).max().orElseThrow() - origin);
        return "===== DaCapo processed " + ordered.length + " requests in " + nanos / 1_000_000 + " msec, "
                + Math.round(ordered.length * 1e9 / nanos) + " requests per second =====";
    }

    static String tailLine(Kind kind, long[] sorted) {
        int n = sorted.length;
        StringBuilder line = new StringBuilder("===== DaCapo tail latency, " + kind.label + ": ");
        for (int i = 0; i < ONE_IN.length; i++) {
            line.append(PERCENTILES[i]).append("% ").append(sorted[n - 1 - n / ONE_IN[i]] / 1000).append(" usec, ");
        }
        return line + "max " + sorted[n - 1] / 1000 + " usec, measured over " + n + " events =====";
    }

    /** Pairs of a latency, rounded to two digits, and its count. These add up over runs; percentiles do not. */
    static List<List<Long>> histogram(long[] sorted) {
        List<List<Long>> pairs = new ArrayList<>();
        for (int from = 0, to = 0; from < sorted.length; from = to) {
            long value = twoDigits(sorted[from]);
            while (to < sorted.length && twoDigits(sorted[to]) == value) {
                to++;
            }
            pairs.add(List.of(value, (long) to - from));
        }
        return pairs;
    }

    private static long twoDigits(long value) {
        long unit = 1;
        while (value / unit >= 100) {
            unit *= 10;
        }
        return (value + unit / 2) / unit * unit;
    }

    /** Rows of start, end and thread, in microseconds. The iteration counts from 0. */
    void writeCsv(Path folder, Kind kind, int iteration) throws IOException {
        String name = "dacapo-latency-usec-" + kind.label.replace(' ', '-') + "-" + iteration + ".csv";
        try (Writer out = Files.newBufferedWriter(folder.resolve(name))) {
            for (int i = 0; i < ordered.length; i++) {
                long end = requests.ends[i] - origin;
                out.write(arrival(i, kind) / 1000 + ", " + end / 1000 + ", " + requests.threads[i] + "\n");
            }
        }
    }
}
