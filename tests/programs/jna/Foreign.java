import com.sun.jna.*;
import com.sun.jna.ptr.*;
import java.util.*;
import java.util.concurrent.atomic.AtomicLong;

public class Foreign {
    public interface Order extends Callback {
        int compare(Pointer a, Pointer b);
    }

    public interface Routine extends Callback {
        Pointer run(Pointer argument);
    }

    @Structure.FieldOrder({"quotient", "remainder"})
    public static class Division extends Structure implements Structure.ByValue {
        public int quotient, remainder;
    }

    public interface C extends Library {
        void qsort(int[] values, long count, long size, Order order);
        int snprintf(byte[] buffer, long size, String format, Object... arguments);
        Division div(int a, int b);
        int pthread_create(LongByReference thread, Pointer attributes, Routine routine, Pointer argument);
        int pthread_join(long thread, Pointer result);
    }

    static native long strtol(String text, Pointer end, int base);

    public static void main(String[] args) {
        C c = Native.load("c", C.class);
        Native.register("c");
        int[] values = new Random(1).ints(20_000).toArray();
        c.qsort(values, values.length, Integer.BYTES, (a, b) -> Integer.compare(a.getInt(0), b.getInt(0)));
        System.out.println(Arrays.hashCode(values));

        long sum = 0;
        byte[] buffer = new byte[64];
        for (int i = 1; i < 15_000; i++) {
            c.snprintf(buffer, buffer.length, "%x %.2f %s", i, i / 7.0, "text");
            sum += strtol(Native.toString(buffer), null, 16) + c.div(1_000_000, i).remainder;
        }
        System.out.println(sum);

        AtomicLong total = new AtomicLong();
        Routine routine = argument -> new Pointer(total.addAndGet(Pointer.nativeValue(argument)));
        for (int i = 1; i <= 500; i++) {
            LongByReference thread = new LongByReference();
            c.pthread_create(thread, null, routine, new Pointer(i));
            c.pthread_join(thread.getValue(), null);
        }
        java.lang.ref.Reference.reachabilityFence(routine);
        System.out.println(total);
    }
}
