package org.dacapo.harness;

import dacapolite.Flag;
import dacapolite.Refusal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** The command line. The getters have DaCapo's names, for callbacks that were written for it. */
public final class CommandLineArgs {
    private static final List<Flag> COUNTS = List.of(Flag.ITERATIONS, Flag.THREAD_COUNT,
            Flag.THREAD_FACTOR, Flag.WATCHDOG, Flag.TIMEOUT_DIALATION, Flag.WINDOW, Flag.MAX_ITERATIONS);
    private static final int LARGEST_COUNT = 1_000_000;

    /** DaCapo's flags that have no counterpart, with what to use. */
    private static final Map<String, String> ABSENT = Map.of(
            "--latency-hdr", "--latency-csv",
            "-p", "dacapo-lite minheap", "--print-stats", "dacapo-lite minheap",
            "-r", "--information", "--release-notes", "--information");

    private final Map<Flag, String> given = new EnumMap<>(Flag.class);
    private final List<String> benchmarks = new ArrayList<>();

    /** Throws a {@link Refusal} for any mistake. */
    public CommandLineArgs(String[] words) {
        for (Deque<String> rest = new ArrayDeque<>(List.of(words)); !rest.isEmpty();) {
            String word = rest.pop();
            if (word.startsWith("-")) {
                readFlag(word, rest);
            } else {
                benchmarks.add(word);
            }
        }
        for (Flag flag : COUNTS) {
            count(flag, 1);
        }
        getTargetVar();
        forbidBoth(Flag.THREAD_COUNT, Flag.THREAD_FACTOR);
        forbidBoth(Flag.ITERATIONS, Flag.CONVERGE);
    }

    private void readFlag(String word, Deque<String> rest) {
        String[] parts = word.split("=", 2);
        Flag flag = Flag.named(parts[0]);
        if (flag == null && word.length() > 2 && Character.isDigit(word.charAt(2))) {
            parts = new String[] {word.substring(0, 2), word.substring(2)}; // as in -n5
            flag = Flag.named(parts[0]);
        }
        if (flag == null) {
            throw mistake(ABSENT.containsKey(word)
                    ? word + " is not supported; use " + ABSENT.get(word)
                    : "unknown flag " + word + "; --help lists the flags");
        }
        if (parts.length == 2 && !flag.takesValue()) {
            throw mistake(flag + " takes no value");
        }
        if (parts.length == 1 && flag.takesValue() && rest.isEmpty()) {
            throw mistake(flag + " needs a value");
        }
        given.put(flag, parts.length == 2 ? parts[1] : flag.takesValue() ? rest.pop() : "");
    }

    private void forbidBoth(Flag one, Flag other) {
        if (has(one) && has(other)) {
            throw mistake("give " + one + " or " + other + ", not both");
        }
    }

    private static Refusal mistake(String message) {
        return new Refusal(Refusal.BAD_COMMAND_LINE, message);
    }

    public boolean has(Flag flag) {
        return given.containsKey(flag);
    }

    public String text(Flag flag, String otherwise) {
        return given.getOrDefault(flag, otherwise);
    }

    public int count(Flag flag, int otherwise) {
        double value = number(flag, otherwise);
        if (value != (int) value || value < 1 || value > LARGEST_COUNT) {
            throw mistake(flag + " needs a whole number from 1 to " + LARGEST_COUNT + ", not " + given.get(flag));
        }
        return (int) value;
    }

    private double number(Flag flag, double otherwise) {
        try {
            return has(flag) ? Double.parseDouble(given.get(flag)) : otherwise;
        } catch (NumberFormatException e) {
            throw mistake(flag + " needs a number, not " + given.get(flag));
        }
    }

    public List<String> benchmarks() {
        return List.copyOf(benchmarks);
    }

    public int getIterations() {
        return count(Flag.ITERATIONS, 1);
    }

    public String getSize() {
        return text(Flag.SIZE, "default");
    }

    public int getWindow() {
        return count(Flag.WINDOW, 3);
    }

    public int getMaxIterations() {
        return count(Flag.MAX_ITERATIONS, 20);
    }

    /** {@code --variance}, as a fraction. */
    public double getTargetVar() {
        double percent = number(Flag.VARIANCE, 3);
        if (!(percent >= 0)) {
            throw mistake(Flag.VARIANCE + " needs a percentage, not " + given.get(Flag.VARIANCE));
        }
        return percent / 100;
    }

    public boolean getVerbose() {
        return has(Flag.VERBOSE);
    }

    public String getScratchDir() {
        return text(Flag.SCRATCH_DIRECTORY, "scratch");
    }

    /** The threads that a threaded workload is to use. */
    public int threads() {
        int processors = Runtime.getRuntime().availableProcessors();
        return count(Flag.THREAD_COUNT, processors * count(Flag.THREAD_FACTOR, 1));
    }
}
