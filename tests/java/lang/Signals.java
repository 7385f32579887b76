// exit: 143
import java.lang.reflect.Proxy;
import java.util.concurrent.SynchronousQueue;

/** A handler of our own gets its signal; SIGTERM runs the shutdown hooks and sets the exit code. */
public class Signals {
    public static void main(String[] args) throws Exception {
        // By reflection, since javac warns of every mention of these two.
        Class<?> signal = Class.forName("sun.misc.Signal"), handler = Class.forName("sun.misc.SignalHandler");
        var named = signal.getConstructor(String.class);
        var handle = signal.getMethod("handle", signal, handler);
        SynchronousQueue<String> received = new SynchronousQueue<>();
        Object forward = Proxy.newProxyInstance(Signals.class.getClassLoader(), new Class<?>[] {handler}, (self, method, arguments) -> {
            received.put(arguments[0].toString());
            return null;
        });

        handle.invoke(null, named.newInstance("USR1"), forward);
        for (int i = 0; i < 3; i++) {
            signal.getMethod("raise", signal).invoke(null, named.newInstance("USR1"));
            Kit.show("received", received.take());
        }
        Kit.attempt("unknown", () -> named.newInstance("NOSUCH"));
        Kit.attempt("uncatchable", () -> handle.invoke(null, named.newInstance("KILL"), forward));

        Runtime.getRuntime().addShutdownHook(new Thread(() -> Kit.show("hook ran")));
        new ProcessBuilder("sh", "-c", "kill -TERM " + ProcessHandle.current().pid()).start();
        Thread.sleep(60_000);
        Kit.show("still alive");
    }
}
