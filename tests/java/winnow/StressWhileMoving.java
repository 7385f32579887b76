// options: -XX:GC=tgc -XX:+MoveAtEveryStore -XX:PrivateNurserySize=16k -XX:GCStress=1m
// expect: ^one cycle for each megabyte$
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;

/** A nursery that moves loses its buffer, and -XX:GCStress must not count that as allocated. */
public class StressWhileMoving {
    static final class Node { Object next; int value; }

    public static void main(String[] args) {
        GarbageCollectorMXBean collector = ManagementFactory.getGarbageCollectorMXBeans().get(0);
        Node[] latest = new Node[1];
        long before = collector.getCollectionCount();
        for (int i = 0; i < (8 << 20) / 16; i++) latest[0] = new Node();
        long cycles = collector.getCollectionCount() - before;
        Kit.check(cycles >= 6 && cycles <= 12, cycles + " cycles in 8 MB");
        System.out.println("one cycle for each megabyte");
    }
}
