// expect: ^Full thread dump Winnow VM
// expect: ^"left" #\d+ daemon prio=5 .*\n   java.lang.Thread.State: BLOCKED \(on object monitor\)\n\tat Tangle.enter\(Tangle.java:\d+\)\n\t- waiting to lock <0x\w+> \(a Tangle\$Right\)\n\tat Tangle.nest.*\n\t- locked <0x\w+> \(a Tangle\$Left\)$
// expect: Object.wait\(java.base@17\S*/Native Method\)\n\t- waiting on <0x\w+> \(a \[I\)$
// expect: Tangle.doze.*\n\t- locked <0x\w+> \(a java.lang.Class for Tangle\)$
// expect: ^"first":\n  waiting for .*ReentrantLock.*\n  which is held by "second"$
// expect: ^Found 2 deadlocks
// expect: ^the program goes on$
// reject: ^"bystander":
import java.nio.file.Files;
import java.nio.file.Path;

/** SIGQUIT prints every thread's stack and locks. */
public class ThreadDump {
    public static void main(String[] args) throws Exception {
        Tangle.start();
        new ProcessBuilder("sh", "-c", "kill -QUIT " + ProcessHandle.current().pid()).start().waitFor();
        Path output = Path.of("/proc/self/fd/1"); // the tests' runner makes it a file
        while (!Files.readString(output).contains("\nHeap\n")) Kit.pause(10);
        System.out.println("the program goes on");
    }
}
