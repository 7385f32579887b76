import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import java.util.concurrent.Callable;
import org.python.core.Options;
import org.python.core.PyCode;
import org.python.util.PythonInterpreter;

/** Compiles a script once, and runs it at each call. Arguments: the script, then its own. */
public final class JythonScript implements Callable<Void> {
    private final PythonInterpreter python;
    private final PyCode script;

    public JythonScript(String[] args) throws IOException {
        Properties settings = new Properties();
        settings.put("python.home", "/usr");
        settings.put("python.cachedir.skip", "true");
        settings.put("python.import.site", "false");
        Options.dont_write_bytecode = true;
        PythonInterpreter.initialize(System.getProperties(), settings, args);
        python = new PythonInterpreter();
        python.setOut(System.out);
        script = python.compile(Files.readString(Path.of(args[0])));
    }

    @Override
    public Void call() {
        python.exec(script);
        return null;
    }
}
