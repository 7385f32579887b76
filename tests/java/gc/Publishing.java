// options: -Xmx64m
// tags: checked
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** By each way in which a new object can become shared, it keeps its identity, its hash and its lock. */
public class Publishing {
    static final class Item {
        final int[] payload;

        Item(int label) { payload = new int[] {label}; }
    }

    static final int ROUNDS = 400;
    static final Object[] ARRAY = new Object[4];
    static final AtomicReference<Object> ATOMIC = new AtomicReference<>();
    static final Publishing OLD = new Publishing();
    static Object shared;
    volatile Object field;

    static void elsewhere(Runnable task) throws InterruptedException {
        Thread thread = new Thread(task);
        thread.start();
        thread.join();
    }

    static void attempt(String way, Consumer<Item> publish, Supplier<Object> fetch) throws InterruptedException {
        int good = 0;
        for (int i = 0; i < ROUNDS; i++) {
            Item item = new Item(i), locked = new Item(-i);
            int[] payload = item.payload;
            int hash = System.identityHashCode(item);
            synchronized (locked) {
                publish.accept(item);
                boolean same = fetch.get() == item && item.payload == payload && System.identityHashCode(item) == hash;
                good += same && Thread.holdsLock(locked) && locked.payload[0] == -i ? 1 : 0;
            }
        }
        publish.accept(new Item(-7));
        Nurseries.makeGarbage(2_000_000);
        int[] seen = {0};
        elsewhere(() -> seen[0] = ((Item) fetch.get()).payload[0]);
        Kit.show(way, good, seen[0]);
    }

    /** The thread that looks gets the very object, which no other had seen. */
    static void lockInDump() throws InterruptedException {
        CountDownLatch held = new CountDownLatch(1), seen = new CountDownLatch(1);
        int[] hash = {0};
        Thread thread = new Thread(() -> {
            Item item = new Item(0);
            synchronized (item) {
                held.countDown();
                while (seen.getCount() > 0) Thread.yield();
            }
            hash[0] = System.identityHashCode(item);
        });
        thread.start();
        held.await();
        ThreadInfo info = ManagementFactory.getThreadMXBean().getThreadInfo(new long[] {thread.getId()}, true, false)[0];
        seen.countDown();
        thread.join();
        Kit.show("dump", info.getLockedMonitors()[0].getClassName(), info.getLockedMonitors()[0].getIdentityHashCode() == hash[0]);
    }

    public static void main(String[] args) throws Exception {
        VarHandle handle = MethodHandles.lookup().findVarHandle(Publishing.class, "field", Object.class);
        attempt("static", item -> shared = item, () -> shared);
        attempt("field", item -> OLD.field = item, () -> OLD.field);
        attempt("element", item -> ARRAY[1] = item, () -> ARRAY[1]);
        attempt("compareAndSet", item -> ATOMIC.compareAndSet(ATOMIC.get(), item), ATOMIC::get);
        attempt("getAndSet", ATOMIC::getAndSet, ATOMIC::get);
        attempt("compareAndExchange", item -> {
            Object old = OLD.field;
            if (handle.compareAndExchange(OLD, (Object) item, (Object) item) != old) throw new AssertionError();
            if (handle.compareAndExchange(OLD, old, (Object) item) != old) throw new AssertionError();
        }, () -> OLD.field);
        attempt("setRelease", item -> handle.setRelease(OLD, (Object) item), () -> OLD.field);
        attempt("arraycopy", item -> System.arraycopy(new Item[] {null, item}, 0, ARRAY, 1, 2), () -> ARRAY[2]);
        attempt("copyOf", item -> shared = Arrays.copyOf(new Item[] {item}, 400_000 >> 8 * (item.payload[0] % 64 == 0 ? 0 : 1)),
                () -> ((Item[]) shared)[0]);
        attempt("clone", item -> shared = new Item[] {item}.clone(), () -> ((Item[]) shared)[0]);
        attempt("reflection", item -> Array.set(ARRAY, 3, item), () -> ARRAY[3]);
        attempt("referent", item -> {
            shared = new WeakReference<>(item);
            ARRAY[0] = item;
        }, () -> ((WeakReference<?>) shared).get());

        String text = new StringBuilder("pub").append(ROUNDS).toString();
        boolean[] same = {text.intern() == text, false};
        elsewhere(() -> same[1] = ("pub" + Integer.valueOf(ROUNDS)).intern() == text);
        Kit.show("intern", same[0], same[1]);

        ReferenceQueue<Item> queue = new ReferenceQueue<>();
        WeakReference<Item> weak = new WeakReference<>(new Item(0), queue);
        System.gc();
        Kit.show("queue", queue.remove() == weak);
        lockInDump();
    }
}
