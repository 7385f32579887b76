package dacapolite.workloads;

import java.util.Random;

/** Made-up words. The specification of java.util.Random fixes them for a given seed. */
final class Words {
    private static final String CONSONANTS = "bcdfghklmnnprrssttvw";
    private static final String VOWELS = "aaeeeiioou";

    private Words() {}

    static String next(Random random) {
        StringBuilder word = new StringBuilder();
        for (int syllables = 2 + random.nextInt(3); syllables > 0; syllables--) {
            word.append(CONSONANTS.charAt(random.nextInt(CONSONANTS.length())));
            word.append(VOWELS.charAt(random.nextInt(VOWELS.length())));
        }
        return word.toString();
    }
}
