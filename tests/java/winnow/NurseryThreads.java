// options: -XX:GC=tgc -Xmx64m -XX:PrivateNurserySize=dynamic
// expect: ^intact 1000$
import java.util.concurrent.CyclicBarrier;

/** A thousand threads are alive at once, and each would fill a nursery of the usual size. */
public class NurseryThreads {
    public static void main(String[] args) throws Exception {
        CyclicBarrier all = new CyclicBarrier(1000);
        long[] intact = Kit.parallel(1000, index -> {
            int[] mine = {index};
            Nurseries.makeGarbage(index < 20 ? 8_000_000 : 200_000);
            all.await();
            Nurseries.makeGarbage(200_000);
            all.await();
            return mine[0] == index ? 1 : 0;
        });
        Kit.show("intact", java.util.Arrays.stream(intact).sum());
    }
}
