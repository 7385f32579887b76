package winnow;

import java.util.Optional;

/** Replay compilation, for a program that times itself. */
public final class Replay {
    /**
     * How much of the advice fitted this run.
     *
     * @param advised the methods that the advice names
     * @param matched those of them that were found and compiled
     * @param hotAdvised the advised methods that LLVM had compiled. Any two programs share much of the
     *     JDK, but few of these
     * @param hotMatched those of them that were found
     */
    public record Match(int advised, int matched, int hotAdvised, int hotMatched) {
        /** Whether so little matched that the advice is probably another program's. */
        public boolean isPoor() {
            return advised == 0 || matched < 0.8 * advised || hotMatched < 0.8 * hotAdvised;
        }
    }

    private Replay() {}

    /**
     * Compiles the plan in {@code -XX:ReplayAdvice=FILE}, and turns adaptive compilation off. Call it
     * after one iteration of the work, when the classes are loaded.
     *
     * @return nothing if that flag is absent, or on another VM
     */
    public static Optional<Match> compile() {
        int[] counts = new int[4];
        if (!Winnow.isRunning() || !compileAdvice(counts)) {
            return Optional.empty();
        }
        return Optional.of(new Match(counts[0], counts[1], counts[2], counts[3]));
    }

    private static native boolean compileAdvice(int[] counts);
}
