import java.util.function.ToLongFunction;
import winnow.Statistics;

/** What the tests of private nurseries share. */
final class Nurseries {
    private Nurseries() {}

    /** It dies private, and no compiler can do without it. */
    static int makeGarbage(long bytes) {
        int[][] ring = new int[16][];
        for (long i = 0; i < bytes / 128; i++) ring[(int) i % 16] = new int[28];
        return ring[0].length;
    }

    /** By how much the task raises the counters. A cycle makes every thread report its own. */
    static ToLongFunction<String> measure(Runnable task) {
        System.gc();
        Statistics.begin();
        task.run();
        System.gc();
        var columns = Statistics.end().columns();
        return name -> columns.getOrDefault(name, 0).longValue();
    }
}
