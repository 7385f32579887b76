// options: -Xmx16m -Xbatch -XX:CompileThreshold=100
// expect: ^blocks: thrown, unlocked$
// expect: ^methods: thrown, unlocked$
// expect: ^finally: thrown, unlocked$
import java.util.concurrent.locks.ReentrantLock;

/** Optimized code leaves for the interpreter when the heap has no room for an object that it had
 *  optimized away. OutOfMemoryError must leave no lock held. */
public class FullHeapAtDeopt {
    static final class Pair { long a, b; }

    static final Object OUTER = new Object(), INNER = new Object();
    static final ReentrantLock LOCK = new ReentrantLock();
    static Object hoard;
    static long total;

    /** The handler needs the pair, so it cannot run. */
    static void blocks(int i) {
        Pair pair = new Pair();
        try {
            synchronized (OUTER) {
                synchronized (INNER) {
                    synchronized (OUTER) {
                        pair.a = i;
                        if (i < 0) Kit.sink = pair;
                    }
                }
            }
        } finally {
            total += pair.a;
        }
    }

    static synchronized void method(int i) {
        Pair pair = new Pair();
        synchronized (pair) {
            pair.a = i;
            if (i < 0) Kit.sink = pair;
        }
    }

    static synchronized void methods(int i) { synchronized (OUTER) { method(i); } }

    /** The handler does not need the pair, so it runs. */
    static void withFinally(int i) {
        LOCK.lock();
        try {
            Pair pair = new Pair();
            pair.a = i;
            if (i < 0) Kit.sink = pair;
            total += pair.a;
        } finally {
            LOCK.unlock();
        }
    }

    static void run(int which, int i) {
        if (which == 0) blocks(i);
        else if (which == 1) methods(i);
        else withFinally(i);
    }

    static void fillHeap() {
        for (int length = 1 << 16; length > 0; length /= 2) {
            try {
                while (true) {
                    Object[] block = new Object[length];
                    block[0] = hoard;
                    hoard = block;
                }
            } catch (OutOfMemoryError e) {
                // go on with smaller blocks
            }
        }
    }

    public static void main(String[] args) {
        String[] names = {"blocks", "methods", "finally"};
        Kit.sink = null;
        for (int which = 0; which < names.length; which++) {
            for (int i = 0; i < 3000; i++) run(which, i);
            boolean thrown = false;
            fillHeap();
            try {
                for (int i = 0; i < 10_000; i++) {
                    run(which, -1);
                    hoard = new Object[] {hoard, Kit.sink}; // a collector may have found a little room
                }
            } catch (OutOfMemoryError e) {
                thrown = true;
            }
            hoard = null;
            boolean held = LOCK.isLocked() || Thread.holdsLock(OUTER) || Thread.holdsLock(INNER) || Thread.holdsLock(FullHeapAtDeopt.class);
            System.out.println(names[which] + (thrown ? ": thrown, " : ": not thrown, ") + (held ? "locked" : "unlocked"));
        }
    }
}
