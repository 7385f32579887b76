// options: -XX:GC=tgc -XX:PrivateNurserySize=128k -Xms256m -Xmx256m
// expect: ^aged true true\nescaping true true\nrare true true\nlarge true true$
/** Survivors stay private, and a site goes public only if its objects keep escaping. */
public class NurserySites {
    record Item(long a, long b) {}

    static Object shared;

    /** The table is half filled when the nursery is full, many times over. */
    static void fillTables() {
        for (int round = 0; round < 100; round++) {
            Item[] table = new Item[512];
            for (int i = 0; i < 20_000; i++) table[i * 7 % table.length] = new Item(i, round);
        }
    }

    /** Two sites of one type. */
    static void publishAll() {
        long[][] ring = new long[4][];
        for (int i = 0; i < 200_000; i++) {
            shared = new long[1];
            ring[i % 4] = new long[8];
        }
    }

    static void publishFew() {
        Item[] ring = new Item[4];
        for (int i = 0; i < 2_000_000; i++) {
            ring[i % 4] = new Item(i, i);
            if (i % 10_000 == 0) shared = ring[i % 4];
        }
    }

    static void allocate(int bytes) {
        byte[][] ring = new byte[2][];
        for (int i = 0; i < 100; i++) ring[0] = new byte[bytes];
    }

    public static void main(String[] args) {
        var aged = Nurseries.measure(NurserySites::fillTables);
        Kit.show("aged", aged.applyAsLong("nursery.full") > 300, aged.applyAsLong("nursery.store") < 100);
        var all = Nurseries.measure(NurserySites::publishAll);
        Kit.show("escaping", all.applyAsLong("nursery.store") < 100,
                Math.abs(all.applyAsLong("pretenured.bytes") / 24 - 200_000) < 5000);
        var few = Nurseries.measure(NurserySites::publishFew);
        Kit.show("rare", few.applyAsLong("nursery.store") >= 200, few.applyAsLong("pretenured.bytes") < 100_000);
        var below = Nurseries.measure(() -> allocate(50_000));
        var above = Nurseries.measure(() -> allocate(55_000));
        Kit.show("large", below.applyAsLong("pretenured.bytes") < 500_000, above.applyAsLong("pretenured.bytes") > 5_500_000);
    }
}
