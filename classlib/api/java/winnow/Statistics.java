package winnow;

import java.io.PrintStream;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;

/**
 * What the VM did over a span of time. The VM measures one span at once, for all threads.
 *
 * <pre>
 * Statistics.begin();
 * work();
 * Statistics.end().print(System.out);
 * </pre>
 */
public final class Statistics {
    /** A time with the world stopped, on the clock of {@link System#nanoTime}. */
    public record Pause(long start, long end) {}

    private static final String HEAD =
            "============================ MMTk Statistics Totals ============================";
    private static final String FOOT =
            "------------------------------ End MMTk Statistics -----------------------------";

    private final Map<String, BigDecimal> columns = new LinkedHashMap<>();
    private final List<Pause> pauses = new ArrayList<>();

    /** Reads the lines that classlib/api/statistics.c writes. */
    private Statistics(String description) {
        if (description.isEmpty()) {
            return;
        }
        columns.put("GC", null); // MMTk's first column; the VM gives its value later
        for (String line : description.split("\n")) {
            String[] words = line.split(" ");
            long value = Long.parseLong(words[1]);
            if (words[0].equals("pause")) {
                pauses.add(new Pause(value, Long.parseLong(words[2])));
            } else if (words[0].startsWith("time.") || words[0].startsWith("cpu.")) {
                columns.put(words[0], BigDecimal.valueOf(value, 6).setScale(3, RoundingMode.HALF_UP));
            } else {
                columns.put(words[0], BigDecimal.valueOf(value));
            }
        }
    }

    /**
     * Starts a span, and drops any that is open. It does not collect first.
     *
     * @throws IllegalArgumentException if {@code -XX:PerfEvents} names an unknown event
     */
    public static void begin() {
        if (Winnow.isRunning()) {
            beginSpan();
        }
    }

    /**
     * Ends the span. On other VMs the result is empty.
     *
     * @throws IllegalStateException on Winnow, if no span is open
     */
    public static Statistics end() {
        String description = Winnow.isRunning() ? endSpan() : "";
        if (description == null) {
            throw new IllegalStateException("Statistics.end() needs a begin() before it");
        }
        return new Statistics(description);
    }

    /** The columns of the statistics block, in order. Times are in milliseconds. */
    public Map<String, Number> columns() {
        return Collections.unmodifiableMap(columns);
    }

    /** The pauses, in order. */
    public List<Pause> pauses() {
        return Collections.unmodifiableList(pauses);
    }

    /** Prints the statistics block in MMTk's format; or nothing, if there are no columns. */
    public void print(PrintStream out) {
        if (columns.isEmpty()) {
            return;
        }
        StringJoiner values = new StringJoiner("\t");
        for (BigDecimal value : columns.values()) {
            values.add(value.toPlainString());
        }
        BigDecimal total = columns.get("time.other").add(columns.get("time.stw"));
        out.println(String.join("\n", HEAD, String.join("\t", columns.keySet()), values.toString(),
                "Total time: " + total + " ms", FOOT));
    }

    private static native void beginSpan();

    private static native String endSpan();
}
