// tags: stress
import java.util.Arrays;

/** Loops that were compiled on tame bounds meet empty, wrapping, overrunning and very long ones. */
public class CountedLoops {
    interface Loop { long run(int[] a, int from, int to, int offset); }

    static long up(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = from; i < to; i++) sum += a[i + offset] += i;
        return sum;
    }

    static long upInclusive(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = from; i <= to; i += 3) sum = sum * 31 + a[i + offset];
        return sum;
    }

    static long down(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = to - 1; i >= from; i--) sum = sum * 31 + (a[i + offset] ^= 5);
        return sum;
    }

    static long downByTwo(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = to; i > from; i -= 2) sum += a[i - 1] + a[offset + i];
        return sum;
    }

    static long incrementing(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = from; ++i < to; ) sum = sum * 31 + a[i + to - (to - offset)] + a[i - 1];
        return sum;
    }

    /** Its own checks never fail while it warms up, so they become guards on the counter. */
    static long checking(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = from; i < to; i++) {
            int index = i + offset;
            if (index < 0) return ~sum;
            if (index >= a.length) return -sum;
            if (index > 95 || 2 >= index + 3) return sum + 1;
            sum += a[index] + a[i & a.length - 1];
        }
        return sum;
    }

    static long shifted(int[] a, int from, int to, int offset) {
        for (int i = from; i < to; i++) a[i + offset] = a[i] + 1;
        return 0;
    }

    static long searching(int[] a, int from, int to, int offset) {
        for (int i = from; i < to; i++) if (a[i] % 97 == offset + 90) return i;
        return -1;
    }

    /** Only the count stops it once the counter has wrapped. */
    static long wrapping(int[] a, int from, int to, int offset) {
        long sum = 0;
        int rounds = 0;
        for (int i = from; i <= to; i += 2) {
            sum += i;
            if (++rounds > 200) break;
        }
        return sum;
    }

    static long invariant(int[] a, int from, int to, int offset) {
        long sum = 0;
        for (int i = from; i < to && i - from < 500; i++) sum += a[offset] + a.length / (offset + 1);
        return sum;
    }

    static long nested(int[] a, int from, int to, int offset) {
        long sum = 0;
        outer:
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 2; j++)
                for (int k = from; k < to; k++) {
                    if (a[k] == offset - 7 * i - 1) continue outer;
                    sum += a[k] * j;
                }
        return sum;
    }

    static final int MAX = Integer.MAX_VALUE, MIN = Integer.MIN_VALUE, LONG = 300_000;
    static final int[][] BOUNDS = {
        {0, 0, 0}, {5, 2, 0}, {0, 1, 0}, {0, 99, 1}, {0, 100, 0}, {0, 101, 0}, {-1, 50, 0}, {-1, 50, 1},
        {3, 60, -3}, {3, 60, -4}, {0, 50, -1}, {0, 50, MAX}, {MAX - 9, MAX, MIN + 20}, {MAX - 8, MAX, 0},
        {MIN, MIN + 9, MIN}, {MIN, MIN, 0}, {MIN, MAX, 0}, {MAX, MIN, 0}, {0, MAX, 0}};

    static int[] numbers(int length) {
        int[] a = new int[length];
        for (int i = 0; i < length; i++) a[i] = i * 7 + 1;
        return a;
    }

    static void attempt(String label, Loop loop, int[] a, int... bounds) {
        Kit.attempt(label + Arrays.toString(bounds), () -> loop.run(a, bounds[0], bounds[1], bounds[2]));
        Kit.show("  array", Arrays.hashCode(a));
    }

    static void exercise(String label, Loop loop) {
        int[] tame = numbers(100);
        for (int round = 0; round < 3; round++) {
            Kit.show(label, Kit.warm(2000, i -> loop.run(tame, i % 5, 60 + i % 30, i % 3)));
            for (int[] bounds : BOUNDS) attempt(label, loop, numbers(100), bounds);
            attempt(label, loop, null, 4, 4, 0);
            attempt(label, loop, null, 4, 9, 0);
            for (int i = 0; i < 50; i++) attempt(label, loop, numbers(i < 3 ? LONG : 9), 1, LONG - 2 + i, 1);
        }
    }

    public static void main(String[] args) {
        exercise("up", CountedLoops::up);
        exercise("upInclusive", CountedLoops::upInclusive);
        exercise("down", CountedLoops::down);
        exercise("downByTwo", CountedLoops::downByTwo);
        exercise("incrementing", CountedLoops::incrementing);
        exercise("checking", CountedLoops::checking);
        exercise("shifted", CountedLoops::shifted);
        exercise("searching", CountedLoops::searching);
        exercise("wrapping", CountedLoops::wrapping);
        exercise("invariant", CountedLoops::invariant);
        exercise("nested", CountedLoops::nested);
    }
}
