// options: -Xmx64m
import java.util.concurrent.atomic.AtomicInteger;

/** Each finalizable object is finalized once, however it was made and whatever its finalizer does. */
public class Finalizers {
    static final AtomicInteger RUNS = new AtomicInteger(), SUM = new AtomicInteger();

    static class Mortal implements Cloneable {
        final int[] worth;

        Mortal(int worth) {
            this.worth = new int[] {worth};
            if (worth == 3) throw new IllegalArgumentException();
        }

        Object copy() throws CloneNotSupportedException { return clone(); }

        @Override @SuppressWarnings("deprecation") protected void finalize() {
            SUM.addAndGet(worth[0]);
            RUNS.incrementAndGet();
            throw new IllegalStateException("ignored");
        }
    }

    public static void main(String[] args) throws Exception {
        int rounds = 20_000; // enough for a compiler to see that the objects do not escape
        Kit.start(() -> {
            for (int i = 0; i < rounds; i++) {
                new Mortal(1).copy();
                new Mortal(2) {};
            }
            Kit.attempt("failed constructor", () -> new Mortal(3));
        }).join();
        Kit.collectUntil(() -> {
            System.runFinalization();
            return RUNS.get() > 3 * rounds;
        });
        System.gc();
        System.runFinalization();
        Kit.show("finalized", RUNS.get(), SUM.get());
    }
}
