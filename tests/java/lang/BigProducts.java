// tags: checked stress
import java.math.BigInteger;
import java.util.Random;

/** BigInteger's products at every length near a limit, and with operands that carry all the way. */
public class BigProducts {
    static final Random RANDOM = new Random(5);

    static BigInteger[] operands(int ints) {
        BigInteger top = BigInteger.ONE.shiftLeft(32 * ints - 1);
        return new BigInteger[] {top.shiftLeft(1).subtract(BigInteger.ONE), top.add(BigInteger.ONE),
                                 new BigInteger(32 * ints, RANDOM).setBit(32 * ints - 9).setBit(0),
                                 top.shiftRight(31).add(BigInteger.TWO)};
    }

    public static void main(String[] args) {
        long sum = 0;
        for (int first : new int[] {1, 2, 3, 4, 5, 20, 21, 63, 64, 79, 127, 128, 129, 255, 9001}) {
            for (int second : new int[] {1, 2, 3, 8, 31, 78, 79}) {
                for (BigInteger x : operands(first)) {
                    for (BigInteger y : operands(second)) {
                        sum = sum * 1_000_003 + x.multiply(y).hashCode() + y.multiply(x.negate()).bitCount();
                    }
                    if (second == 1) sum += x.multiply(x).hashCode();
                }
            }
            Kit.show("products of " + first, sum);
        }
        for (int ints : new int[] {1, 2, 3, 4, 7, 32, 33, 511, 512, 513}) {
            for (BigInteger modulus : operands(ints)) {
                BigInteger exponent = new BigInteger(ints > 100 ? 9 : 200, RANDOM).setBit(2);
                for (BigInteger base : new BigInteger[] {BigInteger.ZERO, BigInteger.TWO, modulus,
                                                         modulus.subtract(BigInteger.ONE), operands(ints + 1)[2]}) {
                    sum = sum * 1_000_003 + base.modPow(exponent, modulus).hashCode();
                }
            }
            Kit.show("powers modulo " + ints, sum);
        }
    }
}
