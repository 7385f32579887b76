// tags: stress
/** After a clean warm-up comes a null, a bad index, a zero, a bad type or an uninitialized class. */
public class LateSurprises {
    static class Cell { int value = 3; }
    static class Cold { static int value; static { Kit.show("Cold initialized at stage", stage); value = 500; } }
    static class Broken { static int value = Integer.parseInt("not a number"); }

    static int stage;
    static long total;

    static long work(Cell cell, int[] data, int index, int divisor, Object text, Object[] store, int size, int rare) {
        long sum = index;
        try {
            stage = 1; sum += cell.value;
            stage = 2; sum += data[index]; total += sum;
            stage = 3; sum += 1000 / divisor;
            stage = 4; sum += ((String) text).length();
            stage = 5; store[0] = text;
            stage = 6; sum += new byte[size].length;
            stage = 7; sum += rare == 1 ? Cold.value : rare == 2 ? Broken.value : 0;
            stage = 8;
        } catch (RuntimeException | LinkageError e) {
            Kit.show("caught", e.getClass().getName(), "stage", stage, "sum", sum, "total", total);
        }
        return sum;
    }

    public static void main(String[] args) {
        Cell cell = new Cell();
        int[] data = {10, 20, 30, 40};
        Object[] store = new Object[1];
        for (int surprise = 0; surprise < 9; surprise++) {
            long hot = Kit.warm(surprise == 0 ? 100_000 : 30_000, i -> work(cell, data, i & 3, i + 1, "abc", store, i & 7, 0));
            int s = surprise;
            long result = work(s == 0 ? null : cell, data, s == 1 ? 4 : s == 2 ? -1 : 1, s == 3 ? 0 : 5, s == 4 ? (Object) 1 : "x",
                s == 5 ? new Integer[1] : store, s == 6 ? -1 : 1, s - 6);
            Kit.show("surprise", s, hot, result, stage);
            if (s == 4) Kit.show("not stored", store[0]);
        }
    }
}
