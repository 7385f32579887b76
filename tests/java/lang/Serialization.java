// tags: stress
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.Map;
import java.util.function.IntSupplier;

/** Serialization skips constructors, writes final fields, and derives version numbers by reflection. */
public class Serialization {
    static class Plain { int constructed = 1; }

    @SuppressWarnings("serial") // the default version number is under test
    static class Ring extends Plain implements Serializable {
        static final long LOADED = System.nanoTime();
        final String name;
        final double[] weights = {1.5, Double.NaN};
        transient int dropped = 5;
        Ring next = this;

        Ring(String name) {
            this.name = name;
            constructed = 2;
        }
    }

    record Pair(long left, Object right) implements Serializable {}

    static byte[] write(Object object) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(object);
        }
        return bytes.toByteArray();
    }

    static Object copy(Object object) throws Exception {
        return new ObjectInputStream(new ByteArrayInputStream(write(object))).readObject();
    }

    public static void main(String[] args) throws Exception {
        Ring ring = (Ring) copy(new Ring("one"));
        Kit.show("ring", ring.name, ring.weights, ring.dropped, ring.constructed, ring.next == ring);
        Kit.show("bytes", ObjectStreamClass.lookup(Ring.class).getSerialVersionUID(), Arrays.hashCode(write(ring)));
        Kit.show("others", copy(new Pair(1, List.of(Thread.State.NEW, int[].class))), copy(new TreeMap<>(Map.of("a", 1, "b", 2))));
        int captured = args.length + 6;
        Kit.show("lambda", ((IntSupplier) copy((IntSupplier & Serializable) () -> captured * 7)).getAsInt());
        Kit.show("exception", ((Throwable) copy(new Error())).getStackTrace()[0]);
        Kit.attempt("refused", () -> copy(new Plain()));
    }
}
