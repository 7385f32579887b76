import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;

/** Calls sun.misc.Unsafe by name, since javac warns of every mention of it and cannot be told not to. */
public final class Raw {
    private static final Object UNSAFE;

    static {
        try {
            Field instance = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
            instance.setAccessible(true);
            UNSAFE = instance.get(null);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    private static MethodHandle handle(String name, int parameters) {
        for (Method method : UNSAFE.getClass().getMethods()) {
            if (!method.getName().equals(name) || method.getParameterCount() != parameters) continue;
            try {
                return MethodHandles.lookup().unreflect(method).bindTo(UNSAFE);
            } catch (IllegalAccessException e) {
                throw new AssertionError(e);
            }
        }
        throw new AssertionError("Unsafe has no " + name);
    }

    public static Object call(String name, Object... arguments) throws Throwable {
        return handle(name, arguments.length).invokeWithArguments(arguments);
    }

    private static final MethodHandle GET_INT = handle("getInt", 2), BASE = handle("arrayBaseOffset", 1);

    /** The bits of a reference to the object, which change when the object moves. */
    public static int addressOf(Object object) throws Throwable {
        return (int) GET_INT.invokeExact((Object) new Object[] {object}, (long) (int) BASE.invokeExact(Object[].class));
    }
}
