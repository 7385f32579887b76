/** Locks exclude, waiters wake and hashes last while idle monitors are taken away around them. */
public class IdleMonitors {
    static final class Cell {
        int count;
        volatile int hash;
    }

    static final int THREADS = 4, STEPS = 150_000;

    public static void main(String[] args) throws Exception {
        Cell[] cells = new Cell[20_000];
        for (int i = 0; i < cells.length; i++) cells[i] = new Cell();
        Cell bell = new Cell();
        Thread sleeper = Kit.start(() -> {
            synchronized (bell) { while (bell.count == 0) bell.wait(); }
        });
        Kit.parallel(THREADS, id -> {
            Kit.Rng random = new Kit.Rng(id);
            for (int i = 0; i < STEPS; i++) {
                Cell cell = i % 4 == 0 ? new Cell() : cells[random.below(i % 2 == 0 ? 8 : cells.length)];
                synchronized (cell) {
                    cell.count++;
                    if (cell.hash == 0) cell.hash = cell.hashCode();
                }
                Kit.check(cell.hash == cell.hashCode(), "a hash changed");
            }
            return 0;
        });
        synchronized (bell) { bell.count = 1; bell.notify(); }
        sleeper.join();
        long total = 0;
        for (Cell cell : cells) total += cell.count;
        Kit.show("increments", total);
    }
}
