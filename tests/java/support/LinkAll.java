import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Links, and so verifies, every class of the modules or jars that the arguments name, and prints
 * those that are refused. With no argument, it takes every module of the JDK's image.
 */
public final class LinkAll {
    private static int linked;

    private static List<String> list(Stream<Path> paths, Path root) {
        try (paths) {
            return paths.map(path -> root.relativize(path).toString()).sorted().toList();
        }
    }

    private static void link(Path root, ClassLoader loader) throws IOException {
        for (String file : list(Files.walk(root), root)) {
            if (!file.endsWith(".class") || file.contains("-")) continue; // module-info, META-INF
            String name = file.substring(0, file.length() - ".class".length()).replace('/', '.');
            try {
                Class.forName(name, false, loader).getFields();
                linked++;
            } catch (LinkageError | ClassNotFoundException | SecurityException e) {
                System.out.println(name + " " + e.getClass().getName());
                System.err.println(name + " " + e);
            }
        }
    }

    public static void main(String[] args) throws IOException {
        Path modules = FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules");
        List<String> names = args.length > 0 ? List.of(args) : list(Files.list(modules), modules);
        URL[] jars = new URL[names.size()];
        for (int i = 0; i < jars.length; i++) jars[i] = Path.of(names.get(i)).toUri().toURL();
        for (String name : names) {
            if (name.endsWith(".jar")) {
                try (FileSystem jar = FileSystems.newFileSystem(Path.of(name));
                     URLClassLoader loader = new URLClassLoader(jars)) {
                    link(jar.getPath("/"), loader);
                }
            } else {
                link(modules.resolve(name), ModuleLayer.boot().findLoader(name));
            }
        }
        System.out.println(linked + " classes link");
    }
}
