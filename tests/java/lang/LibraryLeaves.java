// tags: checked
import java.lang.reflect.Array;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Random;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/** Library methods that C functions stand in for give the same results, at every length and edge. */
public class LibraryLeaves {
    static final Random RANDOM = new Random(17);
    static long sum;

    static void add(long value) { sum = sum * 1_000_003 + value; }

    static String text(int length, String alphabet) {
        char[] chars = new char[length];
        for (int i = 0; i < length; i++) chars[i] = alphabet.charAt(RANDOM.nextInt(alphabet.length()));
        return new String(chars);
    }

    static void strings(String alphabet) {
        for (int length = 0; length < 70; length++) {
            String a = text(length, alphabet), b = a.substring(0, length / 2) + text(length - length / 2, alphabet);
            add(a.hashCode());
            add(a.compareTo(b));
            add(a.compareTo(a.substring(0, length / 2)));
            add(a.equals(b) ? 1 : 0);
            add(a.equals(new String(a.toCharArray())) ? 1 : 0);
            for (int from = -1; from <= length + 1; from++) {
                add(a.indexOf(alphabet.charAt(1), from));
                add(a.indexOf(text(from & 3, alphabet), from));
            }
            byte[] utf8 = a.getBytes(StandardCharsets.UTF_8);
            add(new String(utf8, StandardCharsets.UTF_8).hashCode());
            add(StandardCharsets.UTF_8.encode(a).hashCode());
            add(new StringBuilder(a).append('\u20ac').toString().substring(0, length).hashCode());
            add(Arrays.mismatch(a.toCharArray(), b.toCharArray()));
            CRC32 crc = new CRC32();
            for (byte each : utf8) crc.update(each);
            CRC32C castagnoli = new CRC32C();
            castagnoli.update(utf8, length / 3, length - length / 3);
            add(crc.getValue() + castagnoli.getValue());
        }
        Kit.show("strings", sum);
    }

    static void rareChars() {
        for (int at = 0; at < 70; at++) {
            String text = "\u0178".repeat(at) + "xy\uffff\ud83d\ude00" + "\u7800".repeat(70 - at);
            for (int from = -1; from < 80; from += 3) {
                for (int c : new int[] {'x', 0xffff, -1, 0x10078, 0x1f600, 0}) add(text.indexOf(c, from));
                for (String s : new String[] {"xy", "xz", "y\uffff", "\u7800\u7800", "\u0178x", text}) {
                    add(text.indexOf(s, from) + new StringBuilder(text).indexOf(s, from));
                    add(text.compareTo(text.substring(0, at) + s));
                }
            }
        }
        Kit.show("rare chars", sum);
    }

    static void longMismatches() {
        for (int at = 0; at < 700; at++) {
            int[] a = new int[699], b = new int[700];
            b[at] = 1 << at;
            add(Arrays.mismatch(a, b) + Arrays.mismatch(a, at / 2, 699, b, at / 2, 699));
        }
        Kit.show("mismatches", sum);
    }

    public static void main(String[] args) {
        longMismatches();
        strings("ab");
        strings("aaa\u00e9");
        strings("a\u0161b\u6100");
        rareChars();
        int[] edges = {Integer.MIN_VALUE, -1, 0, 3, 8, 9, Integer.MAX_VALUE};
        for (int from : edges) {
            for (int to : edges) {
                Kit.attempt("fill " + from + " " + to, () -> {
                    char[] chars = new char[8];
                    long[] longs = new long[8];
                    Arrays.fill(chars, from, to, 'x');
                    Arrays.fill(longs, from, to, -1L << 40);
                    return Arrays.hashCode(chars) + " " + Arrays.hashCode(longs);
                });
                Kit.attempt("chars " + from + " " + to, () -> {
                    char[] chars = new char[10];
                    "wide \u20ac text".getChars(3, 8, chars, from);
                    return new String(chars, 0, to).hashCode();
                });
            }
        }
        Kit.attemptVoid("fill null", () -> Arrays.fill((int[]) null, 1));
        Kit.attempt("negative array", () -> Array.newInstance(int.class, -1));
        Kit.attempt("length of no array", () -> Array.getLength("text"));
        double[] numbers = {Double.NaN, Double.NEGATIVE_INFINITY, -1, -0.0, 0, 1, 2, Double.POSITIVE_INFINITY};
        for (double x : numbers) {
            Kit.show("of " + x, (float) Math.log(x), (float) Math.log10(x), (float) Math.exp(x), (float) Math.sin(x),
                     Math.floor(x / 4), Math.ceil(x / 4), Math.rint(x / 2), Math.fma(x, 2, 1));
            for (double y : numbers) Kit.show(" ", y, Math.pow(x, y));
        }
    }
}
