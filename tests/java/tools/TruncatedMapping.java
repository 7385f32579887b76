// exit: -7
// expect: ^winnow: fatal SIGBUS .*\nCause: a mapped file is shorter than its mapping
// expect: ^\tat TruncatedMapping.main
import static java.nio.file.StandardOpenOption.*;

import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** Reading a mapped file beyond its end is fatal, and the report names the cause. */
public class TruncatedMapping {
    public static void main(String[] args) throws Exception {
        try (FileChannel file = FileChannel.open(Path.of("mapped"), CREATE, READ, WRITE)) {
            ByteBuffer mapping = file.map(FileChannel.MapMode.READ_WRITE, 0, 1 << 16);
            file.truncate(0);
            System.out.println(mapping.get(10_000));
        }
    }
}
