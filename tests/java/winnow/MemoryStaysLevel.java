// options: -Xms32m -Xmx32m -XX:MetaspaceSize=2m
// expect: ^loaders level$
// expect: ^hidden classes level$
// expect: ^strings level$
// expect: ^monitors level$
// expect: ^threads level$
import java.lang.invoke.MethodHandles;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;

/** Making and dropping things comes to take no more memory. The argument is how many of each; a
 *  leak of 400 bytes fails by default, and one of 60 at 100000. */
public class MemoryStaysLevel {
    interface Step { void run(int i) throws Throwable; }

    static final long ALLOWED = 4 << 20;
    static final int STRETCHES = 3;

    static long resident() throws Exception {
        return 4096 * Long.parseLong(Files.readString(Path.of("/proc/self/statm")).split(" ")[1]);
    }

    /** A leak grows over every stretch of steps. LLVM's work space and a new arena of malloc grow
     *  once, at a moment that the test does not choose, and leave the next stretch level. */
    static void check(String what, int count, Step step) throws Throwable {
        int done = 0;
        while (done < count / 4) step.run(done++);
        boolean level = false;
        for (int stretch = 0; stretch < STRETCHES && !level; stretch++) {
            long early = resident();
            for (int i = count / 4; i < count; i++) step.run(done++);
            long late = resident();
            level = late - early <= ALLOWED;
            System.err.println(what + ": " + (early >> 20) + " MB, then " + (late >> 20) + " MB");
        }
        System.out.println(what + (level ? " level" : " grew"));
    }

    /** Its names are its own, and its loop gets compiled. */
    static byte[] classFile(int i) {
        return new ClassText("Made" + i, 49).field(9, "field" + i, "LMade" + i + ";")
            .method("<clinit>", "()V", "invokestatic Made" + i + " run" + i + " ()V, return")
            .method("run" + i, "()V", "sipush 900, istore 0, again:, ldc_w text" + i + ", pop, iinc 0 255, iload 0, ifne again, return")
            .bytes();
    }

    public static void main(String[] args) throws Throwable {
        int count = args.length > 0 ? Integer.parseInt(args[0]) : 14_000;
        Kit.churn(64);
        check("loaders", count, i -> {
            Loader loader = new Loader();
            Kit.sink = Class.forName(loader.define("Made" + i, classFile(i)).getName(), true, loader);
        });
        check("hidden classes", count, i -> Kit.sink = MethodHandles.lookup().defineHiddenClass(classFile(i), true).lookupClass().getName());
        long unloaded = ManagementFactory.getClassLoadingMXBean().getUnloadedClassCount();
        Kit.check(unloaded > count * 3L / 2, "only " + unloaded + " classes were unloaded");
        check("strings", 30 * count, i -> {
            Kit.sink = ("interned " + i).intern();
            if (i % 20_000 == 0) System.gc(); // or the table grows to a whole heap of dead strings
        });

        Object[] live = new Object[STRETCHES * 10 * count];
        int[] hashes = new int[live.length];
        for (int i = 0; i < live.length; i++) hashes[i] = (live[i] = new Object()).hashCode();
        check("monitors", 10 * count, i -> { synchronized (live[i]) { live[i].notify(); } });
        for (int i = 0; i < live.length; i++) Kit.check(live[i].hashCode() == hashes[i], "a hash changed");
        check("threads", count, i -> Kit.start(() -> Kit.sink = new int[8]).join());
    }
}
