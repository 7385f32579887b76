package dacapolite;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * A workload, as its TOML file describes it; docs/measuring.md lists the keys.
 *
 * <p>Those that we ship lie in the jar. One of them may name a folder of bench/ as its "app", and so
 * take that application's drivers and inputs, and the keys of its app.toml that are in INHERITED.
 */
final class Workload {
    private static final String SHIPPED = "dacapo-lite/workloads/";
    private static final String SUFFIX = ".toml";
    private static final long FORMAT = 1;
    private static final List<String> INHERITED =
            List.of("about", "packages", "classpath", "sources", "outputs", "scrub");
    private static final List<String> KEYS = List.of("format", "about", "packages", "classpath", "main", "args",
            "properties", "sizes", "sources", "most_sources", "drivers", "prepare", "outputs", "scrub", "checksums",
            "exits");

    final String name;
    final Path file; // null if it is shipped
    final String about;
    final String main; // null for the Main-Class of the first jar
    final String prepare; // may be null
    final boolean exits;
    final List<String> args, sources, drivers, outputs;
    final List<Pattern> scrub = new ArrayList<>();
    final Map<String, String> properties, checksums;
    final Map<String, Long> sizes, mostSources;

    private final Toml own;
    private final Toml app; // or `own` again
    private final String appFolder; // in the jar; may be null
    private final List<String> packages, classpath;

    private Workload(String name, Path file, Toml own) throws IOException {
        this.name = name;
        this.file = file;
        this.own = own;
        checkKeys();
        appFolder = own.keys().contains("app") ? "bench/" + own.get("app", String.class, "") + "/" : null;
        app = appFolder == null ? own : readShipped(appFolder + "app.toml");
        about = holder("about").get("about", String.class, "");
        main = own.get("main", String.class, null);
        prepare = own.get("prepare", String.class, null);
        exits = own.get("exits", Boolean.class, false);
        args = own.strings("args");
        drivers = own.strings("drivers");
        packages = holder("packages").strings("packages");
        classpath = holder("classpath").strings("classpath");
        sources = holder("sources").strings("sources");
        outputs = holder("outputs").strings("outputs");
        properties = own.table("properties", String.class);
        checksums = own.table("checksums", String.class);
        mostSources = own.table("most_sources", Long.class);
        sizes = own.keys().contains("sizes") ? own.table("sizes", Long.class) : Map.of("default", 1L);
        checkValues();
    }

    private Toml holder(String key) {
        return INHERITED.contains(key) && !own.keys().contains(key) ? app : own;
    }

    private void checkKeys() {
        if (own.get("format", Long.class, FORMAT) != FORMAT) {
            throw own.mistake("format", "this dacapo-lite reads only format " + FORMAT);
        }
        for (String key : own.keys()) {
            if (!KEYS.contains(key) && !(key.equals("app") && file == null)) {
                throw own.mistake(key, "unknown key; the keys are " + String.join(", ", KEYS));
            }
        }
    }

    private void checkValues() {
        if (main == null && classpath.isEmpty()) {
            throw own.mistake("classpath", "name the program's jars, as in classpath = [\"mine.jar\"]");
        }
        for (String size : sizes.keySet()) {
            if (size.isEmpty() || !size.chars().allMatch(Character::isLetterOrDigit)) {
                throw own.mistake("sizes", "a size's name has only letters and digits");
            }
        }
        String key = "scrub";
        try {
            holder(key).strings(key).forEach(pattern -> scrub.add(Pattern.compile(pattern)));
            key = "outputs";
            outputs.forEach(Folders::glob);
            key = "sources";
            sources.forEach(Folders::glob);
        } catch (PatternSyntaxException e) {
            throw own.mistake(key, e.getDescription() + " in " + e.getPattern());
        }
    }

    // ---- Finding one ----

    private static Toml readShipped(String entry) throws IOException {
        try (InputStream in = Workload.class.getResourceAsStream("/" + entry)) {
            return new Toml(entry, in.readAllBytes());
        }
    }

