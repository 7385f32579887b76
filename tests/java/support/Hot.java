/** A method that is called often enough to pass through every tier. */
public final class Hot {
    static int collatz(int n) {
        int steps = 0;
        for (; n != 1; steps++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
        return steps;
    }

    public static void run() {
        int steps = 0;
        for (int n = 1; n <= 1000; n++) steps += collatz(n);
        System.out.println("steps ".concat(Integer.toString(steps)));
    }
}
