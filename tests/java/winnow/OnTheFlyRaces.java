// options: -XX:GC=otf -Xmx32m -XX:GCStress=256k -XX:GCDelaySeed=1 -XX:+VerifyHeap -XX:CompileThreshold=500
// expect: ^intact$
import java.lang.ref.WeakReference;
import java.util.concurrent.atomic.AtomicReferenceArray;

/** Threads hide objects from a running collector, by every kind of store and weak read. */
public class OnTheFlyRaces {
    static final int SLOTS = 64, THREADS = 3, WAVES = 12, STEPS = 12_000;

    static final class Node implements Cloneable {
        final int[] seal;
        final int id;
        Node next;

        Node(int id, Node next) {
            this.seal = new int[] {~id};
            this.id = id;
            this.next = next;
        }

        Node copy() {
            try {
                return (Node) clone();
            } catch (CloneNotSupportedException e) {
                throw new AssertionError(e);
            }
        }
    }

    static final Node[] TABLE = new Node[SLOTS];
    static final AtomicReferenceArray<Node> ATOMIC = new AtomicReferenceArray<>(SLOTS);
    static final AtomicReferenceArray<WeakReference<Node>> WEAK = new AtomicReferenceArray<>(SLOTS);
    static volatile Node global;
    static volatile boolean failed;

    static Node readWeakly(int slot) {
        WeakReference<Node> reference = WEAK.get(slot);
        if (reference == null) return null;
        Node node = reference.get();
        if (!reference.refersTo(node)) throw new AssertionError("get and refersTo disagree");
        return node;
    }

    static Node step(Node held, int choice, int slot) {
        switch (choice) {
            case 0, 1: return new Node(slot, held == null ? null : held.next);
            case 2: return held == null ? null : held.copy();
            case 3: return ATOMIC.getAndSet(slot, held);
            case 4: return readWeakly(slot);
            case 5: WEAK.set(slot, new WeakReference<>(held)); return null;
            case 6: System.arraycopy(TABLE, slot / 2, TABLE, slot / 3, 5); return held;
            case 7: return TABLE.clone()[slot];
            case 8: global = held; return global;
            case 9:
                if (held == null) return null;
                Node next = held.next;
                held.next = global;
                return next;
            case 10:
                String name = ("name" + slot).intern();
                if (name != ("name" + slot).intern()) throw new AssertionError("interned twice");
                return held;
            default:
                Node taken = TABLE[slot];
                TABLE[slot] = held;
                return taken;
        }
    }

    static void race(long seed) {
        Node held = null;
        for (int i = 0; i < STEPS; i++) {
            seed = seed * 6364136223846793005L + 1442695040888963407L;
            held = step(held, (int) (seed >>> 40) % 13, (int) (seed >>> 58));
            if (held != null && held.seal[0] != ~held.id) throw new AssertionError("a node was freed");
        }
    }

    public static void main(String[] args) throws InterruptedException {
        Thread.setDefaultUncaughtExceptionHandler((thread, error) -> {
            error.printStackTrace();
            failed = true;
        });
        for (int wave = 0; wave < WAVES; wave++) {
            Thread[] threads = new Thread[THREADS];
            for (int i = 0; i < THREADS; i++) {
                long seed = wave * THREADS + i;
                threads[i] = new Thread(() -> race(seed));
                threads[i].start();
            }
            for (Thread thread : threads) {
                thread.getStackTrace();
                thread.join();
            }
        }
        System.out.println(failed ? "damaged" : "intact");
    }
}
