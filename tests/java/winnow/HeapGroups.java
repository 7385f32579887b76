// options: -XX:GC=interheap -Xmx64m -XX:GroupByName=named-*:stw -XX:+VerifyHeap
// expect: ^supported true$
// expect: ^member true$
// expect: ^inherited true$
// expect: ^from the factory true$
// expect: ^by name true$
// expect: ^ended false$
// expect: ^pauses only its own true$
// expect: ^ring is kept true$
// expect: ^ring is freed true$
// expect: ^finalized true$
// expect: ^too many unable to start a thread: at most 64 heap groups
// expect: ^places are used again 200$
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import winnow.HeapGroup;
import winnow.HeapGroup.Collector;

/** The API of groups, and what crosses between their heaps. */
public class HeapGroups {
    static final CountDownLatch FINALIZED = new CountDownLatch(1);

    static class Link {
        Link next;
    }

    static class Finalizable extends Link {
        @Override
        @SuppressWarnings("deprecation")
        protected void finalize() {
            FINALIZED.countDown();
        }
    }

    static <T> T in(HeapGroup group, Callable<T> task) throws Exception {
        FutureTask<T> future = new FutureTask<>(task);
        group.fork(future).join();
        return future.get();
    }

    static HeapGroup groupOfNewThread(String name) throws Exception {
        FutureTask<HeapGroup> future = new FutureTask<>(HeapGroup::current);
        new Thread(future, name).start();
        return future.get();
    }

    static void membership() throws Exception {
        HeapGroup group = HeapGroup.create();
        Kit.show("member", in(group, HeapGroup::current).equals(group) && !HeapGroup.current().equals(group));
        Kit.show("inherited", in(group, () -> groupOfNewThread("child")).equals(group));
        ExecutorService pool = Executors.newSingleThreadExecutor(group.threadFactory());
        Kit.show("from the factory", pool.submit(HeapGroup::current).get().equals(group));
        pool.shutdown();
        HeapGroup named = groupOfNewThread("named-1");
        Kit.show("by name", named.equals(groupOfNewThread("named-2")) && !named.equals(groupOfNewThread("other"))
                && named.statistics().orElseThrow().collector() == Collector.STOP_THE_WORLD);
        Thread ended = group.fork(() -> {});
        ended.join();
        Kit.show("ended", HeapGroup.of(ended).isPresent());
    }

    static void pauses() throws Exception {
        HeapGroup batch = HeapGroup.create(Collector.STOP_THE_WORLD);
        in(batch, () -> {
            while (batch.statistics().orElseThrow().pauses() < 3) {
                Nurseries.makeGarbage(1_000_000);
            }
            return null;
        });
        Kit.show("pauses only its own", batch.statistics().orElseThrow().longestPauseNanos() > 0
                && HeapGroup.current().statistics().orElseThrow().pauses() == 0);
    }

    /** Returns a link of a ring that passes through each pool's heap, and weak references to all. */
    static Link makeRing(List<ExecutorService> pools, List<WeakReference<Link>> weak) throws Exception {
        Link first = pools.get(0).submit(Link::new).get();
        Link last = first;
        for (ExecutorService pool : pools) {
            last.next = pool.submit(Link::new).get();
            last = last.next;
            weak.add(new WeakReference<>(last));
        }
        last.next = pools.get(1).submit(Finalizable::new).get();
        last.next.next = first;
        return first;
    }

    static void rings() throws Exception {
        List<ExecutorService> pools = new ArrayList<>();
        for (int i = 0; i < 8; i++) {
            pools.add(Executors.newSingleThreadExecutor(HeapGroup.create(Collector.values()[i % 2]).threadFactory()));
        }
        List<WeakReference<Link>> weak = new ArrayList<>();
        Link[] ring = {makeRing(pools, weak)};
        for (ExecutorService pool : pools) {
            pool.submit(() -> {}).get(); // it has let go of its last result
        }
        System.gc();
        Kit.show("ring is kept", weak.stream().noneMatch(link -> link.refersTo(null)) && ring[0] != null);
        ring[0] = null;
        System.gc();
        Kit.show("ring is freed", weak.stream().allMatch(link -> link.refersTo(null)));
        FINALIZED.await();
        Kit.show("finalized", true);
        pools.forEach(ExecutorService::shutdown);
    }

    static void limits() throws Exception {
        Semaphore end = new Semaphore(0);
        try {
            for (int i = 0; i < 100; i++) {
                HeapGroup.create().fork(end::acquireUninterruptibly);
            }
        } catch (OutOfMemoryError e) {
            Kit.show("too many", e.getMessage());
        }
        end.release(100);
        while (Thread.activeCount() > 1) {
            Thread.sleep(1);
        }
        int ran = 0;
        for (int i = 0; i < 200; i++) {
            ran += in(HeapGroup.create(), () -> 1);
        }
        Kit.show("places are used again", ran);
    }

    public static void main(String[] args) throws Exception {
        Kit.show("supported", HeapGroup.isSupported());
        membership();
        pauses();
        rings();
        limits();
    }
}
