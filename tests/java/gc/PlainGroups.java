import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import winnow.HeapGroup;

/** A program that uses groups gives the same result under every collector, and on any VM. */
public class PlainGroups {
    record Link(int value, Link rest) {}

    static Link list;

    static void extend(int value) {
        for (int i = 0; i < 1000; i++) {
            list = new Link(value + i, list);
        }
    }

    public static void main(String[] args) throws Exception {
        for (HeapGroup.Collector collector : HeapGroup.Collector.values()) {
            HeapGroup group = HeapGroup.create(collector);
            group.fork(() -> extend(1)).join();
            ExecutorService pool = Executors.newSingleThreadExecutor(group.threadFactory());
            pool.submit(() -> extend(2)).get();
            System.gc();
            pool.shutdown();
            Kit.show("has statistics if supported", group.statistics().isPresent() == HeapGroup.isSupported());
        }
        long sum = 0;
        for (Link link = list; link != null; link = link.rest) {
            sum += link.value;
        }
        Kit.show("sum", sum);
        Kit.show("own group", HeapGroup.of(Thread.currentThread()).orElseThrow().equals(HeapGroup.current()));
        Kit.show("unstarted", HeapGroup.of(new Thread()).isPresent());
    }
}
