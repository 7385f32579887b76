// tags: stress
/** Temporaries that never escape during warm-up become visible on a rare path, with the right state and identity. */
public class EscapeAtDeopt {
    static final class Vec {
        double x; long y; byte tag; Vec peer;
        Vec(double x, long y) { this.x = x; this.y = y; }
        Vec plus(Vec o) { return new Vec(x + o.x, y + o.y); }
    }

    static Vec leaked;
    static Object[] leakedArray;

    static long cycle(int i, int rare) {
        Vec a = new Vec(i * 0.5, (long) i << 33), b = a.plus(new Vec(1, 2));
        a.peer = b;
        b.peer = a;
        a.tag = (byte) i;
        if (i == rare) { leaked = a; System.gc(); }
        b.y += 5;
        return a.peer.y + b.peer.tag + (long) b.x;
    }

    static long arrays(int i, int rare) {
        int[] pair = {i, -i};
        Integer boxed = i & 63;
        Object[] outer = {pair, pair, boxed};
        pair[1] *= 3;
        if (i == rare) leakedArray = outer;
        pair[0]++;
        return pair[0] - pair[1] + boxed;
    }

    static long locked(int i, int rare) {
        Vec v = new Vec(0, i);
        synchronized (v) {
            v.y *= 3;
            if (i == rare) { leaked = v; Kit.show("holds the elided lock", Thread.holdsLock(leaked)); }
            v.y++;
        }
        return v.y;
    }

    public static void main(String[] args) {
        Kit.show("cycle", Kit.warm(200_000, i -> cycle(i, -1)), cycle(200, 200));
        Kit.show("leaked", leaked.x, leaked.y, leaked.tag, leaked.peer.x, leaked.peer.y, leaked.peer.peer == leaked);
        Kit.show("arrays", Kit.warm(200_000, i -> arrays(i, -1)), arrays(9, 9));
        Kit.show("leaked", leakedArray, leakedArray[0] == leakedArray[1], leakedArray[2] == Integer.valueOf(9));
        Kit.show("locked", Kit.warm(200_000, i -> locked(i, -1)), locked(4, 4));
        Kit.show("leaked", leaked.y, Thread.holdsLock(leaked));
    }
}
