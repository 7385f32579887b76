// options: -Djdk.attach.allowAttachSelf=true
// expect: ^jstack 0: (.*\n)*"main" #1 .*\n.*\n(\t.*\n)*\tat Attach.main
// expect: ^jcmd 0: \d+:\n\d+\.\d{3} s$
// expect: ^jcmd 0: \d+:\n(.*\n)*Thread.print +Print
// expect: Winnow has no command GC.heap_dump
// expect: ^Failed to load agent library: Winnow runs no agents$
// expect: ^after bad requests: 0$
// expect: ^after the socket is removed: 0$
// expect: ^under -Xrs: 0, and the socket is left: false$
// reject: \A\d+-.*\nFull thread dump
import com.sun.tools.attach.AgentLoadException;
import com.sun.tools.attach.VirtualMachine;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** jstack and jcmd reach a running VM. A library that loads itself as an agent is told why it cannot. */
public class Attach {
    static Process start(String... command) throws Exception {
        command[0] = Path.of(System.getProperty("java.home"), "bin", command[0]).toString();
        return new ProcessBuilder(command).redirectErrorStream(true).start();
    }

    static int show(String tool, long pid, String argument) throws Exception {
        Process process = tool.equals("jstack") ? start(tool, argument, "" + pid) : start(tool, "" + pid, argument);
        String output = new String(process.getInputStream().readAllBytes());
        System.out.println(tool + " " + process.waitFor() + ": " + output);
        return process.exitValue();
    }

    static Path socketOf(long pid) { return Path.of("/tmp/.java_pid" + pid); }

    static void withoutSignals() throws Exception {
        Process child = start("java", "-Xrs", "-cp", System.getProperty("java.class.path"), "Attach", "child");
        while (!Files.exists(socketOf(child.pid()))) Kit.pause(10);
        int status = show("jcmd", child.pid(), "GC.run");
        child.getOutputStream().close();
        child.waitFor();
        System.out.println("under -Xrs: " + status + ", and the socket is left: " + Files.exists(socketOf(child.pid())));
    }

    public static void main(String[] args) throws Exception {
        if (args.length > 0) System.exit(System.in.read() + 1);
        long self = ProcessHandle.current().pid();
        show("jstack", self, "-l");
        show("jcmd", self, "help");
        show("jcmd", self, "GC.heap_dump");
        try {
            VirtualMachine.attach("" + self).loadAgent("agent.jar");
        } catch (AgentLoadException e) {
            System.out.println(e.getMessage());
        }
        for (String request : new String[] {"", "1\0jcmd", "9\0\0\0\0\0", "x".repeat(10_000)}) {
            try (SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socketOf(self)))) {
                channel.write(ByteBuffer.wrap(request.getBytes()));
            }
        }
        System.out.println("after bad requests: " + show("jcmd", self, "VM.uptime"));
        Files.delete(socketOf(self));
        System.out.println("after the socket is removed: " + show("jcmd", self, "GC.run"));
        withoutSignals();
    }
}
