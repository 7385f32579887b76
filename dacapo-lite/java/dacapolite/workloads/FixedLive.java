package dacapolite.workloads;

import java.util.Random;
import java.util.concurrent.Callable;

/**
 * A large live set of constant size, built before the first iteration, beside a stream of garbage.
 * So every full cycle has the same work to do, which makes this the workload for timing marking.
 *
 * <p>The live set is a table of trees. Each step makes a few copies of one tree and puts the last in
 * its place, so the contents never change while old slots keep receiving young objects. Argument:
 * about how many megabytes are live.
 */
public final class FixedLive implements Callable<Void> {
    private static final int HEIGHT = 6;
    private static final int TREES_PER_MEGABYTE = 206; // of 127 nodes at 24 bytes, and 64 leaves at 32
    private static final int STEPS_PER_TREE = 2;
    private static final int COPIES = 6;

    private record Node(Node left, Node right, int[] leaf) {
        Node copy() {
            return leaf != null ? new Node(null, null, leaf.clone()) : new Node(left.copy(), right.copy(), null);
        }

        long sum() {
            return leaf != null ? leaf[0] : 3 * left.sum() + right.sum();
        }
    }

    private final Node[] trees;

    public FixedLive(String[] args) {
        Random random = new Random(4);
        trees = new Node[Integer.parseInt(args[0]) * TREES_PER_MEGABYTE];
        for (int i = 0; i < trees.length; i++) {
            trees[i] = build(HEIGHT, random);
        }
    }

    private static Node build(int height, Random random) {
        return height == 0
                ? new Node(null, null, new int[] {random.nextInt(), 0, 0, 0})
                : new Node(build(height - 1, random), build(height - 1, random), null);
    }

    @Override
    public Void call() {
        Random random = new Random(5);
        for (int step = 0; step < STEPS_PER_TREE * trees.length; step++) {
            int index = random.nextInt(trees.length);
            Node tree = trees[index];
            for (int i = 0; i < COPIES; i++) {
                tree = tree.copy();
            }
            trees[index] = tree;
        }
        long hash = 0;
        for (Node tree : trees) {
            hash = hash * 31 + tree.sum();
        }
        System.out.println(trees.length + " trees, hash " + hash);
        return null;
    }
}
