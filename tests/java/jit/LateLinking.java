// tags: checked stress comp
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.function.IntSupplier;

/** A method is compiled before most of its instructions have ever run, or their classes loaded. */
public class LateLinking {
    static final StringBuilder events = new StringBuilder();

    static int note(String event) { return events.append(event).append(' ').length(); }

    static class Statics {
        static int count = note("Statics");
        static volatile long wide = 1L << 40;
        static String text = "before";
    }

    static class Fields {
        boolean flag;
        byte small;
        volatile double ratio = 0.5;
        Object other;
    }

    static class Callee {
        static { note("Callee"); }
        static double spread(int a, long b, double c, Object d, int e, int f, int g, long h, float i) {
            return a + b + c + d.toString().length() + e - f * g + h / i;
        }
    }

    static class Failing {
        static int value = 1 / Integer.parseInt("0");
    }

    interface Named { default String name() { return "default"; } }
    interface Titled extends Named {}
    static class Base implements Titled { int size() { return 1; } }
    static class Derived extends Base { @Override int size() { return super.size() + 1; } }
    static class Element {}
    static class Cell {}
    static class NeverLoaded {}
    static class Trouble extends RuntimeException { static final long serialVersionUID = 1; }
    static class Unthrown extends RuntimeException { static final long serialVersionUID = 1; }

    /** Its initializer runs hot code that uses its statics, while another thread must wait. */
    static class Slow {
        static int total;
        static final Thread reader = Kit.start(Reader::read);
        static {
            for (int i = 0; i < 5000; i++) Reader.add(i);
            Kit.pause(50);
            total = -total;
        }
    }

    static class Reader {
        static int seen;
        static int add(int n) { return Slow.total += n; }
        static void read() {
            Kit.pause(20);
            seen = add(0);
        }
    }

    static Object make(String name) throws ReflectiveOperationException {
        return Class.forName("LateLinking$" + name).getDeclaredConstructor().newInstance();
    }

    static void raise(Object trouble) { throw (RuntimeException) trouble; }

    static Object run(int step, Object operand, long live) throws Throwable {
        Object result = switch (step) {
            case 0 -> Statics.count++;
            case 1 -> Statics.wide += live;
            case 2 -> Statics.text = Statics.text.substring(0, 3) + live;
            case 3 -> ((Fields) operand).flag ^= true;
            case 4 -> ((Fields) operand).small -= 100;
            case 5 -> ((Fields) operand).ratio *= 1.001;
            case 6 -> {
                ((Fields) operand).other = new int[] {step};
                yield ((Fields) operand).other;
            }
            case 7 -> Callee.spread(step, live, 0.25, "four", 5, 6, 7, live, 8f);
            case 8 -> Failing.value;
            case 9 -> new Derived().size();
            case 10 -> ((Base) operand).size();
            case 11 -> ((Titled) operand).name();
            case 12 -> new Element[(int) live % 3 - 1].length;
            case 13 -> new Cell[2][(int) live % 3][1][].length;
            case 14 -> operand instanceof NeverLoaded;
            case 15 -> (NeverLoaded) operand;
            case 16 -> Cell[].class.getName();
            case 17 -> ((IntSupplier) () -> (int) live).getAsInt();
            case 18 -> (long) ((MethodHandle) operand).invokeExact(live, 3L);
            case 19 -> {
                try {
                    raise(operand);
                    yield "returned";
                } catch (Unthrown e) {
                    yield "wrong handler";
                } catch (Trouble e) {
                    yield "caught";
                }
            }
            default -> null;
        };
        return result == null ? null : new Object[] {result, live + step};
    }

    static void repeat(int step, Object operand) {
        Kit.attempt("first " + step, () -> run(step, operand, 10));
        for (int i = 0; i < 3000; i++) {
            try {
                Kit.sink = run(step, operand, i);
            } catch (Throwable e) {
                if (i > 30) break;
            }
        }
        Kit.attempt("last " + step, () -> run(step, operand, 11));
    }

    public static void main(String[] args) throws Throwable {
        for (int i = 0; i < 3000; i++) run(-1, null, i);
        for (int step : new int[] {0, 1, 2, 3, 4, 5, 7, 8, 10, 11, 12, 13, 14, 15, 16, 17, 18}) repeat(step, null);
        for (int step = 3; step <= 6; step++) repeat(step, make("Fields"));
        repeat(9, null);
        for (Object operand : new Object[] {make("Base"), make("Derived"), "text"})
            for (int step : new int[] {10, 11, 14, 15}) repeat(step, operand);
        repeat(18, MethodHandles.lookup().findStatic(Math.class, "floorMod",
                                                     MethodType.methodType(long.class, long.class, long.class)));
        repeat(19, make("Trouble"));
        repeat(19, new IllegalStateException());
        Slow.reader.join();
        Kit.show("initialized", events, Reader.seen);
    }
}
