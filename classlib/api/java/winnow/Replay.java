package winnow;

import java.util.Optional;

/** Replay compilation, for a program that times itself. */
public final class Replay {
    /**
     * How much of the advice fitted this run.
     *
     * @param advised the methods that the advice names
     * @param matched those of them that were found and compiled
     */
    public record Match(int advised, int matched) {
        /** Whether so little matched that the advice is probably another program's. */
        public boolean isPoor() {
            return advised == 0 || matched < 0.8 * advised;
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
        long counts = Winnow.isRunning() ? compileAdvice() : -1;
        if (counts < 0) {
            return Optional.empty();
        }
        return Optional.of(new Match((int) (counts >>> 32), (int) counts));
    }

    private static native long compileAdvice();
}
