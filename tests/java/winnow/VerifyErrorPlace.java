// expect: ^Bad type on operand stack \(int instead of java.lang.String\) in p.C.f\(I\)Ljava/lang/String; at offset 3$
// expect: ^Bad type in local variable 0 \(int instead of float\) in Old.g\(I\)V at offset 5$
// expect: ^Frames need more than 256 MB in Huge.h\(\)V at offset \d+$
/** An error names the class, the method and the offset in the file, also inside a subroutine. */
public class VerifyErrorPlace {
    static void load(ClassText text) throws ClassNotFoundException {
        try {
            text.load();
        } catch (VerifyError e) {
            System.out.println(e.getMessage());
        }
    }

    public static void main(String[] args) throws ClassNotFoundException {
        load(new ClassText("p/C", 61).method("f", "(I)Ljava/lang/String;", "nop, iload 0, areturn"));
        load(new ClassText("Old", 48).method("g", "(I)V", "jsr s, return, s:, pop, fload 0, return"));
        String lastLocal = "iconst_0, bytes 196 54 255 254, ", nextInstruction = "bytes 167 0 3, ";
        load(new ClassText("Huge", 48).method(9, "h", "()V", 1, 65535, lastLocal + nextInstruction.repeat(20_000) + "return"));
    }
}
