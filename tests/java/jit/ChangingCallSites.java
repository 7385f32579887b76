import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.MutableCallSite;
import java.lang.invoke.SwitchPoint;

/** Code that has a call site's target built in sees each new target, even in a frame that is running. */
public class ChangingCallSites {
    static final MutableCallSite SITE = new MutableCallSite(constant(1));
    static final MethodHandle INVOKER = SITE.dynamicInvoker();
    static final SwitchPoint POINT = new SwitchPoint();
    static final MethodHandle GUARDED = POINT.guardWithTest(constant(10), constant(20));
    static final Runnable[] STEPS = {() -> {}, Thread::onSpinWait, () -> Kit.sink = null};

    static MethodHandle constant(int value) {
        return MethodHandles.constant(int.class, value).asType(MethodType.methodType(int.class));
    }

    static long around(Runnable step) {
        try {
            long before = (int) INVOKER.invokeExact() + (int) GUARDED.invokeExact();
            step.run();
            return before * 1000 + (int) INVOKER.invokeExact() + (int) GUARDED.invokeExact();
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }

    public static void main(String[] args) {
        for (int round = 2; round < 12; round++) {
            MethodHandle next = constant(round);
            Kit.show("steady", Kit.warm(20_000, i -> around(STEPS[i % 3])));
            Kit.show("changed", around(round == 4 ? () -> SwitchPoint.invalidateAll(new SwitchPoint[] {POINT})
                                                  : () -> SITE.setTarget(next)));
        }
    }
}
