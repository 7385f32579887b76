import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;

/** A class file that is cut short at any length, or has bytes to spare, is a ClassFormatError. */
public class TruncatedClasses {
    public static void main(String[] args) {
        for (String name : new String[] {"TruncatedClasses", "Annotations$Point", "Annotations$All", "ClassQueries$Tree", "StackOverflowAgain"}) {
            byte[] whole = Loader.bytesOf(name);
            Map<String, Integer> outcomes = new TreeMap<>();
            for (int length = 0; length <= whole.length + 2; length++) {
                String outcome = "defined";
                try {
                    new Loader().define(name, Arrays.copyOf(whole, length));
                } catch (LinkageError e) {
                    outcome = e.getClass().getName();
                }
                outcomes.merge(outcome, 1, Integer::sum);
            }
            Kit.show(name, outcomes);
        }
    }
}
