package dacapolite;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.ZipFile;

/**
 * A workload at one size and thread count, with its folder in the cache:
 *
 * <pre>
 * app/  a shipped workload's files     classes/     its compiled drivers
 * in/   its inputs                     reference-N  the right result, on N threads
 * </pre>
 *
 * The folder's name changes with everything that the result depends on, so nothing in it goes stale.
 */
final class Job {
    final Workload workload;
    final String size;
    final int threads;
    final Path folder;

    Job(Workload workload, String size, int threads) throws IOException {
        if (!workload.sizes.containsKey(size)) {
            throw new Refusal(Refusal.BAD_COMMAND_LINE, workload.name + " has no size " + size + "; it has "
                    + String.join(", ", workload.sizes.keySet()));
        }
        String lack = workload.lack();
        if (lack != null) {
            throw new Refusal(Refusal.CANNOT_RUN, lack);
        }
        this.workload = workload;
        this.size = size;
        this.threads = workload.isThreaded() ? threads : 1;
        folder = Folders.cache().resolve(workload.name + "-" + size + "-" + fingerprint());
    }

    Path app() {
        return workload.file == null ? folder.resolve("app") : workload.file.getParent();
    }

    Path inputs() {
        return folder.resolve("in");
    }

    Path classes() {
        return folder.resolve("classes");
    }

    Path reference() {
        return folder.resolve("reference-" + threads);
    }

    String amount() {
        return workload.sizes.get(size).toString();
    }

    boolean hasInputs() {
        return !workload.sources.isEmpty() || !workload.drivers.isEmpty() || workload.prepare != null;
    }

    String expand(String text, Path out) {
        return text.replace("{n}", amount()).replace("{threads}", Integer.toString(threads))
                .replace("{app}", app().toString()).replace("{in}", inputs().toString())
                .replace("{out}", out.toString());
    }

    /** The checksum in the workload's file, as a listing (see Program); or null. */
    List<String> statedResult() {
        String checksum = workload.checksums.get(size);
        return checksum == null ? null : List.of(checksum + " " + Program.STDOUT);
    }

    private String fingerprint() throws IOException {
        StringBuilder parts = new StringBuilder(Main.VERSION + workload.file + workload.definition());
        try (ZipFile jar = new ZipFile(Folders.harnessJar().toFile())) {
            jar.stream().filter(workload::owns).forEach(entry -> parts.append(' ').append(entry.getCrc()));
        }
        List<Path> paths = new ArrayList<>(workload.jars());
        paths.add(Folders.JDK.toRealPath().resolve("release"));
        paths.addAll(ownFiles());
        for (Path path : paths) {
            boolean isFolder = Files.isDirectory(path);
            for (Path file : isFolder ? Folders.find(path, "**.class", Integer.MAX_VALUE) : List.of(path)) {
                parts.append(file).append(Files.size(file)).append(Files.getLastModifiedTime(file).toMillis());
            }
        }
        CRC32 crc = new CRC32();
        crc.update(parts.toString().getBytes(StandardCharsets.UTF_8));
        return Long.toHexString(crc.getValue());
    }

    /** The files that a user's workload names: its drivers, its script, and any in its arguments. */
    private List<Path> ownFiles() {
        if (workload.file == null) {
            return List.of();
        }
        Stream<String> arguments = workload.args.stream().map(word -> word.replace("{app}", app().toString()));
        Stream<String> code = Stream.concat(workload.drivers.stream(), Stream.ofNullable(workload.prepare));
        return Stream.concat(arguments, code).filter(this::isFile).map(app()::resolve).toList();
    }

    private boolean isFile(String word) {
        try {
            return Files.isRegularFile(app().resolve(word));
        } catch (InvalidPathException e) {
            return false;
        }
    }
}
