// options: -Xmx32m -Xlog:gc:file=gc.log::filecount=3,filesize=1k
import java.io.File;
import java.nio.file.Files;
import java.util.Arrays;

/** A log with a limit on its size keeps so many older files, each of whole lines. */
public class LogRotation {
    public static void main(String[] args) throws Exception {
        for (int i = 0; i < 100; i++) System.gc();
        File[] logs = new File(".").listFiles();
        Arrays.sort(logs);
        for (File log : logs) {
            String text = Files.readString(log.toPath());
            boolean isCurrent = log.getName().equals("gc.log");
            Kit.show(log.getName(), isCurrent ? text.length() < 1200 : text.length() >= 1024 && text.length() < 1200,
                     text.isEmpty() || text.startsWith("[") && text.endsWith("\n"), text.contains("GC(0)"));
        }
    }
}
