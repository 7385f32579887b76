// tags: checked stress comp
/** Small methods with handlers and locks, nested in hot callers, where exceptions start late. */
public class InlinedHandlers {
    interface Shape { int sides(int[] data, int i); }
    record Guarded(int extra) implements Shape {
        public synchronized int sides(int[] data, int i) { return data[i] + extra; }
    }
    record Forgiving(int fallback) implements Shape {
        public int sides(int[] data, int i) {
            try {
                return data[i];
            } catch (IndexOutOfBoundsException e) {
                return fallback + i;
            }
        }
    }
    record Late() implements Shape {
        public int sides(int[] data, int i) { return 100 / i; }
    }

    static final Object lock = new Object();
    static int cleanups;

    static int withCleanup(Shape shape, int[] data, int i) {
        try {
            return shape.sides(data, i);
        } finally {
            cleanups++;
        }
    }

    static boolean isEven(Shape shape, int[] data, int i) {
        synchronized (lock) {
            return withCleanup(shape, data, i) % 2 == 0;
        }
    }

    static synchronized int retry(int[] data, int i) {
        for (;; i--) {
            try {
                return data[i];
            } catch (ArrayIndexOutOfBoundsException e) {
                Kit.sink = new int[100];
            }
        }
    }

    static long outer(Shape shape, int[] data, int i) {
        String before = "x" + i;
        double weight = i * 0.5;
        long sum = i;
        try {
            sum += 1000L * before.length() + retry(data, i);
            if (isEven(shape, data, i)) weight += 3;
            sum *= 7;
        } catch (RuntimeException e) {
            sum += e.getClass().getName().length();
        }
        Kit.check(!Thread.holdsLock(lock) && !Thread.holdsLock(shape) && !Thread.holdsLock(InlinedHandlers.class),
                  "every lock is released");
        return sum + (long) weight + before.hashCode();
    }

    /** Each method takes the lock again. The innermost may throw, hash the lock or wait on it. */
    static class Account {
        long balance;

        synchronized void add(int n) throws InterruptedException {
            if (n % 97 == 0) throw new IllegalStateException();
            if (n == 19_000) hashCode();
            if (n == 19_500) wait(1);
            balance += n;
        }

        synchronized void addTwice(int n) throws InterruptedException {
            try {
                add(n);
                add(n + 1);
            } finally {
                Kit.check(Thread.holdsLock(this), "the outer hold outlasts the inner ones");
            }
        }

        long fill() throws InterruptedException {
            long failures = 0;
            for (int i = 0; i < 20_000; i++) {
                try {
                    addTwice(i);
                } catch (IllegalStateException e) {
                    failures++;
                }
                Kit.check(!Thread.holdsLock(this), "the outer hold ends");
            }
            return failures;
        }
    }

    public static void main(String[] args) throws InterruptedException {
        Account own = new Account(), shared = new Account();
        Kit.show("nested", own.fill(), Kit.parallel(3, id -> shared.fill()), own.balance, shared.balance);
        Shape[] shapes = {new Guarded(3), new Forgiving(9), new Guarded(4), new Late()};
        int[] data = {2, 7, 1, 8, 2, 8};
        Kit.show("tame", Kit.warm(20_000, i -> outer(shapes[i % 3], data, i % 6)));
        Kit.show("wild", Kit.warm(6000, i -> outer(shapes[i % 4], i % 11 == 0 ? null : data, i % 9)), cleanups);
    }
}