    static List<String> shippedNames() throws IOException {
        try (ZipFile jar = new ZipFile(Folders.harnessJar().toFile())) {
            return jar.stream().map(ZipEntry::getName)
                    .filter(entry -> entry.startsWith(SHIPPED) && entry.endsWith(SUFFIX))
                    .map(entry -> nameOf(Path.of(entry))).sorted().toList();
        }
    }

    static String nameOf(Path file) {
        String name = String.valueOf(file.getFileName());
        return name.endsWith(SUFFIX) ? name.substring(0, name.length() - SUFFIX.length()) : name;
    }

    static Workload fromFile(Path file) throws IOException {
        if (!Files.isRegularFile(file)) {
            throw new Refusal(Refusal.BAD_COMMAND_LINE, file + ": there is no such file");
        }
        return new Workload(nameOf(file), file.toAbsolutePath().normalize(),
                new Toml(file.toString(), Files.readAllBytes(file)));
    }

    /** By its name, or by the path of its file. */
    static Workload find(String name) throws IOException {
        if (name.endsWith(SUFFIX) || name.contains("/")) {
            return fromFile(Path.of(name));
        }
        if (!shippedNames().contains(name)) {
            throw new Refusal(Refusal.UNKNOWN_WORKLOAD,
                    "unknown workload " + name + "; there are " + String.join(", ", shippedNames()));
        }
        return new Workload(name, null, readShipped(SHIPPED + name + SUFFIX));
    }

    // ---- What it needs ----

    boolean isThreaded() {
        return args.toString().contains("{threads}") || properties.toString().contains("{threads}");
    }

    /** The text of its files. */
    String definition() {
        return own.text + app.text;
    }

    /** Is this entry of the jar one of the files that belong in its folder {app}? */
    boolean owns(ZipEntry entry) {
        String path = entry.getName();
        return file == null && !entry.isDirectory()
                && (path.startsWith(SHIPPED + name + "/") || appFolder != null && path.startsWith(appFolder));
    }

    private List<Path> matches(String pattern) throws IOException {
        Path path = (file == null ? Folders.DEBIAN_JARS : file.getParent()).resolve(pattern);
        if (Files.exists(path)) {
            return List.of(path);
        }
        try {
            return Folders.find(path.getParent(), path.getFileName().toString(), 1);
        } catch (PatternSyntaxException e) {
            throw own.mistake("classpath", e.getDescription() + " in " + pattern);
        }
    }

    List<Path> jars() throws IOException {
        List<Path> jars = new ArrayList<>();
        for (String pattern : classpath) {
            jars.addAll(matches(pattern));
        }
        return jars;
    }

    private static boolean dpkgLacks(String name) {
        Path lists = Path.of("/var/lib/dpkg/info");
        return Files.isDirectory(lists) && !Files.exists(lists.resolve(name + ".list"))
                && !Files.exists(lists.resolve(name + ":amd64.list"));
    }

    /** What this machine lacks to run it, and the cure; or null. */
    String lack() throws IOException {
        List<String> wanted = new ArrayList<>(packages.stream().filter(Workload::dpkgLacks).toList());
        for (String pattern : classpath) {
            if (wanted.isEmpty() && matches(pattern).isEmpty()) {
                if (packages.isEmpty()) {
                    return own.mistake("classpath", "there is no " + pattern).getMessage();
                }
                wanted.addAll(packages);
            }
        }
        if (!sources.isEmpty() && !Files.exists(Folders.JDK_SOURCES)) {
            wanted.add("openjdk-17-source");
        }
        if (prepare != null && !Files.exists(Path.of(Preparation.PYTHON))) {
            wanted.add("python3");
        }
        String names = String.join(" ", wanted);
        return wanted.isEmpty() ? null : name + " needs a package. Install it with: sudo apt-get install " + names;
    }

    Map<String, Object> describe() throws IOException {
        Map<String, Object> description = new LinkedHashMap<>();
        description.put("name", name);
        description.put("about", about);
        description.put("sizes", sizes.keySet());
        description.put("threaded", isThreaded());
        description.put("lack", lack());
        return description;
    }
}
