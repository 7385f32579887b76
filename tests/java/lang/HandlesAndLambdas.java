// tags: stress
import static java.lang.invoke.MethodHandles.*;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.*;
import java.util.*;
import java.util.function.*;
import java.util.stream.*;

/** Lambdas, method references, method handle combinators and a call site that changes while hot. */
public class HandlesAndLambdas {
    static final MutableCallSite SITE = new MutableCallSite(methodType(int.class, int.class));
    static final MethodHandle CALL = SITE.dynamicInvoker();
    long count = 5;

    static int twice(int x) { return 2 * x; }
    static int divide(int a, int b) { return a / b; }
    static boolean even(int x) { return x % 2 == 0; }
    @Override public String toString() { return "overridden"; }

    static long viaSite(int x) {
        try { return (int) CALL.invokeExact(x); } catch (Throwable t) { throw new AssertionError(t); }
    }

    public static void main(String[] args) throws Throwable {
        long big = 1L << 40;
        double half = 0.5;
        Function<Byte, Supplier<String>> curried = b -> () -> big + "/" + half + "/" + b + '/' + null;
        IntFunction<int[][]> rows = int[][]::new;
        ToLongFunction<Integer> widening = HandlesAndLambdas::twice;
        Kit.show("lambdas", curried.apply((byte) -1).get(), rows.apply(2), widening.applyAsLong(21));
        Kit.show("streams", IntStream.range(0, 3000).parallel().boxed().collect(Collectors.groupingBy(i -> i % 3, TreeMap::new, Collectors.summingInt(i -> i))));

        Lookup lookup = lookup();
        Class<?> self = HandlesAndLambdas.class;
        MethodHandle twice = lookup.findStatic(self, "twice", methodType(int.class, int.class));
        MethodHandle divide = lookup.findStatic(self, "divide", methodType(int.class, int.class, int.class));
        MethodHandle even = lookup.findStatic(self, "even", methodType(boolean.class, int.class));
        MethodHandle collatz = guardWithTest(even, insertArguments(divide, 1, 2), twice);
        MethodHandle safe = catchException(divide, ArithmeticException.class, dropArguments(constant(int.class, -1), 0, ArithmeticException.class));
        Kit.show("combinators", (int) collatz.invokeExact(7), (int) safe.invokeExact(1, 0), permuteArguments(divide, divide.type(), 1, 0).invoke(3, 30),
            divide.asSpreader(int[].class, 2).invoke(new int[] {9, 3}), countedLoop(constant(int.class, 10), constant(int.class, 1), dropArguments(twice, 1, int.class)).invoke());
        Object made = lookup.findConstructor(self, methodType(void.class)).invoke();
        lookup.findSetter(self, "count", long.class).invoke(made, 77);
        Kit.show("members", lookup.findGetter(self, "count", long.class).invoke(made), lookup.findVirtual(Object.class, "toString", methodType(String.class)).invoke(made),
            lookup.findVirtual(List.class, "size", methodType(int.class)).invoke(List.of(1, 2)), lookup.findStatic(List.class, "of", methodType(List.class, Object[].class)).invoke(1, "b", 3.0));
        Kit.attempt("inexact", () -> (long) twice.invokeExact(1));
        Kit.attempt("bad cast", () -> twice.invoke((Object) "text"));
        Kit.attempt("missing", () -> lookup.findStatic(self, "thrice", twice.type()));
        Kit.attempt("not public", () -> publicLookup().findStatic(self, "twice", twice.type()));
        for (MethodHandle target : List.of(twice, collatz, insertArguments(safe, 0, 1000))) {
            SITE.setTarget(target);
            Kit.show("call site", viaSite(0), viaSite(10), Kit.warm(40_000, HandlesAndLambdas::viaSite));
        }
    }
}
