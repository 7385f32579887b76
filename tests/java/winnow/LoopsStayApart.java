// options: -XX:CompileThreshold=1000000 -Xlog:jit+compilation:file=compilations.log
// expect: ^the kernel reached LLVM$
import java.nio.file.Files;
import java.nio.file.Path;

/** A small method with a long loop goes on counting, and moves up, after its caller is compiled. */
public class LoopsStayApart {
    static int kernel(int[] values) {
        int sum = 0;
        for (int value : values) sum += value;
        return sum;
    }

    // It is mature after 2,000 calls. Were the kernel inlined then, its own count would stop.
    static int caller(int[] values) { return kernel(values) + kernel(values) / 3 + values.length; }

    public static void main(String[] args) throws Exception {
        int[] values = new int[1000];
        for (int i = 0; i < 9000; i++) values[0] = caller(values);
        Path log = Path.of("compilations.log");
        for (int i = 0; i < 1200; i++) {
            if (Files.readString(log).matches("(?s).*llvm\\W+LoopsStayApart\\W+kernel.*")) {
                System.out.println("the kernel reached LLVM");
                return;
            }
            Thread.sleep(100);
        }
    }
}
