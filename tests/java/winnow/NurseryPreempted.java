// options: -XX:GC=tgc -XX:PrivateNurserySize=256k -XX:PreemptiveCollections=85 -XX:+PinThreads
// expect: ^preempted true true\npinned true$
import java.nio.file.Files;
import java.nio.file.Path;

/** A store comes before the nursery is full; and a thread keeps to one processor. */
public class NurseryPreempted {
    public static void main(String[] args) throws Exception {
        Nurseries.makeGarbage(2_000_000);
        var counts = Nurseries.measure(() -> Nurseries.makeGarbage(50_000_000));
        Kit.show("preempted", counts.applyAsLong("nursery.preemptive") > 200, counts.applyAsLong("nursery.full") == 0);
        boolean isOne = Files.readAllLines(Path.of("/proc/thread-self/status")).stream()
                .anyMatch(line -> line.matches("Cpus_allowed_list:\\s+\\d+"));
        Kit.show("pinned", isOne);
    }
}
