// tags: checked
import java.lang.management.*;
import java.util.Arrays;
import java.util.List;

/** ThreadMXBean tells who waits for which lock, who holds it, and who is deadlocked. */
public class ThreadBeans {
    static final ThreadMXBean BEAN = ManagementFactory.getThreadMXBean();

    static List<String> names(long[] ids) {
        return ids == null ? null : Arrays.stream(BEAN.getThreadInfo(ids)).map(ThreadInfo::getThreadName).sorted().toList();
    }

    public static void main(String[] args) {
        Kit.show("no deadlock", names(BEAN.findDeadlockedThreads()));
        BEAN.setThreadContentionMonitoringEnabled(true);
        long[] ids = Tangle.start().stream().mapToLong(Thread::getId).toArray();
        Kit.pause(30);
        for (ThreadInfo info : BEAN.getThreadInfo(ids, true, true)) {
            Kit.show(info.getThreadName(), info.getThreadState(),
                     info.getLockInfo() == null ? null : info.getLockInfo().getClassName(), info.getLockOwnerName());
            boolean blocked = info.getThreadState() == Thread.State.BLOCKED;
            Kit.show("  counted and timed", (blocked ? info.getBlockedCount() : info.getWaitedCount()) > 0,
                     (blocked ? info.getBlockedTime() : info.getWaitedTime()) >= 20);
            for (MonitorInfo held : info.getLockedMonitors()) {
                Kit.show("  holds", held.getClassName(), held.getLockedStackFrame().getMethodName());
            }
            for (LockInfo held : info.getLockedSynchronizers()) Kit.show("  owns", held.getClassName());
        }
        // `java` counts the bystander too, if its search happens to start there.
        Kit.show("on monitors", names(BEAN.findMonitorDeadlockedThreads()).stream().filter(name -> !name.equals("bystander")).toList());
        Kit.show("on anything", names(BEAN.findDeadlockedThreads()).stream().filter(name -> !name.equals("bystander")).toList());
        Kit.show("cut short", BEAN.getThreadInfo(ids[0], 1).getStackTrace().length, BEAN.getThreadInfo(ids[0]).getStackTrace().length);
        Kit.show("no such thread", BEAN.getThreadInfo(1_000_000));
    }
}
