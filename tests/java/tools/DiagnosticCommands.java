// options: -Xlog:gc -XX:MaxDirectMemorySize=1m
// expect: ^"main" #1 .*\n.*RUNNABLE(\n\tat .*)+DiagnosticCommands.main
// expect: \(Diagnostic Command\)
// expect: MaxDirectMemorySize += 1048576
// expect: ^\d+\.\d{3} s$
// expect: ^ReflectionException: .*gcClassHistogram.* not found
// tags: checked
import java.lang.management.ManagementFactory;
import javax.management.*;

/** The commands that a program can run on its own VM, and what it is told of the others. */
public class DiagnosticCommands {
    static Object run(String command, String... options) throws JMException {
        return ManagementFactory.getPlatformMBeanServer().invoke(new ObjectName("com.sun.management:type=DiagnosticCommand"),
            command, new Object[] {options}, new String[] {String[].class.getName()});
    }

    public static void main(String[] args) throws Exception {
        System.out.println(run("threadPrint", "-l"));
        for (String command : new String[] {"gcRun", "vmFlags", "vmUptime"}) System.out.println(run(command));
        try {
            run("gcClassHistogram");
        } catch (ReflectionException e) {
            System.out.println("ReflectionException: " + e.getCause().getMessage());
        }
    }
}
