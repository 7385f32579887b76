package dacapolite.workloads;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;

/**
 * Finds the two-word anagrams of phrases. The dictionary is a hash table of small strings and lists,
 * and the search makes short-lived strings at a great rate. Argument: the dictionary's words.
 */
public final class Anagram {
    private static final int WORDS_PER_PHRASE = 100;

    private final Map<String, List<String>> byLetters = new HashMap<>();

    private Anagram() {}

    private static String letters(String text) {
        char[] chars = text.toCharArray();
        Arrays.sort(chars);
        return new String(chars);
    }

    /** Deals the rest of the sorted letters to the two words, in every distinct way. */
    private void deal(String rest, String first, String second, Set<String> found) {
        if (rest.isEmpty()) {
            for (String one : byLetters.getOrDefault(first, List.of())) {
                for (String other : byLetters.getOrDefault(second, List.of())) {
                    found.add(one + " " + other);
                }
            }
            return;
        }
        int run = rest.lastIndexOf(rest.charAt(0)) + 1;
        for (int taken = 0; taken <= run; taken++) {
            deal(rest.substring(run), first.concat(rest.substring(0, taken)),
                    second.concat(rest.substring(taken, run)), found);
        }
    }

    public static void main(String[] args) {
        int words = Integer.parseInt(args[0]);
        Random random = new Random(2);
        Anagram dictionary = new Anagram();
        for (int i = 0; i < words; i++) {
            String word = Words.next(random);
            dictionary.byLetters.computeIfAbsent(letters(word), key -> new ArrayList<>()).add(word);
        }
        long count = 0;
        long hash = 0;
        for (int i = 0; i < words / WORDS_PER_PHRASE; i++) {
            Set<String> found = new TreeSet<>();
            dictionary.deal(letters(Words.next(random) + Words.next(random)), "", "", found);
            count += found.size();
            hash = hash * 31 + found.hashCode();
        }
        System.out.println(dictionary.byLetters.size() + " classes, " + count + " anagrams, hash " + hash);
    }
}
