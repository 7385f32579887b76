package dacapolite;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.regex.Pattern;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;

/**
 * A job's code, loaded into this VM. An iteration is a call of its main(). But a main class that is a
 * Callable is constructed once, from the arguments, and an iteration is its call(); that is where a
 * workload compiles its scripts.
 *
 * <p>An iteration's result is a listing, with a line "CHECKSUM NAME" for what it printed and for each
 * of its output files.
 */
final class Program {
    static final String STDOUT = "(stdout)";

    final Path stdout;
    final List<String> arguments;
    final List<Path> classpath;

    private final Workload workload;
    private final Path out;
    private final PrintStream capture;
    private final Callable<?> iteration;

    Program(Job job, Path scratch, Path logs) throws Exception {
        workload = job.workload;
        out = Folders.makeEmpty(scratch.resolve("out"));
        stdout = logs.resolve("stdout.log");
        arguments = workload.args.stream().map(word -> job.expand(word, out)).toList();
        workload.properties.forEach((key, value) -> System.setProperty(key, job.expand(value, out)));
        classpath = workload.jars();
        String main = workload.main != null ? workload.main : mainClassOf(classpath.get(0));
        if (!workload.drivers.isEmpty()) {
            classpath.add(0, job.classes());
        }
        if (workload.exits) {
            Guard.trapExits();
        }
        // One stream serves all iterations, since a program may keep what it first saw as System.out.
        capture = new PrintStream(new BufferedOutputStream(Files.newOutputStream(stdout,
                StandardOpenOption.CREATE, StandardOpenOption.APPEND)), false, StandardCharsets.UTF_8);
        iteration = captured(() -> load(main));
    }

    private String mainClassOf(Path jar) throws IOException {
        if (Files.isRegularFile(jar)) {
            try (JarFile file = new JarFile(jar.toFile())) {
                Manifest manifest = file.getManifest();
                if (manifest != null && manifest.getMainAttributes().getValue("Main-Class") != null) {
                    return manifest.getMainAttributes().getValue("Main-Class");
                }
            }
        }
        throw new Refusal(Refusal.CANNOT_RUN, jar + " has no Main-Class; give `main` in " + workload.file);
    }

    private Callable<?> load(String name) throws Exception {
        List<URL> urls = new ArrayList<>();
        for (Path path : classpath) {
            urls.add(path.toUri().toURL());
        }
        ClassLoader loader = new URLClassLoader(urls.toArray(URL[]::new), Program.class.getClassLoader());
        Thread.currentThread().setContextClassLoader(loader);
        try {
            Class<?> main = Class.forName(name, true, loader);
            for (Constructor<?> constructor : main.getConstructors()) {
                if (Callable.class.isAssignableFrom(main)
                        && List.of(constructor.getParameterTypes()).equals(List.of(String[].class))) {
                    return (Callable<?>) constructor.newInstance((Object) arguments.toArray(new String[0]));
                }
            }
            Method method = main.getMethod("main", String[].class);
            method.setAccessible(true);
            return () -> method.invoke(null, (Object) arguments.toArray(new String[0]));
        } catch (ClassNotFoundException | NoSuchMethodException e) {
            throw new Refusal(Refusal.CANNOT_RUN, workload.name + " has no class " + name + " with a main method");
        }
    }

    private <T> T captured(Callable<T> work) throws Exception {
        PrintStream real = System.out;
        System.setOut(capture);
        try {
            return work.call();
        } catch (InvocationTargetException e) {
            if (e.getCause() instanceof Guard.Exit exit && exit.status == 0) {
                return null;
            }
            throw e.getCause() instanceof Exception cause ? cause : e;
        } finally {
            System.setOut(real);
        }
    }

    /** Forgets the last iteration's output. */
    void clean() throws IOException {
        capture.flush();
        Files.write(stdout, new byte[0]);
        Folders.makeEmpty(out);
    }

    void iterate() throws Exception {
        captured(iteration);
    }

    /** What it printed comes first. */
    List<String> result() throws IOException {
        capture.flush();
        List<String> listing = new ArrayList<>(List.of(checksum(stdout) + " " + STDOUT));
        Set<Path> files = new TreeSet<>();
        for (String pattern : workload.outputs) {
            files.addAll(Folders.find(out, pattern, Integer.MAX_VALUE));
        }
        for (Path file : files) {
            listing.add(checksum(file) + " " + out.relativize(file));
        }
        return listing;
    }

    /** CRC-32 is enough against accidents, and unlike SHA it brings no security classes into the heap. */
    private String checksum(Path file) throws IOException {
        CRC32 crc = new CRC32();
        if (workload.scrub.isEmpty()) {
            try (InputStream in = new CheckedInputStream(Files.newInputStream(file), crc)) {
                in.transferTo(OutputStream.nullOutputStream());
            }
        } else {
            String text = Files.readString(file, StandardCharsets.ISO_8859_1);
            for (Pattern varying : workload.scrub) {
                text = varying.matcher(text).replaceAll("");
            }
            crc.update(text.getBytes(StandardCharsets.ISO_8859_1));
        }
        return Long.toHexString(1L << 32 | crc.getValue()).substring(1);
    }
}
