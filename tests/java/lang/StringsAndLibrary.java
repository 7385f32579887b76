import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.Locale;
import java.util.zip.CRC32;

/** Interning, and the library methods that a VM replaces by its own, at every small length. */
public class StringsAndLibrary {
    static long exercise(String text, int at) {
        String changed = text.substring(0, at) + '\u00e9' + text.substring(at + 1), wide = changed.replace('\u00e9', '\u20ac');
        byte[] bytes = changed.getBytes(StandardCharsets.ISO_8859_1);
        long hash = 0;
        for (String other : new String[] {changed, wide, text.substring(at), new String(text.toCharArray())}) {
            for (long value : new long[] {text.compareTo(other), other.compareTo(wide), other.hashCode(), other.equals(text) ? 1 : 0, other.indexOf('\u00e9'),
                other.indexOf('\u20ac', 1), other.indexOf("cd"), text.indexOf(other), Arrays.hashCode(other.getBytes(StandardCharsets.UTF_8)),
                Arrays.mismatch(bytes, other.getBytes(StandardCharsets.US_ASCII)), Arrays.compare(text.toCharArray(), other.toCharArray())}) {
                hash = Kit.mix(hash, value);
            }
        }
        return Kit.mix(hash, new String(bytes, StandardCharsets.UTF_8).hashCode());
    }

    public static void main(String[] args) throws Exception {
        String fresh = new StringBuilder("only ").append(args.length).toString();
        Kit.show("intern", fresh.intern() == fresh, new String("literal").intern() == "literal");
        System.gc();
        Kit.show("after a collection", new String(fresh).intern() == fresh, "\0\u20ac\ud83d\ude00".chars().toArray());

        String alphabet = "abcdefghijklmnopqrstuvwxyz".repeat(3);
        for (int length = 1; length <= 70; length++) {
            long hash = 0;
            for (int at = 0; at < length; at++) hash = Kit.mix(hash, exercise(alphabet.substring(0, length), at));
            Kit.show("length", length, hash);
        }

        CRC32 crc = new CRC32();
        crc.update(alphabet.getBytes());
        Kit.show("digests", crc.getValue(), MessageDigest.getInstance("SHA-256").digest(alphabet.getBytes()));
        Kit.show("numbers", BigInteger.valueOf(3).pow(900).modPow(BigInteger.valueOf(65537), BigInteger.TWO.pow(127).subtract(BigInteger.ONE)),
            new BigDecimal(2).sqrt(java.math.MathContext.DECIMAL128), StrictMath.sin(1e10), StrictMath.pow(1.1, 77), Math.fma(0.1, 10, -1));
        Kit.show("formats", String.format(Locale.GERMANY, "%,.2f", 1234567.891), Instant.ofEpochSecond(1_000_000_000).atZone(ZoneId.of("Asia/Tokyo")));
    }
}
