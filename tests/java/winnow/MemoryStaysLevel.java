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

/** Making and dropping things takes no more memory in the end than after the first quarter. The
 *  argument is how many of each; a leak of 400 bytes fails by default, and one of 60 at 100000. */
public class MemoryStaysLevel {
    interface Step { void run(int i) throws Throwable; }

    static final long ALLOWED = 4 << 20;

    static long resident() throws Exception {
        return 4096 * Long.parseLong(Files.readString(Path.of("/proc/self/statm")).split(" ")[1]);
    }

    static void check(String what, int count, Step step) throws Throwable {
        long early = 0;
        for (int i = 0; i < count; i++) {
            step.run(i);
            if (i == count / 4) early = resident();
        }
        long late = resident();
        System.out.println(what + (late - early <= ALLOWED ? " level" : " grew"));
        System.err.println(what + ": " + (early >> 20) + " MB, then " + (late >> 20) + " MB");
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

        Object[] live = new Object[10 * count];
        int[] hashes = new int[live.length];
        for (int i = 0; i < live.length; i++) hashes[i] = (live[i] = new Object()).hashCode();
        check("monitors", live.length, i -> { synchronized (live[i]) { live[i].notify(); } });
        for (int i = 0; i < live.length; i++) Kit.check(live[i].hashCode() == hashes[i], "a hash changed");
        check("threads", count, i -> Kit.start(() -> Kit.sink = new int[8]).join());
    }
}
