import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;

/** StrictMath gives the specified bits, at random and around each point where its method changes. */
public class StrictBits {
    static final double[] SEAMS = {
        0, Double.MIN_VALUE, 0x1p-57, 0x1p-27, 0x1p-26, 0.5, 0x1.f3333p-1, 0x1.f3334p-1, 0.975, 1, 2,
        Double.MAX_VALUE, Double.POSITIVE_INFINITY, Double.NaN,
    };

    static long add(long hash, DoubleUnaryOperator function, double x) {
        hash = Kit.mix(hash, Double.doubleToLongBits(function.applyAsDouble(x)));
        return Kit.mix(hash, Double.doubleToLongBits(function.applyAsDouble(-x)));
    }

    static long hashOf(DoubleUnaryOperator function, int draws) {
        long hash = 0;
        for (double seam : SEAMS) {
            double below = seam, above = seam;
            for (int i = 0; i < 50; i++, below = Math.nextDown(below), above = Math.nextUp(above))
                hash = add(add(hash, function, below), function, above);
        }
        Random random = new Random(5);
        for (int i = 0; i < draws; i++) {
            double x = random.nextDouble(), small = Math.scalb(x, -random.nextInt(64));
            hash = add(add(add(hash, function, x), function, small), function, 1 - small);
        }
        return hash;
    }

    public static void main(String[] args) {
        int draws = args.length > 0 ? Integer.parseInt(args[0]) : 5000;
        Map<String, DoubleUnaryOperator> functions = new LinkedHashMap<>();
        functions.put("asin", StrictMath::asin);
        functions.put("acos", StrictMath::acos);
        functions.put("atan", StrictMath::atan);
        functions.put("atan2", x -> StrictMath.atan2(x, 0.3 - x));
        functions.put("sin", StrictMath::sin);
        functions.put("cos", StrictMath::cos);
        functions.put("tan", StrictMath::tan);
        functions.put("log", StrictMath::log);
        functions.put("log10", StrictMath::log10);
        functions.put("log1p", StrictMath::log1p);
        functions.put("expm1", StrictMath::expm1);
        functions.put("sinh", StrictMath::sinh);
        functions.put("cosh", StrictMath::cosh);
        functions.put("tanh", StrictMath::tanh);
        functions.put("sqrt", StrictMath::sqrt);
        functions.forEach((name, function) -> Kit.show(name, hashOf(function, draws)));
    }
}
