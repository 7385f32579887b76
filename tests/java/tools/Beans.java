// options: -Xmx64m -XX:MaxDirectMemorySize=1m
// tags: checked
import com.sun.management.GarbageCollectionNotificationInfo;
import com.sun.management.GcInfo;
import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.*;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import javax.management.*;
import javax.management.openmbean.CompositeData;

/** The beans of memory, collectors, classes and the runtime, as a monitoring library uses them. */
public class Beans {
    static void readEveryAttribute() throws JMException {
        MBeanServer server = ManagementFactory.getPlatformMBeanServer();
        for (ObjectName name : server.queryNames(new ObjectName("java.*:*"), null)) {
            for (MBeanAttributeInfo attribute : server.getMBeanInfo(name).getAttributes()) {
                // Each VM may lack these, and says so through the attributes that end in "Supported".
                if (attribute.getName().matches(".*Threshold.*|BootClassPath")) continue;
                server.getAttribute(name, attribute.getName());
            }
        }
    }

    static void collections() throws InterruptedException {
        CountDownLatch announced = new CountDownLatch(3);
        for (GarbageCollectorMXBean collector : ManagementFactory.getGarbageCollectorMXBeans()) {
            ((NotificationEmitter) collector).addNotificationListener((notification, back) -> {
                var news = GarbageCollectionNotificationInfo.from((CompositeData) notification.getUserData());
                GcInfo info = news.getGcInfo();
                Kit.check(info.getId() > 0 && info.getDuration() >= 0, "a cycle has a number and a length");
                Kit.check(info.getMemoryUsageAfterGc().keySet().containsAll(List.of(collector.getMemoryPoolNames())), "its pools");
                if (news.getGcCause().equals("System.gc()") && news.getGcAction().equals("end of major GC")) announced.countDown();
            }, null, null);
        }
        for (int i = 0; i < 3; i++) {
            System.gc();
            Kit.pause(20);
        }
        Kit.show("announced", announced.await(60, TimeUnit.SECONDS));
    }

    static void thresholds() throws InterruptedException {
        MemoryPoolMXBean pool = ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(p -> p.getType() == MemoryType.HEAP && p.isUsageThresholdSupported()).findFirst().get();
        CountDownLatch exceeded = new CountDownLatch(2);
        ((NotificationEmitter) ManagementFactory.getMemoryMXBean()).addNotificationListener((n, back) -> exceeded.countDown(), null, null);
        long limit = 16 << 20;
        pool.setUsageThreshold(limit);
        pool.setCollectionUsageThreshold(limit);
        Kit.sink = new byte[20 << 20];
        System.gc();
        Kit.show("exceeded", exceeded.await(60, TimeUnit.SECONDS), pool.getCollectionUsage().getUsed() > limit);
        Kit.sink = null;
        System.gc();
        Kit.show("peak", pool.getUsage().getUsed() < limit, pool.getPeakUsage().getUsed() > limit);
        pool.resetPeakUsage();
        Kit.show("after a reset", pool.getPeakUsage().getUsed() < limit);
    }

    public static void main(String[] args) throws Exception {
        collections();
        thresholds();
        readEveryAttribute();
        var diagnostics = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        for (String flag : List.of("MaxDirectMemorySize", "UseCompressedOops", "ObjectAlignmentInBytes", "Nonsense")) {
            Kit.attempt(flag, () -> diagnostics.getVMOption(flag).getValue());
        }
        Kit.show("origin", diagnostics.getVMOption("MaxDirectMemorySize").getOrigin());
        Kit.attempt("all flags", () -> diagnostics.getDiagnosticOptions() != null);
        Kit.attempt("direct memory", () -> java.nio.ByteBuffer.allocateDirect(2 << 20));

        ClassLoadingMXBean classes = ManagementFactory.getClassLoadingMXBean();
        long before = classes.getTotalLoadedClassCount();
        new ClassText("C", 61).load();
        Kit.show("classes", classes.getTotalLoadedClassCount() > before);
    }
}
