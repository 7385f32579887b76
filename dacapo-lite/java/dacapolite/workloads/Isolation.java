package dacapolite.workloads;

import dacapolite.Requests;
import java.util.concurrent.CountDownLatch;

/**
 * The thread "server" serves requests that need little memory, one straight after another. Meanwhile
 * the thread "batch" keeps replacing parts of a large live set. Argument: its megabytes.
 */
public final class Isolation {
    private static final int PARTS_PER_MEGABYTE = 16;
    private static final int DEPTH = 11; // of a part, which then takes 64 KB
    private static final int REQUESTS_PER_MEGABYTE = 100;
    private static final int SESSIONS = 256;
    private static final int STEPS_PER_REQUEST = 40_000;

    private record Node(Node left, Node right, long first, long second) {}

    private final CountDownLatch built = new CountDownLatch(1);
    private volatile boolean served;
    private long digest;

    private Isolation() {}

    private static Node tree(int depth, long seed) {
        return depth == 0 ? null : new Node(tree(depth - 1, 2 * seed), tree(depth - 1, 2 * seed + 1), seed, depth);
    }

    private static long sum(Node node) {
        return node == null ? 0 : sum(node.left) + node.first + node.second + sum(node.right);
    }

    private void churn(int megabytes) {
        Node[] parts = new Node[megabytes * PARTS_PER_MEGABYTE];
        for (int i = 0; i < parts.length; i++) {
            parts[i] = tree(DEPTH, i);
        }
        built.countDown();
        for (int i = 0; !served; i = (i + 7919) % parts.length) {
            long before = sum(parts[i]);
            parts[i] = tree(DEPTH, i);
            if (sum(parts[i]) != before) {
                throw new IllegalStateException("part " + i + " is damaged");
            }
        }
    }

    private void serve(int count) {
        Node[] sessions = new Node[SESSIONS];
        Requests requests = Requests.begin(count);
        long state = 1;
        for (int i = 0; i < count; i++) {
            requests.start(i, 0);
            for (int step = 0; step < STEPS_PER_REQUEST; step++) {
                state = (state ^ state >>> 29) * 6364136223846793005L + 1;
            }
            state += sum(sessions[i % SESSIONS]);
            sessions[i % SESSIONS] = tree(6, state);
            requests.end(i);
        }
        requests.finish();
        digest = state;
        served = true;
    }

    public static void main(String[] args) throws InterruptedException {
        int megabytes = Integer.parseInt(args[0]);
        Isolation run = new Isolation();
        Thread batch = new Thread(() -> run.churn(megabytes), "batch");
        Thread server = new Thread(() -> run.serve(megabytes * REQUESTS_PER_MEGABYTE), "server");
        batch.start();
        run.built.await();
        server.start();
        server.join();
        batch.join();
        System.out.println("digest " + run.digest);
    }
}
