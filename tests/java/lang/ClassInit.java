// tags: checked stress comp
/** When classes and interfaces are initialized, in what order, and what a failure leaves behind. */
public class ClassInit {
    static int note(String what) { Kit.show("  init", what); return what.length(); }

    interface Plain { int P = note("Plain"); }
    interface WithDefault { int D = note("WithDefault"); default void m() {} }
    interface Derived extends WithDefault { int E = note("Derived"); }
    static class Base { static int inherited = note("Base"); }
    static class Sub extends Base implements Plain, Derived { static final int CONSTANT = 7; static int own = note("Sub"); }
    static class Ping { static int value = Pong.value + 1; }
    static class Pong { static int value = Ping.value + 10; }
    static class Lazy { static { note("Lazy"); } }
    static class Faulty { static int x = 1 / (note("Faulty") - 6); }
    static class FaultyChild extends Faulty { static { note("FaultyChild"); } }
    static class Fatal { static { if (note("Fatal") > 0) throw new InternalError(); } }
    static class Slow { static int first = note("Slow"), second; static { Kit.pause(100); second = 42; } }

    public static void main(String[] args) throws Exception {
        Kit.show("constant", Sub.CONSTANT);
        Kit.show("array and literal", new Sub[2].length, Sub.class.getSimpleName(), (Object) args instanceof Sub);
        Kit.show("inherited static", Sub.inherited);
        Kit.show("own static", Sub.own);
        Kit.show("interface field", Sub.P);
        Kit.show("cycle", Ping.value, Pong.value);
        Kit.show("loaded only", Class.forName("ClassInit$Lazy", false, ClassInit.class.getClassLoader()).getSimpleName());
        Kit.show("initialized", Class.forName("ClassInit$Lazy").getSimpleName());
        try {
            Kit.show("unreachable", Faulty.x);
        } catch (ExceptionInInitializerError e) {
            Kit.show("wrapped", e.getCause().getClass().getName());
        }
        Kit.attempt("second use", () -> Faulty.x);
        Kit.attempt("subclass", () -> new FaultyChild());
        Kit.attempt("by name", () -> Class.forName("ClassInit$Faulty"));
        Kit.attempt("an Error is not wrapped", () -> new Fatal());
        Kit.attempt("again", () -> new Fatal());
        Kit.show("racing readers", Kit.parallel(6, id -> Slow.second));
    }
}
