// tags: checked
/** Rules of the verifier that random damage seldom reaches, by inference and by type checking. */
public class Rules {
    static final String OBJECT_INIT = "invokespecial java/lang/Object <init> ()V";

    static void judge(String label, String parent, int access, String name, String descriptor, String code) {
        for (int version : new int[] {49, 50, 61}) {
            Kit.attempt(label + " in " + version, () -> new ClassText("C", version, parent).field(0, "own", "I")
                .method(access, name, descriptor, 6, 6, code).load());
        }
    }

    static void method(String label, String descriptor, String code) { judge(label, "java/lang/Object", 9, "f", descriptor, code); }
    static void constructor(String label, String code) { judge(label, "java/lang/Object", 1, "<init>", "(I)V", code); }
    static void inList(String label, String descriptor, String code) { judge(label, "java/util/AbstractList", 1, "f", descriptor, code); }

    static void merge(String a, String b, String result) {
        method(a + " or " + b + " as " + result, "(I" + a + b + ")" + result,
               "aload 1, iload 0, ifeq end, pop, aload 2, end:, areturn");
    }

    public static void main(String[] args) {
        String[] types = {"Ljava/lang/Object;", "Ljava/lang/Number;", "Ljava/lang/Long;", "Ljava/lang/Runnable;",
                          "Ljava/io/Serializable;", "[I", "[[I", "[Z", "[Ljava/lang/Object;", "[Ljava/lang/Long;",
                          "[Ljava/lang/Cloneable;", "[[Ljava/lang/Long;"};
        for (String from : types) {
            for (String to : types) {
                // In old files `java` takes an array of primitives for any interface; the JVMS does not.
                if (from.length() == 2 && to.contains("Runnable")) continue;
                method(from + " as " + to, "(" + from + ")" + to, "aload 0, areturn");
            }
        }
        merge("Ljava/lang/Long;", "Ljava/lang/Byte;", "Ljava/lang/Number;");
        merge("Ljava/lang/Long;", "Ljava/lang/Byte;", "Ljava/lang/Long;");
        merge("[Ljava/lang/Long;", "[Ljava/lang/Byte;", "[Ljava/lang/Number;");
        merge("[[I", "[Ljava/lang/Byte;", "[Ljava/lang/Object;");
        merge("[I", "[J", "[Ljava/lang/Object;");

        String[] stacks = {"iconst_0", "lconst_0", "iconst_0, lconst_0", "lconst_0, iconst_0", "lconst_0, lconst_0",
                           "iconst_0, iconst_0, iconst_0", "iconst_0, lconst_0, iconst_0", "lconst_0, iconst_0, iconst_0"};
        for (String stack : stacks) {
            for (String move : "pop pop2 dup dup_x1 dup_x2 dup2 dup2_x1 dup2_x2 swap".split(" ")) {
                method(stack + ", " + move, "()V", stack + ", " + move + ", return");
            }
        }
        method("long with its second half overwritten", "(J)J", "iconst_0, istore 1, lload 0, lreturn");

        constructor("no super()", "return");
        constructor("super() twice", "aload 0, " + OBJECT_INIT + ", aload 0, " + OBJECT_INIT + ", return");
        constructor("super() on one path", "iload 1, ifeq end, aload 0, " + OBJECT_INIT + ", end:, return");
        constructor("unrelated super()", "aload 0, invokespecial java/lang/Thread <init> ()V, return");
        constructor("early own field", "aload 0, iconst_0, putfield C own I, aload 0, " + OBJECT_INIT + ", return");
        constructor("early read", "aload 0, getfield C own I, aload 0, " + OBJECT_INIT + ", return");
        constructor("super() caught", "a:, aload 0, " + OBJECT_INIT + ", b:, return, c:, return, catch a b c any");
        method("another class's constructor", "()V", "new java/lang/Thread, " + OBJECT_INIT + ", return");
        method("constructed alias", "()Ljava/lang/Object;", "new java/lang/Object, dup, astore 0, " + OBJECT_INIT + ", aload 0, areturn");

        inList("protected field of this", "()I", "aload 0, getfield java/util/AbstractList modCount I, ireturn");
        inList("protected field of another", "(Ljava/util/ArrayList;)I", "aload 1, getfield java/util/AbstractList modCount I, ireturn");
        inList("protected method of another", "(Ljava/lang/String;)V", "aload 1, invokevirtual java/lang/Object finalize ()V, return");
        inList("protected constructor", "()V", "new java/util/AbstractList, invokespecial java/util/AbstractList <init> ()V, return");
        inList("clone of an array", "([I)V", "aload 1, invokevirtual java/lang/Object clone ()Ljava/lang/Object;, return");
        inList("special call of a stranger", "()V", "aload 0, invokespecial java/lang/Thread run ()V, return");
        inList("special call on another", "(Ljava/util/ArrayList;)V", "aload 1, invokespecial java/util/AbstractList clear ()V, return");

        method("subroutine keeps a caller's local", "()I", "fconst_0, fstore 1, jsr s, iconst_0, istore 1, jsr s, iload 1, ireturn, s:, astore 0, ret 0");
        method("subroutine spoils a local", "()I", "iconst_0, istore 1, jsr s, iload 1, ireturn, s:, astore 0, fconst_0, fstore 1, ret 0");
        method("return address as an object", "()V", "jsr s, return, s:, astore 0, aload 0, pop, ret 0");
        method("returning twice", "()V", "jsr s, ret 0, s:, astore 0, ret 0");
        method("recursive subroutine", "()V", "jsr s, return, s:, astore 0, jsr s, ret 0");
        method("return from two at once", "()V", "jsr s, return, s:, astore 0, jsr t, return, t:, astore 1, ret 0");
        method("subroutine falls off the end", "()V", "jsr s, return, s:, astore 0, aconst_null");
        method("subroutine that never returns", "()V", "jsr s, s:, pop, return");
        method("subroutine returns at two heights", "(I)V", "jsr s, return, s:, astore 1, iload 0, ifeq out, iconst_0, ret 1, out:, ret 1");
        method("catching a string", "()V", "a:, nop, b:, return, c:, return, catch a b c java/lang/String");
    }
}
