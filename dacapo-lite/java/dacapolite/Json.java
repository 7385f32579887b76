package dacapolite;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** Writes maps, collections, numbers, booleans and strings as JSON. */
final class Json {
    private Json() {}

    static void write(Path file, Object value) throws IOException {
        try (Writer out = Files.newBufferedWriter(file)) {
            write(out, value);
            out.write('\n');
        }
    }

    private static void write(Writer out, Object value) throws IOException {
        String separator = "";
        if (value instanceof Map<?, ?> map) {
            out.write('{');
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                out.write(separator);
                write(out, entry.getKey());
                out.write(": ");
                write(out, entry.getValue());
                separator = ", ";
            }
            out.write('}');
        } else if (value instanceof Iterable<?> list) {
            out.write('[');
            for (Object element : list) {
                out.write(separator);
                write(out, element);
                separator = ", ";
            }
            out.write(']');
        } else if (value instanceof String text) {
            out.write('"');
            for (char c : text.toCharArray()) {
                out.write(c < ' ' || c == '"' || c == '\\' ? String.format("\\u%04x", (int) c) : String.valueOf(c));
            }
            out.write('"');
        } else {
            out.write(String.valueOf(value));
        }
    }
}
