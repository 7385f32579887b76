import java.util.concurrent.CountDownLatch;

/** Code that is compiled while its class is being initialized still holds other threads back. */
public class HotInitializer {
    static final CountDownLatch HALFWAY = new CountDownLatch(1);

    static long ask(int i) { return Table.entry(i); }

    static class Table {
        static final int[] SQUARES = new int[1000];
        static final long LATE;
        static long sum;

        static long entry(int i) { return SQUARES[i % 1000] + late(); }
        static long late() { return LATE; }

        static {
            for (int i = 0; i < 300_000; i++) sum += ask(i) + (SQUARES[i % 1000] = i * i);
            HALFWAY.countDown();
            for (int i = 0; i < 3_000_000; i++) sum += ask(i);
            LATE = 7;
            for (int i = 0; i < 300_000; i++) sum += ask(i);
        }
    }

    public static void main(String[] args) throws InterruptedException {
        Thread first = new Thread(() -> ask(0));
        first.start();
        HALFWAY.await();
        Kit.show("entry", ask(1));
        Kit.show("sum", Table.sum);
        first.join();
    }
}
