package dacapolite;

import java.util.Locale;

/** The harness's flags. The long form of each is its name here, in lower case and with hyphens. */
public enum Flag {
    ITERATIONS('n', "N", "run N iterations, and time the last (default: 1)"),
    SIZE('s', "SIZE", "small, default or large"),
    THREAD_COUNT('t', "N", "threads of a threaded workload (default: one for each processor)"),
    THREAD_FACTOR('k', "N", "N threads for each processor"),
    CALLBACK('c', "CLASS", "a subclass of org.dacapo.harness.Callback"),
    NO_PRE_ITERATION_GC("", "do not call System.gc() before each iteration"),
    WATCHDOG('w', "SECONDS", "give up after this long"),
    TIMEOUT_DIALATION('f', "N", "multiply the watchdog's time by N"),
    CONVERGE('C', "", "warm up until the times settle, then time one more iteration"),
    WINDOW("N", "iterations that must agree (default: 3)"),
    VARIANCE("PERCENT", "how closely, as deviation over mean (default: 3)"),
    MAX_ITERATIONS("N", "when to stop trying (default: 20)"),
    NO_VALIDATION("", "do not check results"),
    IGNORE_VALIDATION("", "go on after a wrong result, and exit with 0"),
    NO_DIGEST_OUTPUT("", "check only files, not what the workload prints"),
    VALIDATION_REPORT("FILE", "write the expected and actual checksums there"),
    PRESERVE("", "keep the workload's scratch files"),
    SCRATCH_DIRECTORY("DIR", "where they go (default: scratch)"),
    LOG_DIRECTORY("DIR", "where stdout.log and the latency files go (default: the same)"),
    LATENCY_CSV("", "write each request's start and end to a CSV file"),
    LATENCY_METERED("", "write such files for metered latency too"),
    CONFIG("FILE", "add the workload that this TOML file describes"),
    JSON("FILE", "write the measurements, or what -i prints, there"),
    PREPARE("", "make the inputs and the reference result, and run nothing"),
    LIST_BENCHMARKS('l', "", "print the workloads' names"),
    INFORMATION('i', "", "describe the named workloads, or all"),
    SIZES("", "print the sizes of the named workloads"),
    VERBOSE('v', "", "show what the workload prints"),
    DEBUG('d', "", "show its class path, arguments and folders"),
    HELP('h', "", "print this");

    private final char letter;
    private final String parameter;
    private final String help;

    Flag(char letter, String parameter, String help) {
        this.letter = letter;
        this.parameter = parameter;
        this.help = help;
    }

    Flag(String parameter, String help) {
        this(' ', parameter, help);
    }

    public boolean takesValue() {
        return !parameter.isEmpty();
    }

    /** The flag that is spelled so, or null. As in DaCapo, one hyphen will do for a long form. */
    public static Flag named(String word) {
        for (Flag flag : values()) {
            String spelling = flag.toString();
            if (word.equals("-" + flag.letter) || word.equals(spelling) || spelling.equals("-" + word)) {
                return flag;
            }
        }
        return null;
    }

    static String usage() {
        StringBuilder text = new StringBuilder("Usage: java -jar dacapo-lite.jar [FLAG...] WORKLOAD...\n");
        for (Flag flag : values()) {
            String brief = flag.letter == ' ' ? "" : "-" + flag.letter + ",";
            text.append(String.format("  %-4s%-28s%s\n", brief, flag + " " + flag.parameter, flag.help));
        }
        return text.toString();
    }

    @Override
    public String toString() {
        return "--" + name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
