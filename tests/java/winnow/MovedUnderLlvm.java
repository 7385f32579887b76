// options: -XX:GC=ps -Xbatch -XX:CompileThreshold=100 -XX:+PrintCompilation -Xlog:deoptimization
// expect: ^compiled llvm .*MovedUnderLlvm\W+hold\b(.*\n)+collecting\n(.*\n)*moved true intact true$
// reject: \[deoptimization.*MovedUnderLlvm\W+hold\b
/** An object that only a frame of LLVM's code refers to is moved, and that frame follows it. */
public class MovedUnderLlvm {
    static final class Parcel {
        long label;
        int[] contents;
    }

    static final int INTACT = 1, MOVED = 2;
    static final Runnable[] PAUSES = {Thread::onSpinWait, Thread::yield, () -> {}, System::gc};

    /** It has no branch that warming up leaves untaken, and its call is megamorphic. */
    static int hold(int label, Runnable pause) throws Throwable {
        Parcel parcel = new Parcel();
        parcel.label = label;
        parcel.contents = new int[] {label, ~label};
        int before = Raw.addressOf(parcel);
        pause.run();
        int after = Raw.addressOf(parcel);
        long damage = parcel.label ^ label | parcel.contents[0] ^ label | parcel.contents[1] ^ ~label;
        return nonZero(before ^ after) * MOVED + (1 - nonZero(damage)) * INTACT;
    }

    static int nonZero(long value) { return (int) ((value | -value) >>> 63); }

    public static void main(String[] args) throws Throwable {
        for (int i = 0; i < 1000; i++) hold(i, PAUSES[i < 40 ? i % 4 : i % 3]);
        System.out.println("collecting");
        int outcome = hold(12345, PAUSES[3]);
        Kit.show("moved", (outcome & MOVED) != 0, "intact", (outcome & INTACT) != 0);
    }
}
