// options: -Xmx32m
import java.util.concurrent.CountDownLatch;

/** Threads that spin without calling or allocating must see volatile writes and must not hold up a collection. */
public class SpinLoops {
    static final class Flag { volatile boolean raised; int payload; }

    static volatile int turn;

    static int await(Flag flag, int[] kept) {
        while (!flag.raised) {}
        return flag.payload + kept[1];
    }

    public static void main(String[] args) throws Exception {
        Flag flag = new Flag();
        int[] seen = new int[2];
        CountDownLatch running = new CountDownLatch(3);
        Thread first = Kit.start(() -> { running.countDown(); seen[0] = await(flag, new int[] {1, 20}); });
        Thread second = Kit.start(() -> {
            long[] kept = {300};
            running.countDown();
            while (turn == 0) Thread.onSpinWait();
            seen[1] = (int) kept[0] + turn;
        });
        Thread endless = Kit.start(() -> { running.countDown(); while (true) {} });
        running.await();
        for (int round = 0; round < 6; round++) {
            Kit.pause(60);
            Kit.churn(12);
            System.gc();
            Kit.show("collected", round, first.isAlive(), second.isAlive(), endless.getState());
        }
        flag.payload = 5;
        flag.raised = true;
        turn = 4;
        first.join();
        second.join();
        Kit.show("seen", seen);
        Kit.show("exiting with a daemon still spinning", endless.isAlive());
    }
}
