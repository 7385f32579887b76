package dacapolite;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.dacapo.harness.Callback;
import org.dacapo.harness.CommandLineArgs;
import org.dacapo.parser.Config;
import winnow.Replay;
import winnow.Statistics;

/**
 * Runs the iterations of one job. Each goes:
 *
 * <pre>
 * clean, System.gc(), start, THE WORK, stop, validate, complete, latency
 * </pre>
 *
 * Under replay the advice is compiled between the first and the second, or before an only one.
 */
final class Runner {
    /** What --json writes of this job; docs/measuring.md has the keys. */
    final Map<String, Object> record = new LinkedHashMap<>();

    private final CommandLineArgs args;
    private final Callback callback;
    private final Job job;
    private final Path scratch, logs;
    private final List<Double> times = new ArrayList<>();
    private Program program;
    private List<String> expected; // null if nothing is validated

    Runner(CommandLineArgs args, Callback callback, Job job) {
        this.args = args;
        this.callback = callback;
        this.job = job;
        Path root = Path.of(args.getScratchDir()).toAbsolutePath();
        // Only this part is ever wiped, whatever folder the user has named.
        scratch = root.resolve("dacapo-lite-" + job.workload.name);
        logs = Path.of(args.text(Flag.LOG_DIRECTORY, root.toString()));
    }

    /** Returns whether every result was right. */
    boolean run() throws Exception {
        setUp();
        boolean valid = true;
        do {
            if (times.size() == 1 || times.isEmpty() && !callback.isWarmup()) {
                replay();
            }
            valid &= iterate();
        } while ((valid || args.has(Flag.IGNORE_VALIDATION)) && callback.runAgain());
        record.put("valid", valid);
        if (valid && !args.has(Flag.PRESERVE)) {
            Folders.delete(scratch);
        }
        return valid;
    }

    private void setUp() throws Exception {
        if (!args.has(Flag.NO_VALIDATION)) {
            expected = job.statedResult() != null ? job.statedResult() : Files.readAllLines(job.reference());
        }
        try {
            Folders.makeEmpty(scratch);
            Files.createDirectories(logs);
        } catch (IOException e) {
            throw new Refusal(Refusal.CANNOT_RUN, "cannot make the scratch and log folders: " + e);
        }
        program = new Program(job, scratch, args.has(Flag.LOG_DIRECTORY) ? logs : scratch);
        if (args.has(Flag.DEBUG)) {
            System.err.println("class path: " + program.classpath + "\narguments: " + program.arguments
                    + "\ncache: " + job.folder + "\nscratch: " + scratch);
        }
        record.put("workload", job.workload.name);
        record.put("size", job.size);
        record.put("threads", job.threads);
        record.put("iterations_ms", times);
        Requests.tell(callback);
        callback.init(new Config(job.workload.name));
    }

    private void replay() {
        Replay.compile().ifPresent(match -> {
            String counts = match.matched() + " of " + match.advised() + " methods";
            System.out.println("===== Replay compiled " + counts + " =====");
            if (match.isPoor()) {
                System.err.println("dacapo-lite: warning: only " + counts + " in the advice matched, and "
                        + match.hotMatched() + " of its " + match.hotAdvised() + " hottest; "
                        + (times.isEmpty() ? "give -n 2, so that the classes are loaded first"
                                : "was it recorded for this workload, with these jars?"));
            }
            record.put("replay", Map.of("advised", match.advised(), "matched", match.matched()));
        });
    }

    private boolean iterate() throws Exception {
        program.clean();
        if (!args.has(Flag.NO_PRE_ITERATION_GC)) {
            System.gc();
        }
        boolean timed = !callback.isWarmup();
        callback.start(job.workload.name);
        measure(timed);
        boolean valid = validate();
        callback.complete(job.workload.name, valid);
        reportLatency(timed);
        return valid;
    }

    /** A warm-up goes through the same calls, so that the timed iteration loads no class for them. */
    private void measure(boolean timed) throws Exception {
        Duration cpuBefore = cpuTime();
        Statistics.begin();
        long start = System.nanoTime();
        program.iterate();
        long end = System.nanoTime();
        Statistics statistics = endStatistics();
        Duration cpu = cpuTime().minus(cpuBefore);
        callback.stop((end - start) / 1_000_000);
        times.add((end - start) / 1e6);
        if (timed) {
            statistics.print(System.out);
            record.put("start_ns", start);
            record.put("end_ns", end);
            record.put("cpu_ms", cpu.toMillis());
            record.put("statistics", statistics.columns());
            record.put("pauses_ns", statistics.pauses().stream().map(p -> List.of(p.start(), p.end())).toList());
        }
    }

    private static Statistics endStatistics() {
        try {
            return Statistics.end();
        } catch (IllegalStateException e) {
            throw new Refusal(Refusal.CANNOT_RUN, "the harness measures the span; the workload must not end it");
        }
    }

    private static Duration cpuTime() {
        return ProcessHandle.current().info().totalCpuDuration().orElseThrow();
    }

    private boolean validate() throws IOException {
        List<String> actual = program.result();
        if (args.getVerbose()) {
            Files.copy(program.stdout, System.out);
        }
        if (expected == null) {
            return true;
        }
        if (args.has(Flag.VALIDATION_REPORT)) {
            String report = job.workload.name + ", iteration " + times.size() + "\nexpected:\n"
                    + String.join("\n", expected) + "\nactual:\n" + String.join("\n", actual) + "\n";
            Files.writeString(Path.of(args.text(Flag.VALIDATION_REPORT, "")), report, StandardOpenOption.APPEND);
        }
        for (int i = args.has(Flag.NO_DIGEST_OUTPUT) ? 1 : 0; i < Math.max(expected.size(), actual.size()); i++) {
            String wanted = i < expected.size() ? expected.get(i) : "no more files";
            String got = i < actual.size() ? actual.get(i) : "no more files";
            if (!wanted.equals(got)) {
                System.err.println("dacapo-lite: wrong result: expected " + wanted + ", but got " + got
                        + "\n  What it printed is in " + program.stdout
                        + (job.statedResult() == null ? "\n  The reference is in " + job.folder : ""));
                return false;
            }
        }
        return true;
    }

    private void reportLatency(boolean timed) throws IOException {
        Requests requests = Requests.take();
        if (requests == null) {
            return;
        }
        Latency latency = new Latency(requests);
        Map<String, Object> histograms = new LinkedHashMap<>();
        System.out.println(latency.throughputLine());
        for (Latency.Kind kind : Latency.Kind.values()) {
            long[] sorted = latency.sorted(kind);
            System.out.println(Latency.tailLine(kind, sorted));
            histograms.put(kind.label, Latency.histogram(sorted));
            if (args.has(Flag.LATENCY_METERED) || args.has(Flag.LATENCY_CSV) && kind == Latency.Kind.SIMPLE) {
                latency.writeCsv(logs, kind, times.size() - 1);
            }
        }
        if (timed) {
            record.put("latency_ns", histograms);
        }
    }
}
