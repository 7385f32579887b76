package dacapolite.workloads;

import java.util.Arrays;

/**
 * Lists the ways to pay a sum in coins. Each task takes one number of the first coin, and keeps its
 * whole list until it has counted it. Arguments: the sum, threads.
 */
public final class Coins {
    private static final int[] VALUES = {25, 100, 50, 20, 10, 5, 2};

    private record Purse(int value, int count, Purse rest) {}

    private record Ways(Purse purse, Ways rest) {}

    private Coins() {}

    private static Ways pay(int sum, int kind, Purse used, Ways found) {
        if (sum == 0) {
            return new Ways(used, found);
        }
        Ways all = found;
        for (int count = 0; kind < VALUES.length && count * VALUES[kind] <= sum; count++) {
            all = pay(sum - count * VALUES[kind], kind + 1, new Purse(VALUES[kind], count, used), all);
        }
        return all;
    }

    private static long coinsIn(Ways ways) {
        long coins = 0;
        for (Ways way = ways; way != null; way = way.rest) {
            for (Purse purse = way.purse; purse != null; purse = purse.rest) {
                coins += purse.count;
            }
        }
        return coins;
    }

    public static void main(String[] args) throws InterruptedException {
        int sum = Integer.parseInt(args[0]);
        long[] coins = Team.map(sum / VALUES[0] + 1, Integer.parseInt(args[1]),
                first -> coinsIn(pay(sum - first * VALUES[0], 1, new Purse(VALUES[0], first, null), null)));
        System.out.println("coins " + Arrays.stream(coins).sum());
    }
}
