// options: -Xbatch -XX:CompileThreshold=100 -XX:ExitLimit=1 -Xlog:deoptimization
// expect: freed [1-9]\d* bytes of retired code
// expect: ^sum 55440000$
/** Each new path retires the code of a method, and that code is freed once no frame is in it. */
public class RetiredCodeIsFreed {
    static int digits(int n) {
        int count = 0;
        if ((n & 1) != 0) count++;
        if ((n & 2) != 0) count++;
        if ((n & 4) != 0) count++;
        if ((n & 8) != 0) count++;
        if ((n & 16) != 0) count++;
        if ((n & 32) != 0) count++;
        if ((n & 64) != 0) count++;
        if ((n & 128) != 0) count++;
        if ((n & 256) != 0) count++;
        if ((n & 512) != 0) count++;
        return count;
    }

    static int once(int n) { return digits(n) + digits(n >> 10) * 10; }
    static int again(int n) { return digits(n >> 10) + digits(n) * 10; }

    public static void main(String[] args) {
        long sum = 0;
        for (int bit = 0; bit < 20; bit++)
            for (int i = 0; i < 231_000; i++) sum += once(1 << bit) + again(1 << bit) + digits(1 << bit % 10);
        System.out.println("sum " + sum);
    }
}
