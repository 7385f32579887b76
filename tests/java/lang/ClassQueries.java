// tags: checked
import java.lang.reflect.Array;
import java.lang.reflect.Proxy;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;

/** What Class says of every kind of type, and the rules for arrays, clones and proxies. */
public class ClassQueries {
    private static final class Member implements Cloneable {
        long value = 5;
        Object copy() throws CloneNotSupportedException { return clone(); }
    }
    protected interface Shape { default int corners() { return 4; } double area(long scale); }
    enum Colour { RED { }, GREEN }
    sealed interface Tree permits Leaf {}
    record Leaf(int weight, String name, double size) implements Tree {}

    public static void main(String[] args) throws Exception {
        class Local {}
        List<Class<?>> types = List.of(void.class, int.class, int[].class, Object.class, Object[].class, Cloneable.class, Member.class,
            Member[][].class, Shape.class, Shape[].class, Colour.RED.getClass(), Tree.class, Leaf.class, Local.class, new Object() {}.getClass());
        for (Class<?> type : types) {
            Kit.show(type.getName(), type.getModifiers(), type.getSuperclass(), type.getInterfaces(), type.getSimpleName(), type.getCanonicalName(),
                type.getDeclaringClass(), type.getEnclosingMethod(), type.getComponentType(), type.getNestHost(), type.getPermittedSubclasses(), type.isRecord());
            Kit.show("  takes", types.stream().filter(type::isAssignableFrom).toList());
        }
        Kit.show("members", Arrays.stream(ClassQueries.class.getDeclaredClasses()).map(Class::getName).sorted().toList());
        Kit.show("record", new Leaf(1, "a", 2), new Leaf(1, "a", 2).equals(new Leaf(1, "a", 2)), new Leaf(1, "a", 2).hashCode());
        for (String name : new String[] {"[[I", "[Ljava.lang.String;", "[V", "int", "java/lang/String", "[Ljava.lang.String", "", "[".repeat(256) + "I"}) {
            Kit.attempt("forName", () -> Class.forName(name));
        }

        Kit.attempt("clone", () -> ((Member) new Member().copy()).value);
        Kit.attempt("no clone", () -> new ClassQueries().clone());
        Kit.attempt("multi", () -> new int[2][1][0][]);
        Kit.attempt("negative", () -> new int[0][args.length - 1]);
        Kit.attempt("void array", () -> Array.newInstance(void.class, 1));
        Kit.attempt("widening", () -> Array.getDouble(new char[] {'a'}, 0));
        Kit.attemptVoid("narrowing", () -> Array.set(new int[1], 0, 1L));
        String[] strings = new String[3];
        Kit.attemptVoid("partial copy", () -> System.arraycopy(new Object[] {"a", 1, "c"}, 0, strings, 0, 3));
        Kit.show("copied", (Object) strings);
        Kit.attemptVoid("other kind", () -> System.arraycopy(new int[1], 0, new long[1], 0, 0));
        Kit.attemptVoid("overflowing range", () -> System.arraycopy(strings, 1, strings, 0, Integer.MAX_VALUE));

        Object proxy = Proxy.newProxyInstance(Shape.class.getClassLoader(), new Class<?>[] {Shape.class, Callable.class, Runnable.class}, (self, method, arguments) -> {
            if (method.isDefault()) return java.lang.reflect.InvocationHandler.invokeDefault(self, method, arguments);
            if (arguments == null) throw new java.io.IOException();
            return 1.5 * (Long) arguments[0];
        });
        Kit.show("proxy", ((Shape) proxy).corners(), ((Shape) proxy).area(1L << 40));
        Kit.attempt("declared", ((Callable<?>) proxy)::call);
        try {
            ((Runnable) proxy).run();
        } catch (UndeclaredThrowableException e) {
            Kit.show("undeclared", e.getCause());
        }
    }
}
