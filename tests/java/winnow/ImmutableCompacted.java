// options: -XX:GC=tgc -XX:PublicHeap=minimal -XX:-PretenureSites -XX:+VerifyHeap -Xmx64m
// expect: ^compacted true true\nintact true true$
import java.util.concurrent.atomic.AtomicBoolean;
import winnow.Immutable;

/** Concurrent cycles close the holes among immutable objects, while a thread reads and replaces them. */
public class ImmutableCompacted {
    @Immutable
    record Link(long value, long square, Link next) {
        static Link of(long value) {
            return new Link(value, value * value, new Link(-value, value * value, null));
        }

        boolean holds(long expected) {
            return value == expected && square == value * value && next.value == -value && next.square == square;
        }
    }

    static final Link[] TABLE = new Link[20_000];

    static long holes() {
        return Nurseries.measure(() -> {}).applyAsLong("immutable.holes.bytes");
    }

    public static void main(String[] args) throws Exception {
        for (int i = 0; i < TABLE.length; i++) TABLE[i] = Link.of(i);
        for (int i = 0; i < TABLE.length; i++) TABLE[i] = i % 10 == 0 ? TABLE[i] : null;
        long before = holes();
        var counts = Nurseries.measure(() -> {
            for (int cycle = 0; cycle < 40; cycle++) System.gc();
        });
        Kit.show("compacted", counts.applyAsLong("compacted.bytes") > 50_000, holes() < before / 5);

        AtomicBoolean done = new AtomicBoolean();
        Thread user = Kit.start(() -> {
            for (int step = 0; !done.get(); step++) {
                int i = step * 7 % (TABLE.length / 10) * 10;
                Link link = TABLE[i];
                synchronized (link) {
                    if (step % 5 == 0) TABLE[i] = Link.of(i);
                    if (!link.holds(i)) done.set(true);
                }
            }
        });
        for (int cycle = 0; cycle < 40; cycle++) System.gc();
        boolean wasRunning = !done.getAndSet(true);
        user.join();
        boolean all = true;
        for (int i = 0; i < TABLE.length; i += 10) all &= TABLE[i].holds(i);
        Kit.show("intact", wasRunning, all);
    }
}
