// tags: comp
import java.util.List;
import java.util.function.Function;

/** A NullPointerException says what failed and what was null, with variables' names and without. */
public class NullMessages {
    static class Node {
        Node next;
        long weight;
        int index;
        Node[] children = new Node[300];
        Node find(String name, Object[] path, int[][] hints, List<String> rest) { return null; }
    }

    static Node root;
    static Node none() { return null; }

    static void report(Kit.Action action) {
        try {
            action.run();
        } catch (Throwable e) {
            System.out.println(e.getCause() != null ? e.getCause() : e);
        }
    }

    static void nameless(String descriptor, String code, Object... arguments) {
        report(() -> ClassText.call(new ClassText("C", 49).method("f", descriptor, code + ", return").load(), "f", arguments));
    }

    static long weigh(Node node) { return node.next.weight; }

    public static void main(String[] args) {
        Node node = new Node(), nothing = null;
        int[] ints = null, indices = {0, 1};
        boolean[] flags = null;
        double[] doubles = null;
        Object[][] grid = new Object[2][];
        report(() -> ints[0]++);
        report(() -> flags[1] = true);
        report(() -> doubles[0] = 1);
        report(() -> Kit.sink = grid[indices[1]][0]);
        report(() -> Kit.sink = grid[indices.length - 1].length);
        report(() -> node.next.weight = 1);
        report(() -> node.next.weight += 1);
        report(() -> Kit.sink = root.next);
        report(() -> Kit.sink = none().next);
        report(() -> node.children[200].children[node.index].find("", null, null, null));
        report(() -> node.find("", null, null, null).toString());
        report(() -> new Node().next.hashCode());
        report(() -> (args.length > 0 ? node : nothing).hashCode());
        report(() -> Kit.sink = ((String) grid[0][0]).length());
        report(() -> Kit.sink = ((Comparable<?>) (Object) nothing).toString());
        report(() -> { int unboxed = new java.util.HashMap<String, Integer>().get(""); });
        report(() -> { synchronized (nothing) { Kit.sink = null; } });
        report(() -> { throw null; });
        report(() -> { throw new NullPointerException(); });
        report(() -> { throw new NullPointerException("explicit"); });
        report(() -> System.arraycopy(null, 0, null, 0, 0));
        report(() -> ((Function<String, Integer>) String::length).apply(null));
        report(() -> new String((char[]) null));
        report(() -> {
            Node ring = new Node();
            ring.next = ring;
            Kit.sink = ring.next.next.next.next.next.next.children[0].next;
        });
        report(() -> {
            Node whole = new Node();
            whole.next = whole;
            Kit.warm(20_000, i -> weigh(whole));
            weigh(node);
        });
        nameless("(J[I)V", "aload 2, arraylength", 1L, null);
        nameless("([I)V", "aconst_null, astore 0, aload 0, arraylength", new int[0]);
        nameless("()V", "aconst_null, astore 5, iconst_0, aload 5, swap, iaload");
        nameless("()V", "jsr s, return, s:, astore 0, aconst_null, arraylength");
    }
}
