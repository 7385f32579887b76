package dacapolite;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A workload's file. This reads the part of TOML that one needs: tables one level deep, lists,
 * one-line strings, whole numbers and booleans. The harness has to run with no library at hand.
 */
final class Toml {
    private static final char END = 0;

    final String text;
    private final String file;
    private final Map<String, Object> top = new LinkedHashMap<>();
    private final Map<String, Integer> places = new HashMap<>(); // of the keys in `top`
    private int at;

    Toml(String file, byte[] bytes) {
        this.file = file;
        text = decode(bytes).replace("\uFEFF", "").replace("\r\n", "\n").replace('\r', '\n');
        Map<String, Object> table = top;
        while (skipBlank(true) != END || at < text.length()) {
            if (take('[')) {
                table = new LinkedHashMap<>();
                put(top, key(), table);
                expect(']');
            } else {
                pair(table);
            }
            if (skipBlank(false) != END) {
                expect('\n');
            }
        }
    }

    private String decode(byte[] bytes) {
        int mark = bytes.length < 2 ? 0 : (bytes[0] & 0xff) << 8 | bytes[1] & 0xff;
        Charset charset = mark == 0xfffe || mark == 0xfeff ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
        try {
            return charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
        } catch (CharacterCodingException e) {
            throw new Refusal(Refusal.BAD_COMMAND_LINE, file + ": this is not " + charset + "; save it as UTF-8");
        }
    }

    // ---- Values, by key. Each getter refuses a value of the wrong type. ----

    Set<String> keys() {
        return top.keySet();
    }

    <T> T get(String key, Class<T> type, T otherwise) {
        return cast(key, top.getOrDefault(key, otherwise), type);
    }

    List<String> strings(String key) {
        List<String> strings = new ArrayList<>();
        for (Object element : (List<?>) get(key, List.class, List.of())) {
            strings.add(cast(key, element, String.class));
        }
        return strings;
    }

    <T> Map<String, T> table(String key, Class<T> type) {
        Map<String, T> table = new LinkedHashMap<>();
        for (Map.Entry<?, ?> entry : ((Map<?, ?>) get(key, Map.class, Map.of())).entrySet()) {
            table.put((String) entry.getKey(), cast(key, entry.getValue(), type));
        }
        return table;
    }

    private <T> T cast(String key, Object value, Class<T> type) {
        if (value != null && !type.isInstance(value)) {
            Map<Class<?>, String> kinds = Map.of(String.class, "text in quotes", Long.class, "a whole number",
                    Boolean.class, "true or false", List.class, "a list in [ ]", Map.class, "a table in { }");
            throw mistake(key, "expected " + kinds.get(type) + ", not " + value);
        }
        return type.cast(value);
    }

    Refusal mistake(String key, String cause) {
        return mistakeAt(places.getOrDefault(key, 0), key + ": " + cause);
    }

    private Refusal mistakeAt(int place, String cause) {
        long line = 1 + text.chars().limit(place).filter(c -> c == '\n').count();
        return new Refusal(Refusal.BAD_COMMAND_LINE, file + ":" + line + ": " + cause);
    }

    // ---- Parsing ----

    private char peek() {
        return at < text.length() ? text.charAt(at) : END;
    }

    /** Passes spaces and comments, and returns what follows. */
    private char skipBlank(boolean acrossLines) {
        for (;; at++) {
            if (peek() == '#') {
                while (peek() != '\n' && peek() != END) {
                    at++;
                }
            }
            if (peek() != ' ' && peek() != '\t' && !(acrossLines && peek() == '\n')) {
                return peek();
            }
        }
    }

    private boolean take(char wanted) {
        boolean found = skipBlank(false) == wanted;
        at += found ? 1 : 0;
        return found;
    }

    private void expect(char wanted) {
        if (!take(wanted)) {
            throw mistakeAt(at, "expected " + (wanted == '\n' ? "the end of the line" : wanted));
        }
    }

    private void put(Map<String, Object> table, String key, Object value) {
        if (table.put(key, value) != null) {
            throw mistakeAt(at, key + " is given twice");
        }
        if (table == top) {
            places.putIfAbsent(key, at);
        }
    }

    private void pair(Map<String, Object> table) {
        String key = key();
        if (table == top) {
            places.put(key, at);
        }
        expect('=');
        put(table, key, value());
    }

    private String word() {
        int start = at;
        while (Character.isLetterOrDigit(peek()) || "_-.".indexOf(peek()) >= 0) {
            at++;
        }
        return text.substring(start, at);
    }

    private String key() {
        char first = skipBlank(false);
        String key = first == '"' || first == '\'' ? string() : word();
        if (key.isEmpty()) {
            throw mistakeAt(at, "expected a key");
        }
        return key;
    }

    private Object value() {
        if (take('[')) {
            List<Object> list = new ArrayList<>();
            items(']', () -> list.add(value()));
            return list;
        }
        if (take('{')) {
            Map<String, Object> table = new LinkedHashMap<>();
            items('}', () -> pair(table));
            return table;
        }
        if (peek() == '"' || peek() == '\'') {
            return string();
        }
        String word = word();
        try {
            return word.equals("true") || word.equals("false")
                    ? Boolean.valueOf(word) : (Object) Long.valueOf(word.replace("_", ""));
        } catch (NumberFormatException e) {
            throw mistakeAt(at, "expected text in straight quotes, a whole number, true or false");
        }
    }

    private void items(char close, Runnable item) {
        while (skipBlank(true) != close) {
            item.run();
            if (skipBlank(true) != close) {
                expect(',');
            }
        }
        at++;
    }

    private String string() {
        char quote = text.charAt(at++);
        StringBuilder string = new StringBuilder();
        for (; peek() != quote; at++) {
            if (peek() == '\n' || peek() == END) {
                throw mistakeAt(at, "this text has no closing quote");
            }
            string.append(peek() == '\\' && quote == '"' ? escape() : peek());
        }
        at++;
        return string.toString();
    }

    private char escape() {
        at++;
        int index = "\"\\ntr".indexOf(peek());
        if (index < 0) {
            throw mistakeAt(at, "unknown escape; between 'single quotes' a backslash is itself");
        }
        return "\"\\\n\t\r".charAt(index);
    }
}
