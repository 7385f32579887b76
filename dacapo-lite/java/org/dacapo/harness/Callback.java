package org.dacapo.harness;

import dacapolite.Flag;
import dacapolite.Main;
import java.util.Arrays;
import org.dacapo.parser.Config;

/**
 * Decides how many iterations run, and prints the line before and after each. A subclass, named by
 * {@code -c}, can start and stop instruments of its own. The harness calls, for each workload:
 *
 * <pre>
 * init; do { start; the work; stop; validation; complete } while (runAgain)
 * </pre>
 */
public class Callback {
    protected final CommandLineArgs args;

    /** The iterations that have ended. */
    protected int iterations;

    /** The last iteration's time, in milliseconds. */
    protected long elapsed;

    private long[] window;
    private boolean warmup;

    public Callback(CommandLineArgs args) {
        this.args = args;
    }

    public void init(Config config) {
        iterations = 0;
        window = new long[args.getWindow()];
        warmup = args.has(Flag.CONVERGE) || args.getIterations() > 1;
    }

    /** Whether the current iteration comes before the timed one. */
    public boolean isWarmup() {
        return warmup;
    }

    public boolean runAgain() {
        window[iterations++ % window.length] = elapsed;
        if (!warmup) {
            return false;
        }
        if (!args.has(Flag.CONVERGE)) {
            warmup = iterations + 1 < args.getIterations();
        } else if (iterations >= window.length && variation() <= args.getTargetVar()) {
            warmup = false;
        } else if (iterations >= args.getMaxIterations()) {
            System.out.println("Benchmark failed to converge.");
            return false;
        }
        return true;
    }

    /** The population deviation of the window's times, over their mean. */
    private double variation() {
        double mean = Arrays.stream(window).average().orElseThrow();
        double squares = Arrays.stream(window).mapToDouble(t -> (t - mean) * (t - mean)).sum();
        return mean == 0 ? 0 : Math.sqrt(squares / window.length) / mean;
    }

    public void start(String benchmark) {
        start(benchmark, warmup);
    }

    protected void start(String benchmark, boolean isWarmup) {
        announce(benchmark, isWarmup ? "starting warmup " + (iterations + 1) : "starting");
    }

    public void stop(long milliseconds) {
        stop(milliseconds, warmup);
    }

    public void stop(long milliseconds, boolean isWarmup) {
        elapsed = milliseconds;
    }

    public void complete(String benchmark, boolean valid) {
        complete(benchmark, valid, warmup);
    }

    protected void complete(String benchmark, boolean valid, boolean isWarmup) {
        if (!valid) {
            announce(benchmark, isWarmup ? "FAILED warmup" : "FAILED");
        } else {
            String verdict = isWarmup ? "completed warmup " + (iterations + 1) : "PASSED";
            announce(benchmark, verdict + " in " + elapsed + " msec");
        }
    }

    private static void announce(String benchmark, String event) {
        System.out.println("===== DaCapo " + Main.VERSION + " " + benchmark + " " + event + " =====");
    }

    /** Before the first request of an iteration. */
    public void requestsStarting() {}

    /** After its last. */
    public void requestsFinished() {}

    /** On the thread that serves a request, before it does; {@code thread} counts from 0. */
    public void requestStart(int thread) {}

    public void requestEnd(int thread) {}

    /** Around the server's part of a request. With no client here, that is all of it. */
    public void serverTaskStart() {}

    public void serverTaskEnd() {}
}
