// tags: checked
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup;
import java.util.Arrays;

/** Private access within a nest, nests that do not check out, and hidden classes that join one. */
public class NestsAndHiddenClasses {
    private static int secret = 42;

    interface Greeter {
        private String name() { return "private interface method"; }
        default String greet() { return name(); }
    }

    public static class Mate {
        private Mate() {}
        public static int peek() { return secret; }
    }

    sealed interface Closed permits Admitted {}
    static final class Admitted implements Closed {}

    public static void main(String[] args) throws Throwable {
        Greeter greeter = new Greeter() {};
        Kit.show("nestmates", Mate.peek(), new Mate().getClass().isNestmateOf(Greeter.class), greeter.greet(), greeter.name());
        Kit.show("members", Arrays.stream(Mate.class.getNestMembers()).map(Class::getName).sorted().toList());

        Class<?> stray = new Loader(Mate.class.getName(), false).loadClass(Mate.class.getName());
        Kit.show("a member in another loader is its own host", stray.getNestHost() == stray);
        Kit.attempt("and is refused", () -> ClassText.call(stray, "peek"));
        Kit.attempt("sealed", () -> new Loader(Admitted.class.getName(), false).loadClass(Admitted.class.getName()));

        byte[] spy = new ClassText("Spy", 55).field(8, "own", "I")
            .method("peek", "()I", "getstatic NestsAndHiddenClasses secret I, putstatic Spy own I, getstatic Spy own I, ireturn").bytes();
        Class<?> outside = MethodHandles.lookup().defineHiddenClass(spy, true).lookupClass();
        Class<?> inside = MethodHandles.lookup().defineHiddenClass(spy, true, Lookup.ClassOption.NESTMATE).lookupClass();
        for (Class<?> hidden : new Class<?>[] {outside, inside}) {
            Kit.show("hidden", hidden.isHidden(), hidden.getName().startsWith("Spy/"), hidden.getCanonicalName(), hidden.getNestHost() == hidden);
            Kit.attempt("peek", () -> ClassText.call(hidden, "peek"));
            Kit.attempt("by name", () -> Class.forName(hidden.getName()));
        }
        Kit.show("distinct names", !outside.getName().equals(inside.getName()));
        Lookup withData = MethodHandles.lookup().defineHiddenClassWithClassData(spy, "data", false);
        Kit.show("class data", MethodHandles.classData(withData, "_", String.class));
        Kit.attempt("defined", () -> MethodHandles.lookup().defineClass(spy) == Class.forName("Spy"));
        Kit.attempt("defined twice", () -> MethodHandles.lookup().defineClass(spy));
    }
}
