package dacapolite.workloads;

import java.util.Arrays;

/**
 * One thread builds a tree, and all map a costly function over it. Each makes the new subtrees for its
 * share of the old, and the first thread then adds them up. Arguments: the depth, threads.
 */
public final class ParTree {
    private static final int SPLIT_DEPTH = 5;

    private record Tree(Tree left, long value, Tree right) {}

    private record Numbers(long first, Numbers rest) {}

    private ParTree() {}

    private static Tree build(int depth, long value) {
        return depth == 0 ? null : new Tree(build(depth - 1, 2 * value), value, build(depth - 1, 2 * value + 1));
    }

    /** Lists the path of Collatz's rule from a number down to 1, and then sums it. */
    private static long costly(long start) {
        Numbers path = null;
        for (long n = start; n != 1; n = n % 2 == 0 ? n / 2 : 3 * n + 1) {
            path = new Numbers(n, path);
        }
        long sum = 0;
        for (; path != null; path = path.rest) {
            sum += path.first;
        }
        return sum;
    }

    private static Tree map(Tree tree) {
        return tree == null ? null : new Tree(map(tree.left), costly(tree.value), map(tree.right));
    }

    private static long sum(Tree tree) {
        return tree == null ? 0 : sum(tree.left) + tree.value + sum(tree.right);
    }

    public static void main(String[] args) throws InterruptedException {
        int threads = Integer.parseInt(args[1]);
        Tree[] subtrees = new Tree[1 << SPLIT_DEPTH];
        Arrays.setAll(subtrees, i -> build(Integer.parseInt(args[0]) - SPLIT_DEPTH, subtrees.length + i));
        Team.run(threads, thread -> {
            for (int i = thread; i < subtrees.length; i += threads) {
                subtrees[i] = map(subtrees[i]);
            }
        });
        System.out.println("sum " + Arrays.stream(subtrees).mapToLong(ParTree::sum).sum());
    }
}
