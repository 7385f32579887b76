// tags: checked stress
import java.lang.annotation.ElementType;
import java.lang.annotation.Repeatable;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.lang.reflect.Method;
import java.util.List;

/** Every attribute and kind of constant that reflection reads from a class file. */
public class Annotations {
    @Retention(RetentionPolicy.RUNTIME) @Repeatable(Tags.class) @interface Tag { String value(); }
    @Retention(RetentionPolicy.RUNTIME) @interface Tags { Tag[] value(); }
    @Retention(RetentionPolicy.RUNTIME) @Target(ElementType.TYPE_USE) @interface Use { int value(); }
    @interface Invisible {}

    @Retention(RetentionPolicy.RUNTIME)
    @interface All {
        byte b() default -1;
        char c() default '\u20ac';
        long l() default Long.MIN_VALUE;
        float f() default 1.5f;
        double d() default Double.NaN;
        boolean z() default true;
        String s() default "nul\0 \ud83d\ude00";
        Class<?> type() default int[].class;
        Thread.State state() default Thread.State.NEW;
        Tag nested() default @Tag("inner");
        short[] many() default {1, 2};
    }

    @All(l = 7, d = -0.0, type = void.class) @Invisible @Tag("a") @Tag("b")
    abstract static class Subject<@Use(1) T extends Comparable<T>> extends @Use(2) Object {
        @Tag("field") @Use(3) List<@Use(4) ? super T> field;
        @Tag("constructor") Subject(@Tag("argument") int x) {}
        abstract <E extends Exception> @Use(5) T method(int plain, @Tag("second") T[] values) throws E, java.io.IOException;
    }

    record Point(@Tag("x") @Use(6) int x, List<String> names) {}

    public static void main(String[] args) throws Exception {
        All all = Subject.class.getAnnotation(All.class);
        Kit.show("values", all.b(), all.c(), all.l(), all.f(), all.d(), all.z(), all.s().chars().toArray(), all.type(), all.state(), all.nested(), all.many());
        Kit.show("class", Subject.class.getAnnotations().length, Subject.class.getAnnotationsByType(Tag.class), Subject.class.toGenericString());
        Kit.show("types", Subject.class.getAnnotatedSuperclass(), Subject.class.getTypeParameters()[0].getAnnotations());
        var field = Subject.class.getDeclaredField("field");
        Kit.show("field", field.getAnnotations(), field.getAnnotatedType(), field.toGenericString());
        var constructor = Subject.class.getDeclaredConstructor(int.class);
        Kit.show("constructor", constructor.getAnnotations(), constructor.getParameterAnnotations());
        Method method = Subject.class.getDeclaredMethod("method", int.class, Comparable[].class);
        Kit.show("method", method.getParameterAnnotations(), method.getAnnotatedReturnType(), method.getExceptionTypes(), method.toGenericString());
        for (var component : Point.class.getRecordComponents()) {
            Kit.show("component", component, component.getAnnotations(), component.getAnnotatedType(), component.getGenericSignature(), component.getAccessor());
        }
        Kit.show("parameters", (Object) Point.class.getDeclaredConstructors()[0].getParameters());
        Kit.show("library", Thread.class.getMethod("stop").getAnnotation(Deprecated.class).since());
    }
}
