package dacapolite.workloads;

import java.util.Random;
import winnow.Immutable;

/**
 * Multiplies two complex matrices in a functional style. Each entry is a fold that makes a number at
 * every step, and is then stored into a result that all threads share. Arguments: the side, threads.
 */
public final class MatMul {
    @Immutable
    private record Complex(double re, double im) {
        Complex plusProduct(Complex a, Complex b) {
            return new Complex(re + a.re * b.re - a.im * b.im, im + a.re * b.im + a.im * b.re);
        }
    }

    private MatMul() {}

    private static Complex[][] random(int side, long seed) {
        Random random = new Random(seed);
        Complex[][] matrix = new Complex[side][side];
        for (Complex[] row : matrix) {
            for (int i = 0; i < side; i++) {
                row[i] = new Complex(random.nextDouble() - 0.5, random.nextDouble() - 0.5);
            }
        }
        return matrix;
    }

    /** Halving the range keeps the partial sums from living in registers alone. */
    private static Complex dot(Complex[] row, Complex[] column, int from, int to, Complex sum) {
        if (to - from == 1) {
            return sum.plusProduct(row[from], column[from]);
        }
        int middle = (from + to) >>> 1;
        return dot(row, column, middle, to, dot(row, column, from, middle, sum));
    }

    public static void main(String[] args) throws InterruptedException {
        int side = Integer.parseInt(args[0]);
        int threads = Integer.parseInt(args[1]);
        Complex[][] rows = random(side, 1);
        Complex[][] columns = random(side, 2);
        Complex[][] product = new Complex[side][side];
        Complex zero = new Complex(0, 0);
        Team.run(threads, thread -> {
            for (int i = thread; i < side; i += threads) {
                for (int j = 0; j < side; j++) {
                    product[i][j] = dot(rows[i], columns[j], 0, side, zero);
                }
            }
        });
        long hash = 0;
        for (Complex[] row : product) {
            for (Complex entry : row) {
                hash = 31 * hash + Double.doubleToLongBits(entry.re) + 7 * Double.doubleToLongBits(entry.im);
            }
        }
        System.out.println("product " + hash);
    }
}
