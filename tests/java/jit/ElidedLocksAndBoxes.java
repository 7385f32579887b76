// tags: stress
/** Locks that were elided are held after deoptimization, and boxes that were never made come from the cache. */
public class ElidedLocksAndBoxes {
    static final class Account {
        long balance;
        synchronized long outer(int i, int rare) { return middle(i, rare) + (i == rare ? held() : 0); }
        synchronized long middle(int i, int rare) { return inner(i, rare) + 1; }
        synchronized long inner(int i, int rare) {
            if (i == rare) System.gc();
            return balance += 100 / (i - rare + 1);
        }
        int held() { return Thread.holdsLock(this) ? 1000 : -1000; }
    }

    static final Account SHARED = new Account();
    static Object first, second;

    static long local(int i, int rare) {
        Account account = new Account();
        long sum;
        synchronized (account) {
            sum = account.outer(i, rare);
            if (i == rare) first = account;
        }
        return sum;
    }

    static long boxes(int i, int rare) {
        Integer small = i % 300, same = small;
        Long large = i * 3L;
        if (i == rare) {
            first = small;
            second = same;
            return large.hashCode();
        }
        return small + large;
    }

    public static void main(String[] args) {
        Kit.show("shared", Kit.warm(40_000, i -> SHARED.outer(i, -5)));
        Kit.attempt("rare", () -> SHARED.outer(7, 7));
        Kit.attempt("throws", () -> SHARED.outer(6, 7));
        Kit.show("released", SHARED.held());

        Kit.show("local", Kit.warm(40_000, i -> local(i, -5)));
        Kit.attempt("rare", () -> local(7, 7));
        Kit.show("released", ((Account) first).held(), ((Account) first).balance);
        Kit.attempt("throws", () -> local(6, 7));

        Kit.show("boxes", Kit.warm(40_000, i -> boxes(i, -5)));
        for (int i : new int[] {100, 200})
            Kit.show("box", boxes(i, i), first, first == second, first == Integer.valueOf(i));
    }
}
