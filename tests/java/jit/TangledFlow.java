// tags: checked stress comp
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;

/**
 * Random methods that javac would never write: loops with many entries, handlers that cover
 * anything and lie anywhere, and an operand that stays on the stack throughout. Small ones are
 * called by later ones, and so inlined. The arguments are the first seed and the number of seeds.
 */
public class TangledFlow {
    static final String DESCRIPTOR = "(II[I)I";
    static final String[] CATCHES = {"any", "java/lang/ArithmeticException", "java/lang/NullPointerException",
                                     "java/lang/IndexOutOfBoundsException", "java/io/IOException"};
    static final int METHODS = 8, SMALL_METHODS = 5;

    /** Locals 0 and 1 are ints, 2 is an array, 3 is fuel; a large method has more of each type. */
    static final class Writer {
        final Kit.Rng rng;
        final String owner;
        final int index, blocks;
        final boolean large, carries;
        final StringBuilder code = new StringBuilder();

        Writer(Kit.Rng rng, String owner, int index) {
            this.rng = rng;
            this.owner = owner;
            this.index = index;
            large = index >= SMALL_METHODS;
            blocks = large ? 4 + rng.below(12) : 1 + rng.below(2);
            carries = rng.below(3) == 0;
        }

        String any(String... choices) { return choices[rng.below(choices.length)]; }
        int local() { return !large || rng.below(4) == 0 ? rng.below(2) : 9 + rng.below(12); }
        String load() { return rng.below(5) == 0 ? "bipush " + (rng.below(9) - 1) : "iload " + local(); }
        String store() { return "istore " + local(); }
        void add(String... instructions) { for (String i : instructions) code.append(i).append(", "); }

        String call() {
            return String.join(", ", load(), load(), "aload 2", "invokestatic " + owner + " m" + rng.below(Math.min(index, SMALL_METHODS)) + " " + DESCRIPTOR);
        }

        void statement() {
            switch (rng.below(large ? 12 : 7)) {
                case 0 -> add(load(), store());
                case 1 -> add("aload 2", load(), "bipush 7", "iand", "iaload", store());
                case 2 -> add(load(), load(), any("idiv", "irem"), store());
                case 3 -> add(index > 0 ? call() : load(), store());
                case 4 -> add(carries ? load() + ", swap, isub" : "iinc " + local() + " 3");
                case 5, 6 -> add(load(), load(), any("iadd", "isub", "imul", "ixor", "ishl", "iushr"), store());
                case 7 -> add("lload 4", load(), "i2l", any("ladd", "lmul"), "dup2", "lstore 4", "l2i", store());
                case 8 -> add("dload 6", load(), "i2d", "dadd", "dup2", "dstore 6", "d2i", store());
                case 9 -> add("aload 2", "aload 8", "astore 2", "astore 8");
                case 10 -> add("bipush 7", "newarray 10", "dup", "iconst_2", load(), "iastore", "astore 8");
                default -> add(load(), load(), store(), store());
            }
        }

        void jump(int from) {
            String target = "b" + (rng.below(3) == 0 ? rng.below(blocks) : from + 1 + rng.below(blocks - from));
            switch (rng.below(6)) {
                case 0 -> add("goto " + target);
                case 1 -> add("aload 2", "ifnull " + target);
                case 2 -> add(index > 0 ? call() : load(), any("ifeq ", "iflt ") + target);
                default -> add(load(), load(), any("if_icmplt ", "if_icmpne ", "if_icmpge ") + target);
            }
        }

        /** A handler burns fuel by going on at the start of a block. */
        void block(int b, boolean[] handlers) {
            if (rng.below(large ? 5 : 3) == 0) {
                handlers[b] = true;
                add("goto b" + b, "h" + b + ":", "pop", "iinc 0 1", carries ? load() : "nop");
            }
            add("b" + b + ":", "iinc 3 -1", "iload 3", "ifle b" + blocks);
            for (int i = rng.below(large ? 5 : 2); i >= 0; i--) statement();
            jump(b);
        }

        String write() {
            add(large ? "bipush 60" : "iconst_4", "istore 3");
            if (large) add("lconst_1", "lstore 4", "dconst_1", "dstore 6", "aconst_null", "astore 8");
            for (int i = 9; large && i < 21; i++) add(any("iload 0", "iload 1", "iconst_3"), "istore " + i);
            if (carries) add("iload 1");
            boolean[] handlers = new boolean[blocks];
            for (int b = 0; b < blocks; b++) block(b, handlers);
            add("b" + blocks + ":", carries ? "nop" : "iload 0");
            for (int i = large ? 8 : 1; i > 0; i--) add("bipush 31", "imul", load(), "iadd");
            for (int b = 0; b < blocks; b++) {
                int start = rng.below(blocks), end = start + 1 + rng.below(blocks - start);
                if (handlers[b]) add("catch b" + start + " b" + end + " h" + b + " " + any(CATCHES));
            }
            return code + "ireturn";
        }
    }

    static long run(int seed) throws ReflectiveOperationException {
        Kit.Rng rng = new Kit.Rng(seed);
        ClassText text = new ClassText("Tangled" + seed, 49);
        for (int i = 0; i < METHODS; i++)
            text.method(rng.below(5) == 0 ? 0x29 : 9, "m" + i, DESCRIPTOR, 8, i < SMALL_METHODS ? 4 : 21, new Writer(rng, "Tangled" + seed, i).write());
        Class<?> tangled = text.load();
        int[] data = {5, 0, -3, 7, 1, 2, 9, 4}, few = {1, 2, 0};
        long hash = 0;
        for (int i = SMALL_METHODS; i < METHODS; i++) {
            Method method = tangled.getMethod("m" + i, int.class, int.class, int[].class);
            for (int call = 0; call < 2400; call++) {
                try {
                    int[] array = call % 200 == 199 ? null : call % 200 == 99 ? few : data;
                    hash = Kit.mix(hash, (int) method.invoke(null, call + 1, call % 13 * 7 + 1, array));
                } catch (InvocationTargetException e) {
                    hash = Kit.mix(hash, e.getCause().getClass().getName().length());
                }
            }
            Kit.check(!Thread.holdsLock(tangled), "every lock is released");
        }
        return hash;
    }

    public static void main(String[] args) throws ReflectiveOperationException {
        int first = args.length > 0 ? Integer.parseInt(args[0]) : 1, count = args.length > 1 ? Integer.parseInt(args[1]) : 12;
        for (int seed = first; seed < first + count; seed++) Kit.show("seed", seed, run(seed));
    }
}
