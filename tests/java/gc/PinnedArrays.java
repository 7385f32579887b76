// options: -Xmx48m
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.Deflater;
import java.util.zip.Inflater;

/** zlib works in pinned arrays while another thread collects; dead direct buffers are released. */
public class PinnedArrays {
    static long roundTrips(int id) throws Exception {
        Kit.Rng random = new Kit.Rng(id);
        long total = 0;
        for (int round = 0; round < 150; round++) {
            byte[] plain = new byte[1 + random.below(100_000)], packed = new byte[plain.length + 100], back = new byte[plain.length];
            for (int i = 0; i < plain.length; i += 61) plain[i] = (byte) random.below(256);
            Deflater deflater = new Deflater();
            deflater.setInput(plain);
            deflater.finish();
            Inflater inflater = new Inflater();
            inflater.setInput(packed, 0, deflater.deflate(packed));
            total += inflater.inflate(back);
            Kit.check(Arrays.equals(plain, back), "the round trip is exact");
        }
        return total;
    }

    public static void main(String[] args) throws Exception {
        Kit.show("inflated", Kit.whileCollecting(() -> Kit.parallel(3, PinnedArrays::roundTrips)));
        long direct = 0;
        for (int i = 0; i < 200; i++) direct += ByteBuffer.allocateDirect(1 << 20).capacity();
        Kit.show("four times the limit on direct memory", direct);
    }
}
