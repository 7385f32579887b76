// tags: stress
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** VarHandles on fields, statics, elements and views, alone and under contention. */
public class VarHandles {
    byte tiny;
    double real;
    long count;
    Node top;
    final int fixed = 1;
    static String text = "a";

    record Node(int value, Node next) {}

    static VarHandle field(String name, Class<?> type) {
        try {
            return MethodHandles.lookup().findVarHandle(VarHandles.class, name, type);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    static final VarHandle COUNT = field("count", long.class), TOP = field("top", Node.class);

    public static void main(String[] args) throws Exception {
        VarHandles o = new VarHandles();
        VarHandle tiny = field("tiny", byte.class), real = field("real", double.class);
        Kit.show("byte", tiny.getAndAdd(o, (byte) 200), tiny.getAndBitwiseXor(o, (byte) 1), tiny.compareAndExchange(o, (byte) 0, (byte) 1), o.tiny);
        Kit.show("double", real.compareAndSet(o, -0.0, 1.0), real.getAndAdd(o, 2.5), real.getAcquire(o));
        VarHandle text = MethodHandles.lookup().findStaticVarHandle(VarHandles.class, "text", String.class);
        Kit.show("static", text.compareAndSet("a", "b"), text.getAndSet("c"), text.getOpaque());

        VarHandle element = MethodHandles.arrayElementVarHandle(Object[].class);
        Kit.attemptVoid("array store", () -> element.setVolatile(new String[1], 0, 1));
        Kit.attempt("index", () -> element.get(new Object[1], 1));
        Kit.attemptVoid("final", () -> field("fixed", int.class).set(o, 2));
        Kit.attempt("wrong type", () -> tiny.get(o, 1));
        Kit.attempt("exact", () -> (long) tiny.withInvokeExactBehavior().get(o));
        Kit.attempt("null", () -> tiny.get((VarHandles) null));

        byte[] bytes = new byte[12];
        MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN).set(bytes, 3, 0x0102030405060708L);
        VarHandle view = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
        ByteBuffer direct = ByteBuffer.allocateDirect(12).put(bytes);
        Kit.show("views", bytes, view.getAndAdd(direct, 4, 1), view.get(direct, 3));
        Kit.attempt("misaligned", () -> view.getVolatile(direct, 1));

        Kit.parallel(4, id -> {
            for (int i = 0; i < 5_000; i++) {
                long ignored = (long) COUNT.getAndAdd(o, 3L);
                Node old;
                do old = (Node) TOP.getVolatile(o);
                while (!TOP.weakCompareAndSet(o, old, new Node(i, old)));
                if (i == 2_500) System.gc();
            }
            return 0;
        });
        long sum = 0;
        for (Node node = o.top; node != null; node = node.next) sum += node.value;
        Kit.show("contended", o.count, sum);
    }
}
