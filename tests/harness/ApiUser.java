import winnow.Replay;
import winnow.Statistics;
import winnow.Winnow;

/** Uses the API outside the harness, and prints facts as lines of "NAME VALUE". */
public final class ApiUser {
    private static volatile Object sink;

    private static final class Late {}

    public static void main(String[] args) throws InterruptedException {
        Thread thread = new Thread(() -> {
            for (int i = 0; i < 100_000; i++) {
                sink = new byte[1000];
            }
        });
        System.gc(); // a pause before the span, which it must not count
        long start = System.nanoTime();
        Statistics.begin();
        sink = new Late();
        thread.start();
        thread.join();
        System.gc();
        Statistics statistics = Statistics.end();
        long end = System.nanoTime();

        statistics.columns().forEach((name, value) -> System.out.println(name + " " + value));
        System.out.println("running " + (Winnow.isRunning() ? 1 : 0));
        System.out.println("replayed " + Replay.compile().stream().count());
        System.out.println("elapsed " + (end - start) / 1e6);
        System.out.println("inside " + statistics.pauses().stream()
                .filter(pause -> start < pause.start() && pause.start() < pause.end() && pause.end() < end).count());
        System.out.println("summed "
                + statistics.pauses().stream().mapToLong(pause -> pause.end() - pause.start()).sum() / 1e6);
    }
}
