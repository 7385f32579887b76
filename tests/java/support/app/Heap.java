package app;

/** Reports whether the heap's limit is the one in the argument, in megabytes. */
public class Heap {
    static boolean fits(int megabytes) {
        try {
            return new byte[megabytes << 20].length > 0;
        } catch (OutOfMemoryError e) {
            return false;
        }
    }

    public static void main(String[] args) {
        int limit = Integer.parseInt(args[0]);
        long max = Runtime.getRuntime().maxMemory() >> 20;
        System.out.println("the reported limit is near: " + (max <= limit && max >= limit / 2));
        System.out.println("an eighth fits: " + fits(limit / 8));
        System.out.println("more than all fits: " + fits(limit + 1));
    }
}
