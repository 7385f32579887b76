package dacapolite;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.dacapo.harness.Callback;
import org.dacapo.harness.CommandLineArgs;

/** The harness: DaCapo's flags, output lines and exit codes, over our own workloads. */
public final class Main {
    /** Goes up with any change to a workload that makes old times incomparable. */
    public static final String VERSION = "lite-1";

    private static final int JSON_FORMAT = 1;

    private final CommandLineArgs args;

    private Main(CommandLineArgs args) {
        this.args = args;
    }

    public static void main(String[] words) {
        Guard.runAndExit(() -> new Main(new CommandLineArgs(words)).run());
    }

    private int run() throws Exception {
        if (args.has(Flag.HELP)) {
            System.out.print(Flag.usage());
        } else if (args.has(Flag.LIST_BENCHMARKS)) {
            System.out.println(String.join(" ", workloads(true).stream().map(w -> w.name).toList()));
        } else if (args.has(Flag.INFORMATION) || args.has(Flag.SIZES)) {
            describe(workloads(true));
        } else {
            return measure(workloads(false));
        }
        return 0;
    }

    /** Those that are named; failing that, the one of --config, and all others if `all` is set. */
    private List<Workload> workloads(boolean all) throws IOException {
        Workload own = args.has(Flag.CONFIG) ? Workload.fromFile(Path.of(args.text(Flag.CONFIG, ""))) : null;
        List<Workload> workloads = new ArrayList<>();
        for (String name : args.benchmarks().isEmpty() && all ? Workload.shippedNames() : args.benchmarks()) {
            workloads.add(own != null && own.name.equals(name) ? own : Workload.find(name));
        }
        if (own != null && args.benchmarks().isEmpty()) {
            workloads.add(own);
        }
        if (workloads.isEmpty()) {
            throw new Refusal(Refusal.NO_WORKLOAD, "name a workload; -l lists them, and --help the flags");
        }
        return workloads;
    }

    private void describe(List<Workload> workloads) throws IOException {
        List<Object> descriptions = new ArrayList<>();
        for (Workload workload : workloads) {
            String sizes = String.join(" ", workload.sizes.keySet());
            String lack = workload.lack();
            System.out.printf("%-12s %s%n", workload.name, args.has(Flag.SIZES) ? sizes : workload.about);
            if (lack != null && !args.has(Flag.SIZES)) {
                System.out.printf("%-12s %s%n", "", lack);
            }
            descriptions.add(workload.describe());
        }
        writeJson(descriptions);
    }

    private int measure(List<Workload> workloads) throws Exception {
        Callback callback = makeCallback();
        List<Job> jobs = new ArrayList<>();
        for (Workload workload : workloads) {
            jobs.add(new Job(workload, args.getSize(), args.threads()));
        }
        for (Job job : jobs) {
            Preparation.ensure(job, !args.has(Flag.NO_VALIDATION));
        }
        if (args.has(Flag.PREPARE)) {
            return 0;
        }
        createEmpty(Flag.VALIDATION_REPORT);
        createEmpty(Flag.JSON);
        if (args.has(Flag.WATCHDOG)) {
            Guard.startWatchdog((long) args.count(Flag.WATCHDOG, 1) * args.count(Flag.TIMEOUT_DIALATION, 1));
        }
        boolean valid = true;
        List<Object> records = new ArrayList<>();
        for (Job job : jobs) {
            Runner runner = new Runner(args, callback, job);
            valid &= runner.run();
            runner.record.put("peak_resident_kb", peakResidentKilobytes());
            records.add(runner.record);
        }
        writeJson(records);
        return valid || args.has(Flag.IGNORE_VALIDATION) ? 0 : Refusal.WRONG_RESULT;
    }

    private Callback makeCallback() throws Exception {
        String name = args.text(Flag.CALLBACK, Callback.class.getName());
        try {
            return Class.forName(name).asSubclass(Callback.class).getConstructor(CommandLineArgs.class)
                    .newInstance(args);
        } catch (ClassNotFoundException e) {
            throw new Refusal(Refusal.CALLBACK_MISSING, "there is no class " + name
                    + "; run -cp dacapo-lite.jar:YOURS Harness, since -jar ignores the class path");
        } catch (InvocationTargetException e) {
            throw e;
        } catch (ClassCastException | ReflectiveOperationException e) {
            throw new Refusal(Refusal.NOT_A_CALLBACK, name + " must be public, extend "
                    + Callback.class.getName() + ", and have a public constructor from CommandLineArgs");
        }
    }

    /** So that a bad path is found before the run rather than after it. */
    private void createEmpty(Flag flag) {
        try {
            if (args.has(flag)) {
                Files.write(Path.of(args.text(flag, "")), new byte[0]);
            }
        } catch (IOException e) {
            throw new Refusal(Refusal.BAD_COMMAND_LINE, flag + ": cannot write " + args.text(flag, ""));
        }
    }

    private void writeJson(List<Object> workloads) throws IOException {
        if (args.has(Flag.JSON)) {
            Json.write(Path.of(args.text(Flag.JSON, "")),
                    Map.of("format", JSON_FORMAT, "harness", VERSION, "workloads", workloads));
        }
    }

    private static Long peakResidentKilobytes() throws IOException {
        Path status = Path.of("/proc/self/status");
        for (String line : Files.exists(status) ? Files.readAllLines(status) : List.<String>of()) {
            if (line.startsWith("VmHWM:")) {
                return Long.valueOf(line.substring("VmHWM:".length(), line.length() - "kB".length()).strip());
            }
        }
        return null;
    }
}
