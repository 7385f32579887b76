// tags: stress
/** Exceptions that begin only after compilation, and then never stop, in frames that run long. */
public class HotExceptions {
    static final class Quiet extends RuntimeException {
        private static final long serialVersionUID = 1;
        Quiet() { super(null, null, false, false); }
    }

    static final Object[] THINGS = {"text", 7, null, new String[1]};
    static int finished;

    static synchronized int risky(int i, int every) {
        try {
            if (i % every != every - 1) return i & 3;
            switch (i / every % 7) {
                case 0: return THINGS[4 + (i & 1)].hashCode();
                case 1: return THINGS[2].hashCode();
                case 2: return (Integer) THINGS[0];
                case 3: return i / (i % every - every + 1);
                case 4: return new int[-1 - i].length;
                case 5: ((Object[]) THINGS[3])[0] = THINGS[1]; return 0;
                default: throw new Quiet();
            }
        } finally {
            finished++;
        }
    }

    static long loop(int calm, int stormy) {
        long hash = 0;
        for (int i = 0; i < calm + stormy; i++) {
            int[] scratch = {i, 1};
            try {
                hash = hash * 31 + risky(i, i < calm ? Integer.MAX_VALUE : 3);
            } catch (ArithmeticException | NullPointerException e) {
                hash += scratch[0];
            } catch (RuntimeException e) {
                hash ^= e.getClass().getName().length() + scratch[1];
            }
        }
        return hash;
    }

    public static void main(String[] args) {
        Kit.show("one frame", loop(300_000, 150_000), finished, Thread.holdsLock(HotExceptions.class));
        Kit.show("many frames", Kit.warm(4000, i -> loop(20, i < 2000 ? 0 : 25)), finished);
    }
}
