// tags: checked stress
import java.lang.StackWalker.Option;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;

/** StackWalker, stack traces and callers, through lambdas, handles and reflection. */
public class StackWalking {
    static List<String> frames(Option... options) {
        return StackWalker.getInstance(Set.of(options)).walk(all -> all.map(f -> f.getMethodName() + ":" + f.getLineNumber()).toList());
    }

    static Class<?> caller() { return StackWalker.getInstance(Option.RETAIN_CLASS_REFERENCE).getCallerClass(); }

    static long deep(int n) { return n == 0 ? StackWalker.getInstance().walk(all -> all.count()) : deep(n - 1); }

    static int traceLength(int n) { return n == 0 ? new Throwable().getStackTrace().length : traceLength(n - 1); }

    static final class Inner {
        static final List<String> INITIALIZING = frames();
        final List<String> constructing = frames();
        static Class<?> ask() { return caller(); }
    }

    static final class Special extends RuntimeException {
        private static final long serialVersionUID = 1;
        @Override public synchronized Throwable fillInStackTrace() { return super.fillInStackTrace(); }
    }

    public static void main(String[] args) throws Throwable {
        Kit.show("direct", frames(), Inner.INITIALIZING, new Inner().constructing, Inner.ask());
        Kit.attempt("lambda", () -> frames());
        var type = MethodType.methodType(List.class, Option[].class);
        Kit.show("handle", MethodHandles.lookup().findStatic(StackWalking.class, "frames", type).invoke());
        var method = StackWalking.class.getDeclaredMethod("frames", Option[].class);
        Kit.show("reflection", method.invoke(null, (Object) new Option[0]));
        Kit.show("shown", ((List<?>) method.invoke(null, (Object) new Option[] {Option.SHOW_REFLECT_FRAMES})).size() > 2);
        Kit.show("reflected caller", StackWalking.class.getDeclaredMethod("caller").invoke(null));
        Kit.show("many batches", deep(300), "cut off", traceLength(1500));
        StackWalker.getInstance(Option.RETAIN_CLASS_REFERENCE).forEach(f -> Kit.show("frame", f, f.getDeclaringClass(), f.getMethodType(), f.getByteCodeIndex(), f.isNativeMethod()));

        Kit.show("constructors are left out", (Object) new Special().getStackTrace());
        try {
            Integer.parseInt("x");
        } catch (NumberFormatException e) {
            e.printStackTrace(System.out);
        }

        CountDownLatch never = new CountDownLatch(1);
        Thread other = Kit.start(never::await);
        while (other.getState() != Thread.State.WAITING) Kit.pause(1);
        Kit.show("another thread", Arrays.stream(other.getStackTrace()).map(StackTraceElement::getMethodName).toList());
        Kit.show("all threads", Thread.getAllStackTraces().keySet().containsAll(List.of(other, Thread.currentThread())), new Thread().getStackTrace());
    }
}
