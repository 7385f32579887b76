// options: -XX:GC=ps -Xmx32m -XX:ReservedCodeCacheSize=256k -Xbatch
// memory: 4000
// expect: ^winnow: warning: the code space \(256 KB\) is full
// expect: ^sum 499500$
// expect: ^steps 59542$
// reject: warning(?s:.*)warning
import java.util.stream.IntStream;

/** When no more code fits, Winnow says so once, and the program goes on in the tiers that it has. */
public class FullCodeSpace {
    public static void main(String[] args) {
        int sum = IntStream.range(0, 1000).mapToObj(i -> "n=%d".formatted(i).split("[=]")[1]).mapToInt(Integer::parseInt).sum();
        System.out.println("sum " + sum);
        Hot.run();
    }
}
