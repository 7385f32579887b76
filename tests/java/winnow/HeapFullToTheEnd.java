// options: -Xmx16m -Xint
// exit: 1
// expect: ^caught$
// reject: internal error
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;

/** With no room for even the smallest object, a handler that has never run is still found, and the
 *  VM still ends in order. */
public class HeapFullToTheEnd {
    static Object[] hoard;

    static void fill() {
        for (int length = 4096; length > 0; length /= 2) {
            try {
                while (true) {
                    Object[] link = new Object[length];
                    link[0] = hoard;
                    hoard = link;
                }
            } catch (OutOfMemoryError e) {
                if (length == 1) throw e;
            }
        }
    }

    public static void main(String[] args) throws IOException {
        FileOutputStream out = new FileOutputStream(FileDescriptor.out);
        byte[] caught = "caught\n".getBytes();
        out.write(caught, 0, 0);
        try {
            fill();
        } catch (VirtualMachineError e) {
            out.write(caught, 0, caught.length);
            throw e;
        }
    }
}
