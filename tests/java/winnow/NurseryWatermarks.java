// options: -XX:GC=tgc -XX:-PretenureSites -XX:+VerifyHeap -Xbatch -XX:CompileThreshold=20000 -Xss8m
// expect: \A(walked few true\n){6}\Z
/** Collections at the top of a deep stack walk little of it, as it passes through the three tiers. */
public class NurseryWatermarks {
    static final int STORES = 1000;
    static Object shared;

    static int descend(int depth) {
        int[] mine = {depth};
        if (depth > 0) return descend(depth - 1) + mine[0];
        for (int i = 0; i < STORES; i++) shared = new Object();
        return 0;
    }

    public static void main(String[] args) {
        for (int depth : new int[] {50, 500, 2000, 9000, 9000, 9000}) {
            var counts = Nurseries.measure(() -> Kit.check(descend(depth) == depth * (depth + 1) / 2, "the sum"));
            Kit.show("walked few", counts.applyAsLong("nursery.store") >= STORES
                    && counts.applyAsLong("stack.frames") < 2 * depth + 10 * STORES);
        }
    }
}
