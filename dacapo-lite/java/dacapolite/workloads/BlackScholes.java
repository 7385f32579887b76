package dacapolite.workloads;

import java.util.Arrays;
import java.util.Random;

/**
 * Prices European options by the Black-Scholes formula. Each thread builds a list of contracts and
 * maps it to a list of prices, a portfolio at a time. Arguments: the portfolios, threads.
 */
public final class BlackScholes {
    private static final int CONTRACTS = 20_000;
    private static final double RATE = 0.03;

    private record Contract(double spot, double strike, double volatility, double years, Contract rest) {}

    private record Price(double value, Price rest) {}

    private BlackScholes() {}

    /** The normal distribution, by a logistic curve with a cubic term. */
    private static double normal(double x) {
        return 1 / (1 + StrictMath.exp(-x * (1.5976 + 0.070566 * x * x)));
    }

    private static double call(Contract c) {
        double spread = c.volatility * Math.sqrt(c.years);
        double d = (StrictMath.log(c.spot / c.strike) + RATE * c.years) / spread + spread / 2;
        return c.spot * normal(d) - c.strike * StrictMath.exp(-RATE * c.years) * normal(d - spread);
    }

    private static long centsIn(int portfolio) {
        Random random = new Random(portfolio);
        Contract contracts = null;
        for (int i = 0; i < CONTRACTS; i++) {
            int bits = random.nextInt();
            contracts = new Contract(50 + (bits & 63), 50 + (bits >> 6 & 63), 0.1 + (bits >> 12 & 15) / 32.0,
                    0.25 + (bits >> 16 & 7), contracts);
        }
        Price prices = null;
        for (Contract c = contracts; c != null; c = c.rest) {
            prices = new Price(call(c), prices);
        }
        long cents = 0;
        for (Price p = prices; p != null; p = p.rest) {
            cents += Math.round(100 * p.value);
        }
        return cents;
    }

    public static void main(String[] args) throws InterruptedException {
        long[] cents = Team.map(Integer.parseInt(args[0]), Integer.parseInt(args[1]), BlackScholes::centsIn);
        System.out.println("cents " + Arrays.stream(cents).sum());
    }
}
