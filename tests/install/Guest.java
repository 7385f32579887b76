import java.util.TreeMap;

/** What tests/jni/embedder.c calls. */
public class Guest {
    static {
        System.err.println("guest on " + System.getProperty("java.vm.name"));
        Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("shutdown hook")));
    }

    static int work(int rounds) {
        TreeMap<String, Integer> counts = new TreeMap<>();
        for (int i = 0; i < rounds; i++) counts.merge(Integer.toString(i * i % 1009), 1, Integer::sum);
        return counts.hashCode();
    }

    /** On the process's first thread, whose stack the VM did not make. */
    static int overflow(int depth) {
        try {
            return overflow(depth + 1);
        } catch (StackOverflowError e) {
            return depth > 1000 ? 1 : 0;
        }
    }

    /** Compiled code finds these nulls by a fault, which the embedder's own handler must not see. */
    static int nulls(int rounds) {
        int[][] arrays = {new int[1], null};
        int sum = 0;
        for (int i = 1; i <= rounds; i++) {
            try {
                sum += arrays[i % 20000 == 0 ? 1 : 0].length;
            } catch (NullPointerException e) {
                sum += 1000000;
            }
        }
        return sum;
    }

    static int linger(int millis) {
        new Thread(() -> {
            java.util.concurrent.locks.LockSupport.parkNanos(millis * 1_000_000L);
            System.out.println("the last thread ends");
        }).start();
        return 0;
    }

    static int exit(int status) {
        System.exit(status);
        return 0;
    }
}
