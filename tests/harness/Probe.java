import org.dacapo.harness.Callback;
import org.dacapo.harness.CommandLineArgs;
import org.dacapo.parser.Config;

/** A callback that shows its calls, and replaces the iterations' times with those in -Dtimes. */
public final class Probe extends Callback {
    private final String[] times = System.getProperty("times", "7").split(",");
    private int requests;

    public Probe(CommandLineArgs args) {
        super(args);
    }

    @Override
    public void init(Config config) {
        super.init(config);
        System.out.println("probe init " + config.name);
    }

    @Override
    public void start(String benchmark) {
        System.out.println("probe start " + isWarmup());
        super.start(benchmark);
    }

    @Override
    public void requestEnd(int thread) {
        requests++;
    }

    @Override
    public void stop(long milliseconds) {
        System.out.println("probe stop " + requests);
        super.stop(Long.parseLong(times[iterations % times.length]));
    }
}
