package dacapolite.workloads;

import java.util.Arrays;
import java.util.Random;

/**
 * The power method on a sparse matrix whose rows are lists. Each row's product is a map and then a
 * fold, so it makes a short list that dies at once. Argument: the steps.
 */
public final class Smvp {
    private static final int SIDE = 4000;
    private static final int MOST_PER_ROW = 40;

    private record Entry(int column, double value, Entry rest) {}

    private record Term(double value, Term rest) {}

    private Smvp() {}

    private static Term times(Entry row, double[] vector) {
        return row == null ? null : new Term(row.value * vector[row.column], times(row.rest, vector));
    }

    private static double sum(Term terms) {
        double sum = 0;
        for (Term term = terms; term != null; term = term.rest) {
            sum += term.value;
        }
        return sum;
    }

    private static double[] step(Entry[] matrix, double[] vector) {
        double[] next = new double[SIDE];
        double largest = 0;
        for (int i = 0; i < SIDE; i++) {
            next[i] = sum(times(matrix[i], vector));
            largest = Math.max(largest, next[i]);
        }
        for (int i = 0; i < SIDE; i++) {
            next[i] /= largest;
        }
        return next;
    }

    public static void main(String[] args) {
        Random random = new Random(1);
        Entry[] matrix = new Entry[SIDE];
        for (int i = 0; i < SIDE; i++) {
            for (int left = 1 + random.nextInt(MOST_PER_ROW); left > 0; left--) {
                matrix[i] = new Entry(random.nextInt(SIDE), random.nextDouble(), matrix[i]);
            }
        }
        double[] vector = new double[SIDE];
        Arrays.fill(vector, 1);
        for (int steps = Integer.parseInt(args[0]); steps > 0; steps--) {
            vector = step(matrix, vector);
        }
        System.out.println("vector " + Arrays.hashCode(vector));
    }
}
