import dacapolite.Requests;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/** A user's program, which behaves or misbehaves as its first argument says. */
public final class Subject {
    private static final List<byte[]> HELD = new ArrayList<>();
    private static int iteration;

    private static void hold(int megabytes) {
        while (HELD.size() < megabytes * 1024) {
            HELD.add(new byte[1000]);
        }
    }

    /** A thousand requests at an even pace, but for one stall of 0.3 s after the first. */
    private static void serve() throws InterruptedException {
        Requests requests = Requests.begin(1000);
        for (int i = 0; i < 1000; i++) {
            requests.start(i, 0);
            if (i == 0) {
                Thread.sleep(300);
            }
            requests.end(i);
        }
        requests.finish();
    }

    public static void main(String[] args) throws Exception {
        iteration++;
        System.out.println("the answer");
        switch (args[0]) {
            case "steady" -> System.out.println(args.length);
            case "drifting" -> System.out.println(iteration);
            case "miscompiled" -> System.out.println(System.getProperty("java.vm.name"));
            case "timing" -> System.out.println("took " + System.nanoTime() + " ns");
            case "writing" -> Files.writeString(Path.of(args[1]), "page " + iteration);
            case "reading" -> System.out.println(Files.readString(Path.of(args[1])));
            case "exiting" -> System.exit(0);
            case "throwing" -> throw new IllegalStateException("on purpose");
            case "holding" -> {
                Thread thread = new Thread(() -> hold(Integer.parseInt(args[1])));
                thread.start();
                thread.join();
            }
            case "hanging" -> {
                while (iteration > 1) {
                    LockSupport.park();
                }
            }
            case "serving" -> serve();
            default -> throw new IllegalArgumentException(args[0]);
        }
    }
}
