package dacapolite;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Fills a job's folder in the cache, once. It runs in a process of its own, so that it leaves no
 * trace in the heap or the compilers of the VM being measured.
 *
 * <p>A real application's result depends on the versions of its jars and of the JDK, so it cannot be
 * shipped. The reference is what the JDK's own java computes from the same files.
 */
final class Preparation {
    static final String PYTHON = "/usr/bin/python3";

    private Preparation() {}

    /** Returns once the job has its inputs and, if that is wanted, a result to be compared with. */
    static void ensure(Job job, boolean wantsResult) throws IOException, InterruptedException {
        boolean needsReference = wantsResult && job.statedResult() == null;
        if (needsReference ? Files.exists(job.reference()) : !job.hasInputs() || Files.exists(marker(job))) {
            return;
        }
        Workload workload = job.workload;
        System.err.println("dacapo-lite: preparing " + workload.name + " in " + job.folder);
        ProcessBuilder child = new ProcessBuilder(Folders.JDK.resolve("bin/java").toString(),
                "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", Folders.harnessJar().toString(),
                Preparation.class.getName(), workload.file == null ? workload.name : workload.file.toString(),
                job.size, Integer.toString(job.threads), Boolean.toString(needsReference));
        // These hold flags that were meant for the measured VM.
        child.environment().keySet().removeAll(List.of(
                "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS", "JDK_ALTERNATE_VM"));
        child.environment().put("DACAPO_LITE_CACHE", Folders.cache().toString());
        run(child, "cannot prepare " + workload.name);
    }

    private static Path marker(Job job) {
        return job.folder.resolve("inputs-are-complete");
    }

    private static void run(ProcessBuilder child, String complaint) throws IOException, InterruptedException {
        if (child.inheritIO().start().waitFor() != 0) {
            throw new Refusal(Refusal.CANNOT_RUN, complaint);
        }
    }

    /** Arguments: the workload, its size, its threads, and whether to make the reference. */
    public static void main(String[] args) {
        Guard.runAndExit(() -> {
            Job job = new Job(Workload.find(args[0]), args[1], Integer.parseInt(args[2]));
            Path lock = Files.createDirectories(job.folder).resolve("lock");
            try (FileChannel channel = FileChannel.open(lock, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                channel.lock();
                if (!Files.exists(marker(job))) {
                    makeInputs(job);
                    Files.createFile(marker(job));
                }
                if (Boolean.parseBoolean(args[3]) && !Files.exists(job.reference())) {
                    makeReference(job);
                }
            }
            return 0;
        });
    }

    private static void makeInputs(Job job) throws IOException, InterruptedException {
        Workload workload = job.workload;
        Folders.makeEmpty(job.inputs());
        Folders.makeEmpty(job.classes());
        try (ZipFile jar = new ZipFile(Folders.harnessJar().toFile())) {
            for (ZipEntry entry : jar.stream().filter(workload::owns).toList()) {
                extract(jar, entry, job.app().resolve(Path.of(entry.getName()).getFileName()));
            }
        }
        if (!workload.sources.isEmpty()) {
            unpackSources(job);
        }
        if (workload.prepare != null) {
            String script = job.app().resolve(workload.prepare).toString();
            run(new ProcessBuilder(PYTHON, "-B", script, job.amount()).directory(job.inputs().toFile()),
                    script + " failed");
        }
        if (!workload.drivers.isEmpty()) {
            compileDrivers(job);
        }
    }

    private static void extract(ZipFile zip, ZipEntry entry, Path to) throws IOException {
        Files.createDirectories(to.getParent());
        try (InputStream in = zip.getInputStream(entry)) {
            Files.copy(in, to, StandardCopyOption.REPLACE_EXISTING);
        }
    }

    /** As in tools/apps.py, a star in these patterns also matches slashes. */
    private static void unpackSources(Job job) throws IOException {
        List<PathMatcher> wanted =
                job.workload.sources.stream().map(pattern -> Folders.glob(pattern.replace("*", "**"))).toList();
        long most = job.workload.mostSources.getOrDefault(job.size, Long.MAX_VALUE);
        List<String> paths = new ArrayList<>();
        try (ZipFile zip = new ZipFile(Folders.JDK_SOURCES.toFile())) {
            List<String> names = zip.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName)
                    .filter(name -> wanted.stream().anyMatch(pattern -> pattern.matches(Path.of(name))))
                    .sorted().limit(most).toList();
            for (String name : names) {
                Path path = job.inputs().resolve("src").resolve(name);
                extract(zip, zip.getEntry(name), path);
                paths.add(path.toString());
            }
        }
        Files.write(job.inputs().resolve("sources.txt"), paths);
    }

    private static void compileDrivers(Job job) throws IOException {
        List<String> classpath = new ArrayList<>(List.of(Folders.harnessJar().toString()));
        job.workload.jars().forEach(jar -> classpath.add(jar.toString()));
        List<String> command = new ArrayList<>(List.of("-g", "-encoding", "UTF-8", "-proc:none", "-d",
                job.classes().toString(), "-cp", String.join(File.pathSeparator, classpath)));
        job.workload.drivers.forEach(driver -> command.add(job.app().resolve(driver).toString()));
        ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow(() -> new Refusal(Refusal.CANNOT_RUN,
                "there is no javac. Install it with: sudo apt-get install openjdk-17-jdk-headless"));
        if (javac.run(System.err, System.err, command.toArray(String[]::new)) != 0) {
            throw new Refusal(Refusal.CANNOT_RUN, "the drivers of " + job.workload.name + " do not compile");
        }
    }

    private static void makeReference(Job job) throws Exception {
        Path scratch = Folders.makeEmpty(job.folder.resolve("scratch"));
        Program program = new Program(job, scratch, scratch);
        program.clean();
        program.iterate();
        List<String> result = program.result();
        if (result.size() == 1 && Files.size(program.stdout) == 0) {
            throw new Refusal(Refusal.CANNOT_RUN, job.workload.name + " prints nothing and writes none of its"
                    + " `outputs`, so nothing can be validated; --no-validation runs it all the same");
        }
        Files.move(program.stdout, job.folder.resolve("stdout-" + job.threads), StandardCopyOption.REPLACE_EXISTING);
        Files.move(Files.write(scratch.resolve("draft"), result), job.reference(), StandardCopyOption.ATOMIC_MOVE);
        Folders.delete(scratch);
    }
}
