package dacapolite;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Where things are, and the few operations on whole folders. */
final class Folders {
    static final Path JDK = realJdk();
    static final Path JDK_SOURCES = JDK.resolve("lib/src.zip");
    static final Path DEBIAN_JARS = Path.of("/usr/share/java");

    private Folders() {}

    static Path harnessJar() {
        try {
            return Path.of(Folders.class.getProtectionDomain().getCodeSource().getLocation().toURI());
        } catch (URISyntaxException e) {
            throw new IllegalStateException(e);
        }
    }

    /** On Winnow, java.home has Winnow's own commands, and links to the rest of the JDK. */
    private static Path realJdk() {
        try {
            Path image = Path.of(System.getProperty("java.home"), "lib", "modules").toRealPath();
            return image.getParent().getParent();
        } catch (IOException e) {
            throw new IllegalStateException(e);
        }
    }

    static Path cache() {
        String own = System.getenv().getOrDefault("DACAPO_LITE_CACHE", "");
        String shared = System.getenv().getOrDefault("XDG_CACHE_HOME", "");
        String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
        Path caches = shared.isEmpty() ? Path.of(home, ".cache") : Path.of(shared);
        return (own.isEmpty() ? caches.resolve("dacapo-lite") : Path.of(own)).toAbsolutePath();
    }

    /** As in a shell, "**" followed by a slash may also stand for no folder at all. */
    static PathMatcher glob(String pattern) {
        return FileSystems.getDefault().getPathMatcher("glob:" + pattern.replace("**/", "{,**/}"));
    }

    /** What lies in a folder, at most so deep, and matches the pattern; in order. */
    static List<Path> find(Path folder, String pattern, int depth) throws IOException {
        if (!Files.isDirectory(folder)) {
            return List.of();
        }
        Path real = folder.toRealPath();
        PathMatcher matcher = glob(pattern);
        try (Stream<Path> paths = Files.walk(real, depth)) {
            return paths.filter(Files::isRegularFile).map(real::relativize).filter(matcher::matches).sorted()
                    .map(folder::resolve).toList();
        }
    }

    /** Follows no link. */
    static void delete(Path folder) throws IOException {
        if (Files.exists(folder)) {
            try (Stream<Path> paths = Files.walk(folder)) {
                for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(path);
                }
            }
        }
    }

    static Path makeEmpty(Path folder) throws IOException {
        delete(folder);
        return Files.createDirectories(folder);
    }
}
