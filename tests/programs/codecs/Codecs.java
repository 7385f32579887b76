import com.github.luben.zstd.Zstd;
import java.util.*;
import java.util.concurrent.*;
import net.jpountz.lz4.LZ4Factory;
import org.xerial.snappy.Snappy;

public class Codecs {
    static int roundTrips(int seed) throws java.io.IOException {
        Random random = new Random(seed);
        StringBuilder text = new StringBuilder();
        while (text.length() < 20_000) text.append(Integer.toString(random.nextInt(500), 3)).append(' ');
        byte[] plain = text.toString().getBytes();
        int hash = 0;
        for (LZ4Factory lz4 : List.of(LZ4Factory.nativeInstance(), LZ4Factory.unsafeInstance())) {
            byte[] packed = lz4.fastCompressor().compress(plain);
            plain = lz4.fastDecompressor().decompress(packed, plain.length);
            hash += packed.length;
        }
        byte[] snappy = Snappy.compress(plain), zstd = Zstd.compress(Snappy.uncompress(snappy));
        if (!new String(Zstd.decompress(zstd, plain.length)).contentEquals(text)) throw new AssertionError(seed);
        return hash + Arrays.hashCode(snappy) + Arrays.hashCode(zstd);
    }

    public static void main(String[] args) throws Exception {
        ExecutorService threads = Executors.newFixedThreadPool(4);
        List<Future<Integer>> results = new ArrayList<>();
        for (int i = 0; i < 1200; i++) {
            int seed = i;
            results.add(threads.submit(() -> roundTrips(seed)));
        }
        threads.shutdown();
        int hash = 0;
        for (Future<Integer> result : results) hash = hash * 31 + result.get();
        System.out.println(hash);
    }
}
