// options: -Xmx64m
// tags: checked
import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.concurrent.CountDownLatch;

/** Each thread's allocation is counted, closely enough to find the size of an object. */
public class AllocatedBytes {
    static final ThreadMXBean BEAN = (ThreadMXBean) ManagementFactory.getThreadMXBean();

    /** The least of several tries, since a collection may add to one. */
    static long bytesOf(int length) {
        long least = Long.MAX_VALUE;
        for (int i = 0; i < 20; i++) {
            long before = BEAN.getCurrentThreadAllocatedBytes();
            Kit.sink = new long[length];
            least = Math.min(least, BEAN.getCurrentThreadAllocatedBytes() - before);
        }
        return least;
    }

    /** A collector may round sizes up. */
    static boolean isAbout(long bytes, long expected) { return bytes >= expected && bytes <= expected * 1.3; }

    public static void main(String[] args) throws Exception {
        Kit.show("sizes", bytesOf(0), bytesOf(5), isAbout(bytesOf(1000), 8016), isAbout(bytesOf(500_000), 4_000_016));

        CountDownLatch done = new CountDownLatch(1), seen = new CountDownLatch(1);
        Thread worker = Kit.start(() -> {
            Kit.churn(100);
            done.countDown();
            seen.await();
        });
        long before = BEAN.getCurrentThreadAllocatedBytes();
        done.await();
        long[] bytes = BEAN.getThreadAllocatedBytes(new long[] {worker.getId(), Thread.currentThread().getId(), 1_000_000});
        Kit.show("others", isAbout(bytes[0], 100 << 20), bytes[1] - before < 2 << 20, bytes[2]);
        seen.countDown();
        worker.join();
        Kit.show("ended", BEAN.getThreadAllocatedBytes(worker.getId()), BEAN.getTotalThreadAllocatedBytes() >= 100 << 20);
        BEAN.setThreadAllocatedMemoryEnabled(false);
        Kit.show("disabled", BEAN.getCurrentThreadAllocatedBytes());
    }
}
