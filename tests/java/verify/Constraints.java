// tags: checked
import java.lang.reflect.InvocationTargetException;

/** Two loaders that each have their own class of one name may not pass it between them. */
public class Constraints {
    public static class Token {}

    public static class Library {
        public static Token kept;
        public static void take(Token token) {}
        public static Object make() { return new Token(); }
        public Token lend() { return null; }
    }

    public interface Source { Token[] all(); }

    public static class OwnCaller { public static void run() { Library.take(new Token()); } }

    public static class OwnReader {
        public static void run() { Kit.sink = new Token(); Kit.sink = Library.kept; }
    }

    /** The call is allowed, and it is loading the class afterwards that fails. */
    public static class OwnLate {
        public static void run() { Library.take(null); Kit.sink = new Token(); }
    }

    public static class OwnHarmless { public static void run() { Library.take(null); } }
    public static class OwnCast { public static void run() { Kit.sink = (Token) Library.make(); } }

    public static class OwnChild extends Library { @Override public Token lend() { return null; } }
    public static class OwnSource implements Source { @Override public Token[] all() { return null; } }
    public static class OwnOverrider { public static void run() { new Token(); new OwnChild(); } }
    public static class OwnImplementer { public static void run() { new Token(); new OwnSource(); } }

    static final class Rival extends ClassLoader {
        Rival() { super("rival", Constraints.class.getClassLoader()); }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!name.contains("$Own") && !name.endsWith("$Token")) return super.loadClass(name, resolve);
            byte[] bytes = Loader.bytesOf(name);
            return defineClass(name, bytes, 0, bytes.length);
        }
    }

    public static void main(String[] args) throws Exception {
        Library.make();
        for (String name : "Caller Reader Late Harmless Cast Overrider Implementer".split(" ")) {
            try {
                new Rival().loadClass("Constraints$Own" + name).getMethod("run").invoke(null);
                Kit.show(name, "ran");
            } catch (InvocationTargetException e) {
                Kit.show(name, e.getCause().toString().replaceAll("@\\p{XDigit}+", "@"));
            }
        }
    }
}
