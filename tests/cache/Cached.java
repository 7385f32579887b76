import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.IntUnaryOperator;

/** A hot method whose code assumes one thing of each kind. tools/code_cache.py changes them. */
public final class Cached {
    private static final int FACTOR = Integer.getInteger("factor", 3);
    private static final IntUnaryOperator LAMBDA = i -> i ^ 5;
    private static Object last;

    static class Base {
        // more fields
    }

    static class Shape extends Base {
        int side = 7;

        int area() {
            return side * side;
        }
    }

    static final class Cube extends Shape {
        @Override
        int area() {
            return 6 * side * side;
        }
    }

    static final class Helper {
        static int step(int i) {
            return i + 1;
        }

        static String word() {
            return "one";
        }
    }

    static final class Pair {
        final int first;
        final Object second;

        Pair(int first, Object second) {
            this.first = first;
            this.second = second;
        }
    }

    /** Its exit must rebuild the pair, with a constant object in it. */
    static int work(Shape shape, int i) {
        Pair pair = new Pair(Helper.step(i), Helper.word());
        last = Helper.word();
        if (i < 0) {
            return pair.first + pair.second.hashCode();
        }
        return shape.area() * FACTOR + LAMBDA.applyAsInt(pair.first);
    }

    private static long repeat(Shape shape) {
        long sum = 0;
        for (int i = 0; i < 200_000; i++) {
            sum += work(shape, i);
        }
        return sum;
    }

    private static Shape cube() throws ReflectiveOperationException {
        return (Shape) Class.forName("Cached$Cube").getDeclaredConstructor().newInstance();
    }

    public static void main(String[] args) throws IOException, ReflectiveOperationException {
        String mode = args.length > 0 ? args[0] : "";
        long sum = repeat(mode.equals("cube-first") ? cube() : new Shape());
        if (mode.equals("replay")) {
            Class.forName("winnow.Replay").getMethod("compile").invoke(null);
            sum += repeat(new Shape());
        }
        boolean hasLlvm = Files.readString(Path.of("/proc/self/maps")).contains("libLLVM");
        sum += work(new Shape(), -1);
        if (mode.equals("cube-later")) {
            sum += repeat(cube());
        }
        System.out.println("result " + System.getProperty("java.vm.name") + " " + sum + " " + last);
        System.out.println("has LLVM " + hasLlvm);
    }
}
