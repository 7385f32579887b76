package dacapolite.workloads;

/**
 * Binary trees of many lifetimes, after the design of Ellis, Kovac and Boehm's GCBench. One tree and
 * one array live throughout, while the same number of nodes is spent on trees of each depth. A tree
 * built from the top stores young nodes into older ones; one built from the bottom never does.
 * Argument: the depth of the long-lived tree.
 */
public final class GcBench {
    private static final class Node {
        Node left, right;
        final int height;

        Node(int height) {
            this.height = height;
        }

        long weight() {
            return 1 + height + (left == null ? 0 : left.weight() + right.weight());
        }
    }

    private GcBench() {}

    private static Node fromTop(Node node) {
        if (node.height > 0) {
            node.left = new Node(node.height - 1);
            node.right = new Node(node.height - 1);
            fromTop(node.left);
            fromTop(node.right);
        }
        return node;
    }

    private static Node fromBottom(int height) {
        if (height == 0) {
            return new Node(0);
        }
        Node left = fromBottom(height - 1);
        Node right = fromBottom(height - 1);
        Node node = new Node(height);
        node.left = left;
        node.right = right;
        return node;
    }

    public static void main(String[] args) {
        int depth = Integer.parseInt(args[0]);
        System.out.println("stretch " + fromBottom(depth + 2).weight());
        Node lasting = fromTop(new Node(depth));
        double[] array = new double[8 << depth];
        for (int i = 0; i < array.length; i++) {
            array[i] = 1.0 / (i + 1);
        }
        for (int height = 4; height <= depth; height += 2) {
            long weight = 0;
            for (int trees = 8 << (depth - height); trees > 0; trees--) {
                weight += fromTop(new Node(height)).weight() + fromBottom(height).weight();
            }
            System.out.println("height " + height + ": " + weight);
        }
        double sum = 0;
        for (double element : array) {
            sum += element;
        }
        System.out.println("lasting " + lasting.weight() + " " + Double.doubleToLongBits(sum));
    }
}
