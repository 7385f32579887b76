// tags: checked
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Damages sound class files, each by a seed, and prints whether they still link. None of them runs.
 * Arguments: the first and the last seed, and then "why" to print each error too.
 */
public class Mutants {
    /** Between them: switches, handlers, wide values, arrays, protected members, records, nests. */
    static final String[] ORIGINALS = {
        "com/sun/tools/javac/util/Convert", "com/sun/tools/javac/util/Bits",
        "com/sun/tools/javac/util/ByteBuffer", "com/sun/tools/javac/util/Constants",
        "com/sun/tools/javac/util/ListBuffer", "com/sun/tools/javac/util/IntHashTable",
        "com/sun/tools/javac/util/Position$LineMapImpl", "com/sun/tools/javac/util/Context",
        "com/sun/tools/javac/main/CommandLine", "com/sun/tools/javac/file/FSInfo",
        "com/sun/tools/javac/file/RelativePath$RelativeFile", "com/sun/tools/javac/code/Source",
        "com/sun/tools/javac/code/TypeAnnotationPosition$TypePathEntry",
        "com/sun/org/apache/xerces/internal/impl/io/UCSReader",
        "com/sun/org/apache/xerces/internal/impl/dv/xs/DoubleDV$XDouble",
        "com/sun/org/apache/xml/internal/utils/SuballocatedIntVector",
        "com/sun/org/apache/xml/internal/utils/ObjectStack",
        "com/sun/org/apache/xml/internal/utils/SafeThread",
        "com/sun/org/apache/bcel/internal/util/ByteSequence",
        "com/sun/org/apache/bcel/internal/generic/LOOKUPSWITCH",
        "com/sun/jndi/toolkit/url/UrlUtil", "com/sun/jndi/ldap/pool/ConnectionDesc",
        "jdk/net/UnixDomainPrincipal", "com/sun/source/tree/TreeVisitor",
    };

    /** What compilers before Java 6 made of `finally`, alone and nested. */
    static byte[] subroutines() {
        return new ClassText("Old", 49)
            .method("single", "(IJ)J", "try:, iload 0, ifeq zero, lload 1, lstore 4, jsr fin, lload 4, "
                + "lreturn, zero:, jsr fin, lconst_0, lreturn, end:, astore 4, jsr fin, aload 4, athrow, "
                + "fin:, astore 3, iinc 0 1, ret 3, catch try end end any")
            .method("nested", "(Ljava/lang/String;)I", "iconst_0, istore 1, jsr outer, iload 1, ireturn, "
                + "outer:, astore 2, jsr inner, aload 0, ifnull out, jsr inner, out:, ret 2, inner:, "
                + "astore 3, aload 0, invokevirtual java/lang/String length ()I, istore 1, ret 3")
            .bytes();
    }

    static final Map<String, byte[]> FILES = new HashMap<>();

    static byte[] file(String name) {
        return FILES.computeIfAbsent(name, absent -> {
            try (InputStream in = ClassLoader.getSystemResourceAsStream(name + ".class")) {
                return in == null ? null : in.readAllBytes();
            } catch (java.io.IOException e) {
                throw new AssertionError(e);
            }
        });
    }

