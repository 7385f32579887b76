import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Callable;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.Script;
import org.mozilla.javascript.tools.shell.Global;

/** Compiles a script once, and runs it at each call. Arguments: the script, then its own. */
public final class RhinoScript implements Callable<Void> {
    private final Context context = Context.enter();
    private final Global scope;
    private final Script script;

    public RhinoScript(String[] args) throws IOException {
        context.setLanguageVersion(Context.VERSION_ES6);
        context.setOptimizationLevel(9);
        scope = new Global(context);
        Object[] arguments = Arrays.copyOfRange(args, 1, args.length, Object[].class);
        scope.put("arguments", scope, context.newArray(scope, arguments));
        script = context.compileString(Files.readString(Path.of(args[0])), "script.js", 1, null);
    }

    @Override
    public Void call() {
        script.exec(context, scope);
        return null;
    }
}
