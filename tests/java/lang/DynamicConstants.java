// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
// tags: stress
import java.lang.invoke.CallSite;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.MutableCallSite;
import java.util.Arrays;
import java.util.function.Consumer;
import jdk.internal.org.objectweb.asm.ClassWriter;
import jdk.internal.org.objectweb.asm.ConstantDynamic;
import jdk.internal.org.objectweb.asm.Handle;
import jdk.internal.org.objectweb.asm.MethodVisitor;
import jdk.internal.org.objectweb.asm.Opcodes;
import jdk.internal.org.objectweb.asm.Type;

/** Dynamic constants and call sites: a bootstrap method runs once, whether it succeeds or fails. */
public class DynamicConstants {
    static int bootstraps;
    static MutableCallSite site;

    public static Object constant(MethodHandles.Lookup lookup, String name, Class<?> type, Object... arguments) {
        bootstraps++;
        return switch (name) {
            case "first" -> arguments[0];
            case "all" -> Arrays.toString(arguments);
            case "null" -> null;
            default -> throw new IllegalStateException();
        };
    }

    public static CallSite link(MethodHandles.Lookup lookup, String name, MethodType type) {
        bootstraps++;
        return name.equals("null") ? null : (site = new MutableCallSite(MethodHandles.constant(int.class, 1)));
    }

    static Handle bootstrap(String name) {
        var method = Arrays.stream(DynamicConstants.class.getMethods()).filter(m -> m.getName().equals(name)).findAny().orElseThrow();
        return new Handle(Opcodes.H_INVOKESTATIC, "DynamicConstants", name, Type.getMethodDescriptor(method), false);
    }

    static Class<?> thrice(String label, String result, Consumer<MethodVisitor> push) {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(Opcodes.V11, Opcodes.ACC_PUBLIC, "Holder", null, "java/lang/Object", null);
        MethodVisitor get = writer.visitMethod(Opcodes.ACC_PUBLIC | Opcodes.ACC_STATIC, "get", "()" + result, null, null);
        push.accept(get);
        get.visitInsn(Type.getType(result).getOpcode(Opcodes.IRETURN));
        get.visitMaxs(0, 0);
        Class<?> holder = new Loader().define(null, writer.toByteArray());
        bootstraps = 0;
        for (int i = 0; i < 3; i++) {
            Kit.attempt(label, () -> ClassText.call(holder, "get"));
            if (i == 1) System.gc();
        }
        Kit.show("  bootstraps", bootstraps);
        return holder;
    }

    static void load(String name, String type, Object... arguments) {
        thrice(name + " " + type, type, code -> code.visitLdcInsn(new ConstantDynamic(name, type, bootstrap("constant"), arguments)));
    }

    public static void main(String[] args) throws Exception {
        load("first", "I", 7);
        load("first", "J", 1L << 40);
        load("first", "F", 1.5f);
        load("first", "D", -2.5);
        load("first", "Ljava/lang/String;", 7);
        load("null", "Ljava/lang/Object;");
        load("fails", "Ljava/lang/Object;");
        load("null", "I");
        load("all", "Ljava/lang/String;", "text", Type.getType("[I"), Type.getMethodType("(IJ)V"),
            new Handle(Opcodes.H_GETSTATIC, "java/lang/System", "out", "Ljava/io/PrintStream;", false),
            new Handle(Opcodes.H_NEWINVOKESPECIAL, "java/lang/Object", "<init>", "()V", false),
            new Handle(Opcodes.H_INVOKEINTERFACE, "java/util/List", "size", "()I", true),
            new ConstantDynamic("first", "J", bootstrap("constant"), 3L));
        load("all", "Ljava/lang/String;", Type.getType("LAbsent;"));
        load("all", "Ljava/lang/String;", new Handle(Opcodes.H_INVOKESTATIC, "java/lang/Math", "absent", "()V", false));

        thrice("no site", "I", code -> code.visitInvokeDynamicInsn("null", "()I", bootstrap("link")));
        thrice("site of the wrong type", "J", code -> code.visitInvokeDynamicInsn("site", "()J", bootstrap("link")));
        var get = thrice("site", "I", code -> code.visitInvokeDynamicInsn("site", "()I", bootstrap("link"))).getMethod("get");
        long sum = 0;
        for (int i = 0; i < 40_000; i++) {
            if (i == 30_000) site.setTarget(MethodHandles.constant(int.class, 1000));
            sum += (Integer) get.invoke(null);
        }
        Kit.show("retargeted", sum);
    }
}
