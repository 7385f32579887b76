import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.ZoneId;

/** Starts a child as build tools and test runners do. Both read files of the JDK through java.home. */
public class Family {
    public static void main(String[] args) throws Exception {
        ZoneId.of("Europe/Paris").getRules();
        MessageDigest.getInstance("SHA-256");
        Object.class.getResource("Object.class").openStream().close();
        System.out.println((args.length > 0 ? "child" : "parent") + " on " + System.getProperty("java.vm.name"));
        if (args.length > 0) return;

        String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
        System.exit(new ProcessBuilder(java, "-cp", System.getProperty("java.class.path"), "Family", "child")
            .inheritIO().start().waitFor());
    }
}
