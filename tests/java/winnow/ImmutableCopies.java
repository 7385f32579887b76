// options: -XX:GC=tgc -XX:-PretenureSites -XX:+ImmutableBoxes -XX:+VerifyHeap
// expect: ^annotated copied\nfrozen copied\nboxes copied\nplain moved\nhashed moved\nlinked moved\ncached true$
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;
import winnow.Gc;
import winnow.Immutable;

/** The barrier copies what has given up its identity and has no pointers, and nothing else. */
public class ImmutableCopies {
    @Immutable
    record Pixel(int value) {}

    @Immutable
    record Link(int value, Link next) {}

    record Plain(int value) {}

    static final int COUNT = 2000;
    static final Object[] SHARED = new Object[COUNT];

    static <T> void attempt(String label, IntFunction<T> make, ToIntFunction<T> read, Class<T> type) {
        int[] same = {0};
        var counts = Nurseries.measure(() -> {
            for (int i = 0; i < COUNT; i++) {
                T value = make.apply(1000 + i);
                SHARED[i] = value;
                same[0] += SHARED[i] == value ? 1 : 0;
            }
        });
        for (int i = 0; i < COUNT; i++) Kit.check(read.applyAsInt(type.cast(SHARED[i])) == 1000 + i, label);
        long copies = counts.applyAsLong("immutable.copies"), stores = counts.applyAsLong("nursery.store");
        boolean copied = copies >= COUNT - 10 && stores < 100 && same[0] < 10;
        Kit.show(label, copied ? "copied" : stores >= COUNT && same[0] == COUNT ? "moved" : copies + " " + stores);
    }

    static Pixel hashed(int value) {
        Pixel pixel = new Pixel(value);
        System.identityHashCode(pixel);
        return pixel;
    }

    public static void main(String[] args) {
        attempt("annotated", Pixel::new, Pixel::value, Pixel.class);
        attempt("frozen", i -> Gc.freeze(new int[] {i}), array -> array[0], int[].class);
        attempt("boxes", Integer::valueOf, Integer::intValue, Integer.class);
        attempt("plain", Plain::new, Plain::value, Plain.class);
        attempt("hashed", ImmutableCopies::hashed, Pixel::value, Pixel.class);
        attempt("linked", i -> new Link(i, null), Link::value, Link.class);
        SHARED[0] = Long.valueOf(7);
        Kit.show("cached", SHARED[0] == Long.valueOf(7));
    }
}
