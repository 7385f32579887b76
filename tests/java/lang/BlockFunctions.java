// tags: checked
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Digests and ciphers, at every length around a few blocks and at odd offsets. */
public class BlockFunctions {
    static final Random RANDOM = new Random(3);

    static byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        RANDOM.nextBytes(bytes);
        return bytes;
    }

    static void digests(String name) throws GeneralSecurityException {
        MessageDigest digest = MessageDigest.getInstance(name);
        byte[] chain = digest.digest();
        for (int length = 0; length < 200; length++) {
            digest.update(bytes(length + 7), length % 8, length);
            chain = digest.digest(chain);
        }
        Kit.show(name, HexFormat.of().formatHex(chain));
    }

    static void ciphers(String mode, int keyBytes) throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance("AES/" + mode);
        long sum = 0;
        for (int length = 0; length < 70; length++) {
            var key = new SecretKeySpec(bytes(keyBytes), "AES");
            var start = mode.startsWith("GCM") ? new GCMParameterSpec(128, bytes(1 + length % 20))
                                               : new IvParameterSpec(bytes(16));
            byte[] plain = bytes(length + 3);
            cipher.init(Cipher.ENCRYPT_MODE, key, start);
            byte[] secret = cipher.doFinal(plain, 3, length);
            sum = sum * 1_000_003 + Arrays.hashCode(secret);
            cipher.init(Cipher.DECRYPT_MODE, key, start);
            int count = cipher.doFinal(secret, 0, secret.length, secret, 0);
            if (!Arrays.equals(secret, 0, count, plain, 3, plain.length)) throw new AssertionError(mode + length);
        }
        Kit.show(mode + " " + keyBytes, sum);
    }

    public static void main(String[] args) throws GeneralSecurityException {
        for (String name : new String[] {"SHA-1", "SHA-224", "SHA-256"}) digests(name);
        for (String mode : new String[] {"CBC/PKCS5Padding", "CTR/NoPadding", "GCM/NoPadding"}) {
            for (int keyBytes = 16; keyBytes <= 32; keyBytes += 8) ciphers(mode, keyBytes);
        }
    }
}
