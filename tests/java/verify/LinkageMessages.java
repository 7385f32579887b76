// tags: checked
import java.lang.reflect.InvocationTargetException;

/** People search for these messages, so they are worded as `java` words them. */
public class LinkageMessages {
    static class Closed {}
    abstract static class Vague {}

    public abstract static class Shape {
        private static int secret;
        protected static void guarded() {}
        public static void shared() {}
        public final void fixed() {}
        public abstract int area(long[] sides, String unit);
    }

    public sealed interface Few permits Only {}
    public record Only() implements Few {}
    public static sealed class Top permits Below {}
    public static final class Below extends Top {}

    static class Broken {
        static final int VALUE = fail();
        static int fail() { throw new IllegalStateException("no value"); }
    }

    static class Heir extends Broken {}

    static void report(String label, Kit.Action action) {
        try {
            action.run();
            Kit.show(label, "completed");
        } catch (Throwable thrown) {
            Throwable e = thrown instanceof InvocationTargetException ? thrown.getCause() : thrown;
            Throwable cause = e.getCause();
            String why = cause == null ? "" : " because " + cause;
            if (cause instanceof ExceptionInInitializerError) why += " at " + cause.getStackTrace()[0];
            Kit.show(label, (e + why).replaceAll("@(0x)?\\p{XDigit}{4,}", "@"));
        }
    }

    static void run(String code) {
        report(code, () -> ClassText.call(new ClassText("C", 49).method("f", "()V", code + ", return").load(), "f"));
    }

    static void extend(String parent) { report("extends " + parent, () -> new ClassText("C", 61, parent).load()); }

    public static void main(String[] args) {
        for (Object value : new Object[] {1, new int[0], new Closed[0][], new java.sql.Date(0),
                                          new jdk.net.UnixDomainPrincipal[0], new com.sun.source.util.TreeScanner<>()}) {
            report("cast", () -> Kit.sink = (String) value);
            report("cast", () -> Kit.sink = (Closed) value);
        }
        String shape = "LinkageMessages$Shape";
        run("getstatic " + shape + " secret I");
        run("getstatic " + shape + " absent I");
        run("aconst_null, getfield java/lang/Integer MAX_VALUE I");
        run("iconst_0, putstatic java/lang/Integer MAX_VALUE I");
        run("invokestatic " + shape + " guarded ()V");
        run("invokestatic " + shape + " absent ()[[I");
        run("invokestatic " + shape + " fixed ()V");
        run("aconst_null, invokevirtual " + shape + " shared ()V");
        run("aconst_null, invokevirtual java/lang/Runnable run ()V");
        run("invokestatic java/util/List of ()Ljava/util/List;");
        run("new " + shape);
        run("new LinkageMessages$Closed");
        run("new jdk/internal/misc/VM");
        for (String parent : new String[] {"LinkageMessages$Closed", "LinkageMessages$Vague", "LinkageMessages$Top",
                                           "java/lang/String", "java/lang/Runnable", "jdk/internal/misc/VM", "C"}) {
            extend(parent);
        }
        report("final method", () -> new ClassText("C", 61, shape).method(1, "fixed", "()V", 0, 1, "return").load());
        report("abstract method", () -> ((Shape) new ClassText("C", 61, shape)
            .method(1, "<init>", "()V", 1, 1, "aload 0, invokespecial " + shape + " <init> ()V, return")
            .load().getConstructor().newInstance()).area(null, null));
        report("twice", () -> {
            Loader loader = new Loader();
            for (int i = 0; i < 2; i++) loader.define("C", new ClassText("C", 61).bytes());
        });
        report("reserved name", () -> new Loader().define(null, new ClassText("java/lang/C", 61).bytes()));
        report("preview", () -> {
            byte[] bytes = new ClassText("C", 61).bytes();
            bytes[4] = bytes[5] = -1;
            new Loader().define("C", bytes);
        });
        for (int i = 0; i < 2; i++) report("initialize", () -> Kit.sink = Broken.VALUE);
        for (int i = 0; i < 2; i++) report("initialize heir", () -> new Heir());
    }
}
