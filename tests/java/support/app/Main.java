package app;

import java.io.InputStream;
import java.util.Arrays;
import java.util.List;

/** The application of the launcher's cases: it prints all that a command line can affect. */
public class Main {
    public static void main(String[] args) throws Exception {
        System.out.println("args " + args.length + " " + List.of(args));
        System.out.println("property " + System.getProperty("demo"));
        System.out.println("assertions " + Main.class.desiredAssertionStatus());
        System.out.println("version " + Main.class.getPackage().getImplementationVersion());
        System.out.println("module " + Main.class.getModule().getName());
        try (InputStream in = Main.class.getResourceAsStream("/data.txt")) {
            System.out.println("data " + (in == null ? null : Arrays.hashCode(in.readAllBytes())));
        }
        try {
            Class<?> library = Class.forName("lib.Lib");
            System.out.println("library " + library.getMethod("name").invoke(null));
            System.out.println("on the boot class path " + (library.getClassLoader() == null));
            System.out.println("package " + library.getPackage().getName());
        } catch (ClassNotFoundException e) {
            System.out.println("no library");
        }
        if (Integer.getInteger("status") != null) System.exit(Integer.getInteger("status"));
    }
}
