import java.io.InputStream;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntUnaryOperator;
import winnow.Replay;
import winnow.Statistics;

/** Replays outside the harness, over every kind of generated class. An argument shifts their serial numbers. */
public final class ReplayUser {
    public static final class Plugin implements IntUnaryOperator {
        @Override
        public int applyAsInt(int x) { return x * 7 + 1; }
    }

    private static final class OwnLoader extends ClassLoader {
        Class<?> define(byte[] bytes) { return defineClass(null, bytes, 0, bytes.length); }
    }

    private static int surprise;

    static int viaLambda(IntUnaryOperator f, int x) { return f.applyAsInt(x) ^ 1; }

    static int viaProxy(IntUnaryOperator f, int x) { return f.applyAsInt(x & 63) ^ 2; }

    static int viaPlugin(IntUnaryOperator f, int x) { return x == surprise ? -x : f.applyAsInt(x) ^ 3; }

    static long iterate(List<IntUnaryOperator> f) {
        long sum = 0;
        for (int i = 1; i < 200_000; i++) {
            sum += viaLambda(f.get(0), i) + viaProxy(f.get(1), i) + viaPlugin(f.get(2), i);
        }
        return sum;
    }

    static Object proxy(Class<?> kind) {
        return Proxy.newProxyInstance(ReplayUser.class.getClassLoader(), new Class<?>[] {kind},
                                      (self, method, arguments) -> (Integer) arguments[0] + 1);
    }

    public static void main(String[] args) throws Exception {
        List<IntUnaryOperator> operators = new ArrayList<>();
        if (args.length > 0) {
            Runnable shift = () -> proxy(Runnable.class);
            shift.run();
        }
        operators.add(x -> x * 31 + (x >> 3));
        operators.add((IntUnaryOperator) proxy(IntUnaryOperator.class));
        try (InputStream in = ReplayUser.class.getResourceAsStream("ReplayUser$Plugin.class")) {
            operators.add((IntUnaryOperator) new OwnLoader().define(in.readAllBytes()).getConstructor().newInstance());
        }
        iterate(operators);
        Replay.compile().ifPresent(match -> {
            System.out.println("advised " + match.advised());
            System.out.println("matched " + match.matched());
        });
        surprise = args.length > 0 && args[0].equals("surprise") ? 150_000 : 0;
        System.out.println("timed");
        Statistics.begin();
        long sum = iterate(operators);
        Statistics.end().columns().forEach((name, value) -> System.out.println(name + " " + value));
        System.out.println("sum " + sum);
        System.out.println("vm " + System.getProperty("java.vm.name"));
    }
}
