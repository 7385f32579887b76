// options: -Xmx64m -Xss8m
// tags: checked
import java.util.concurrent.CountDownLatch;

/**
 * Young objects in deep frames stay right while the top of the stack collects, whichever way those
 * frames are then left: by a return, an exception, deoptimization or entry in mid-loop.
 */
public class Watermarks {
    static final class Box {
        final int depth;
        Box next;

        Box(int depth, Box next) {
            this.depth = depth;
            this.next = next;
        }
    }

    static class Shape {
        int sides() { return 1; }
    }

    static final class Late extends Shape {
        @Override
        int sides() { return 2; }
    }

    static final int DEPTH = 300;
    static Shape shape = new Shape();
    static Object published;
    static int frames;

    /** It collects as a store does, and as a full nursery does. */
    static void disturb() {
        for (int i = 0; i < 3; i++) published = new int[8 << i];
        Nurseries.makeGarbage(1_200_000);
    }

    static int check(Box box, int depth, Box outer) {
        if (box.depth != depth || box.next != outer) throw new AssertionError("frame " + depth + " is damaged");
        return 1;
    }

    static int descend(int depth, Box outer, Runnable bottom) {
        Box box = new Box(depth, outer);
        if (depth == DEPTH) bottom.run();
        int below = depth == DEPTH ? 0 : descend(depth + 1, box, bottom);
        return below + check(box, depth, outer) * shape.sides();
    }

    /** Each frame runs again between two collections, and makes a new object then. */
    static int zigzag(int depth, Box outer) {
        Box box = new Box(depth, outer);
        if (depth == DEPTH) disturb();
        int below = depth == DEPTH ? 0 : zigzag(depth + 1, box);
        Box later = new Box(-depth, box);
        if (depth % 37 == 0) descend(DEPTH - 9, later, Watermarks::disturb);
        if (depth % 101 == 0) published = later;
        return below + check(box, depth, outer) + check(later, -depth, box);
    }

    static int rethrow(int depth, Box outer) {
        Box box = new Box(depth, outer);
        try {
            return depth < DEPTH ? rethrow(depth + 1, box) : descend(DEPTH - 20, box, () -> {
                disturb();
                throw new IllegalStateException();
            });
        } catch (IllegalStateException e) {
            Box later = new Box(-depth, box);
            if (depth % 50 == 0) descend(DEPTH - 9, later, Watermarks::disturb);
            frames += check(box, depth, outer) * check(later, -depth, box);
            if (depth > 0) throw e;
            return frames;
        }
    }

    static void loop() {
        Box box = new Box(0, null);
        for (int i = 1; i < 200_000; i++) {
            if (i % 20_000 == 1) disturb();
            box = new Box(i, check(box, i - 1, null) == 1 ? null : box);
        }
    }

    static int count(StackTraceElement[] trace) {
        int count = 0;
        for (StackTraceElement element : trace) count += element.getMethodName().equals("descend") ? 1 : 0;
        return count;
    }

    static int seenFromOutside() throws InterruptedException {
        CountDownLatch down = new CountDownLatch(1), seen = new CountDownLatch(1);
        Thread thread = new Thread(() -> descend(0, null, () -> {
            disturb();
            down.countDown();
            while (seen.getCount() > 0) Thread.yield();
            disturb();
        }));
        thread.start();
        down.await();
        int count = count(thread.getStackTrace());
        seen.countDown();
        thread.join();
        return count;
    }

    public static void main(String[] args) throws Exception {
        for (int round = 0; round < 3; round++) {
            Kit.show("returns", descend(0, null, Watermarks::disturb), zigzag(0, null));
            frames = 0;
            Kit.show("exceptions", rethrow(0, null));
            Kit.show("trace", descend(0, null, () -> {
                disturb();
                frames = count(new Throwable().getStackTrace());
            }), frames, seenFromOutside());
        }
        Kit.show("mid-loop", descend(0, null, Watermarks::loop));
        Class<?>[] late = {null};
        Kit.show("deoptimized", descend(0, null, () -> {
            disturb();
            try {
                late[0] = Class.forName("Watermarks$Late");
                shape = (Shape) late[0].getDeclaredConstructor().newInstance();
            } catch (ReflectiveOperationException e) {
                throw new AssertionError(e);
            }
            disturb();
        }));
    }
}
