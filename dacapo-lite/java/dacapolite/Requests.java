package dacapolite;

import org.dacapo.harness.Callback;

/**
 * How a workload tells of its requests, so that their latency is reported. In each iteration:
 *
 * <pre>
 * Requests requests = Requests.begin(count);
 * // on any threads, once for each number below count:
 * requests.start(number, thread); serve(); requests.end(number);
 * // when all have ended:
 * requests.finish();
 * </pre>
 */
public final class Requests {
    private static Callback callback = new Callback(null);
    private static Requests finished;

    final long[] starts, ends; // from System.nanoTime()
    final int[] threads;

    private Requests(int count) {
        starts = new long[count];
        ends = new long[count];
        threads = new int[count];
    }

    public static Requests begin(int count) {
        Requests requests = new Requests(count);
        callback.requestsStarting();
        return requests;
    }

    public void start(int number, int thread) {
        callback.requestStart(thread);
        callback.serverTaskStart();
        threads[number] = thread;
        starts[number] = System.nanoTime();
    }

    public void end(int number) {
        ends[number] = System.nanoTime();
        callback.serverTaskEnd();
        callback.requestEnd(threads[number]);
    }

    public void finish() {
        callback.requestsFinished();
        finished = this;
    }

    static void tell(Callback listener) {
        callback = listener;
    }

    /** Those of the iteration that has just ended, or null if it had none. */
    static Requests take() {
        Requests requests = finished;
        finished = null;
        return requests == null || requests.starts.length == 0 ? null : requests;
    }
}