    /** Has its own copy of all but the standard classes, so that no module stands in the way. */
    static final class Sandbox extends ClassLoader {
        Class<?> define(byte[] bytes) { return defineClass(null, bytes, 0, bytes.length); }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (name.startsWith("java")) return super.loadClass(name, resolve);
            byte[] bytes = name.matches("[\\w.$]+") ? file(name.replace('.', '/')) : null;
            if (bytes == null) throw new ClassNotFoundException(name);
            return define(bytes);
        }
    }

    /** Where things are in a sound class file. Each list has offsets of single bytes. */
    static final class Anatomy {
        final List<Integer> all = new ArrayList<>(), numbers = new ArrayList<>();
        final List<Integer> code = new ArrayList<>(), frames = new ArrayList<>();
        final List<Integer> limitsAndHandlers = new ArrayList<>();
        final Map<Integer, String> texts = new HashMap<>();
        final ByteBuffer in;
        boolean needsJava7;

        Anatomy(byte[] bytes) {
            in = ByteBuffer.wrap(bytes);
            for (int i = 0; i < bytes.length; i++) all.add(i);
            in.position(8);
            for (int i = 1, count = in.getChar(); i < count; i++) {
                int tag = in.get();
                needsJava7 |= tag >= 15;
                if (tag == 1) {
                    byte[] text = new byte[in.getChar()];
                    in.get(text);
                    texts.put(i, new String(text, java.nio.charset.StandardCharsets.ISO_8859_1));
                } else {
                    take(numbers, tag == 5 || tag == 6 ? 8 : tag == 15 ? 3 : tag == 7 || tag == 8 || tag == 16 ? 2 : 4);
                    if (tag == 5 || tag == 6) i++;
                }
            }
            take(numbers, 6);
            take(numbers, 2 * in.getChar());
            for (int kind = 0; kind < 2; kind++) {
                for (int members = in.getChar(); members > 0; members--) {
                    take(numbers, 6);
                    attributes();
                }
            }
            attributes();
        }

        void take(List<Integer> into, int count) {
            for (int i = 0; i < count; i++) into.add(in.position() + i);
            in.position(in.position() + count);
        }

        void attributes() {
            for (int count = in.getChar(); count > 0; count--) {
                String name = texts.get((int) in.getChar());
                int length = in.getInt();
                if (name.equals("Code")) {
                    take(limitsAndHandlers, 4);
                    take(code, in.getInt());
                    take(limitsAndHandlers, 8 * in.getChar());
                    attributes();
                } else {
                    take(name.equals("StackMapTable") ? frames : numbers, length);
                }
            }
        }
    }

    static final Map<String, Anatomy> ANATOMIES = new HashMap<>();

    static String judge(int seed, boolean why) {
        Kit.Rng rng = new Kit.Rng(seed);
        String name = rng.below(12) == 0 ? "Old" : ORIGINALS[rng.below(ORIGINALS.length)];
        byte[] bytes = file(name).clone();
        Anatomy parts = ANATOMIES.computeIfAbsent(name, absent -> new Anatomy(bytes));
        if (!parts.needsJava7 && !name.equals("Old") && rng.below(3) == 0) bytes[7] = (byte) (49 + rng.below(2));

        List<Integer> part = List.of(parts.all, parts.numbers, parts.limitsAndHandlers, parts.frames,
                                     parts.code, parts.code, parts.code).get(rng.below(7));
        if (part.isEmpty()) part = parts.all;
        int at = part.get(rng.below(part.size())), before = bytes[at] & 255;
        bytes[at] = (byte) switch (rng.below(4)) {
            case 0 -> rng.below(256);
            case 1 -> before ^ 1 << rng.below(8);
            case 2 -> before + rng.below(9) - 4;
            default -> bytes[part.get(rng.below(part.size()))];
        };

        String verdict = "links";
        try {
            new Sandbox().define(bytes).getFields();
        } catch (LinkageError | SecurityException e) {
            verdict = "refused" + (why ? "\t" + e.toString().replaceAll("[^ -~]+", " ") : "");
        }
        return seed + " " + name + " version " + bytes[7] + " byte " + at + " " + before + " to "
            + (bytes[at] & 255) + " " + verdict;
    }

    public static void main(String[] args) {
        FILES.put("Old", subroutines());
        int first = args.length > 0 ? Integer.parseInt(args[0]) : 1;
        int last = args.length > 1 ? Integer.parseInt(args[1]) : 3000;
        StringBuilder lines = new StringBuilder();
        for (int seed = first; seed <= last; seed++) lines.append(judge(seed, args.length > 2)).append('\n');
        // A jsr that never runs, but to which its subroutine would return with another stack height.
        if (args.length == 0) lines.append(judge(43424, false)).append('\n');
        System.out.print(lines);
    }
}
