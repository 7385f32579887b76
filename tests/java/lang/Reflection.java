// tags: checked stress
import java.lang.annotation.*;
import java.lang.reflect.*;
import java.util.*;

/** Reflection, annotations, records, sealed types, default methods and proxies. */
public class Reflection {
    @Retention(RetentionPolicy.RUNTIME) @Inherited
    @interface Mark { String value() default "none"; int[] sizes() default {1, 2}; ElementType kind() default ElementType.FIELD; }

    sealed interface Shape permits Circle, Box {}
    record Circle(@Mark("radius") double r) implements Shape {}
    record Box(long width, List<String> labels) implements Shape {}

    interface Greeter { default String greet() { return "plain"; } int size(long n) throws java.io.IOException; }
    interface Loud extends Greeter { default String greet() { return Greeter.super.greet() + "+loud"; } }
    @Mark(value = "base", sizes = 9) abstract static class Base implements Greeter {}

    static class Thing extends Base implements Loud {
        private byte small = -3;
        public int size(long n) { return Math.toIntExact(n); }
        static double sum(byte b, char c, float f, long l, double d, @Mark("rest") int... rest) { return b + c + f + l + d + rest.length; }
    }

    public static void main(String[] args) throws Exception {
        Mark mark = Thing.class.getAnnotation(Mark.class);
        Kit.show("inherited annotation", mark.value(), mark.sizes(), mark.kind(), Thing.class.getDeclaredAnnotations().length);
        Kit.show("sealed", Shape.class.isSealed(), Arrays.stream(Shape.class.getPermittedSubclasses()).map(Class::getName).sorted().toList());
        for (RecordComponent c : Box.class.getRecordComponents()) Kit.show("component", c.getName(), c.getGenericType());
        Kit.show("record", Circle.class.getRecordComponents()[0].getAnnotation(Mark.class).value(), new Box(3, List.of("a")),
            new Circle(Double.NaN).equals(new Circle(Double.NaN)), new Circle(0.0).equals(new Circle(-0.0)));
        class Local {}
        Kit.show("nesting", Local.class.getEnclosingMethod().getName(), Local.class.getNestHost(), Box.class.getDeclaringClass(),
            Modifier.toString(Box.class.getModifiers()), int[][].class.getName(), int[].class.getInterfaces());

        Method sum = Thing.class.getDeclaredMethod("sum", byte.class, char.class, float.class, long.class, double.class, int[].class);
        Kit.show("parameter", sum.isVarArgs(), ((Mark) sum.getParameterAnnotations()[5][0]).value());
        double total = 0;
        for (int i = 0; i < 200; i++) total += (Double) sum.invoke(null, (byte) -i, 'a', i, (short) i, 0.25f, new int[i % 3]);
        Kit.show("widening calls", total);
        Kit.attempt("narrowing call", () -> sum.invoke(null, 1, 'a', 1f, 1L, 1.0, null));
        Method size = Greeter.class.getMethod("size", long.class);
        Kit.attempt("target throws", () -> size.invoke(new Thing(), 1L << 40));
        Kit.attempt("wrong receiver", () -> size.invoke("text", 1L));
        Kit.attempt("null receiver", () -> size.invoke(null, 1L));
        Kit.attempt("most specific default", () -> Greeter.class.getMethod("greet").invoke(new Thing()));
        Kit.attempt("abstract", () -> Base.class.getDeclaredConstructor().newInstance());
        Kit.show("field", Thing.class.getDeclaredField("small").getLong(new Thing()));
        Field radius = Circle.class.getDeclaredField("r");
        radius.setAccessible(true);
        Kit.attemptVoid("write a record field", () -> radius.setDouble(new Circle(1), 2));
        Kit.attemptVoid("open java.lang", () -> String.class.getDeclaredField("value").setAccessible(true));
        Kit.attemptVoid("array element", () -> Array.set(new int[1], 0, 1L));

        Loud proxy = (Loud) Proxy.newProxyInstance(Loud.class.getClassLoader(), new Class<?>[] {Loud.class}, (self, method, a) -> {
            if (method.isDefault()) return "proxy:" + InvocationHandler.invokeDefault(self, method, a);
            if ((Long) a[0] == 0) throw new java.io.EOFException();
            if ((Long) a[0] == 1) throw new CloneNotSupportedException();
            return (Long) a[0] == 2 ? null : 99;
        });
        Kit.show("proxy", proxy.greet());
        for (long n : new long[] {0, 1, 2, 3}) Kit.attempt("proxy size " + n, () -> proxy.size(n));
    }
}
