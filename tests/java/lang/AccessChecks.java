// tags: checked
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;

/** Who may use what (JVMS 5.4.4), asked by bytecode, by reflection and by method handles. */
public class AccessChecks {
    static final int PUBLIC = 1, PRIVATE = 2, PROTECTED = 4, STATIC = 8, FINAL = 16;

    static ClassText constructible(String name, String parent) {
        return new ClassText(name, 49, parent).method(PUBLIC, "<init>", "()V", 1, 1, "aload 0, invokespecial " + parent + " <init> ()V, return");
    }

    static Loader library() {
        ClassText owner = constructible("p/Owner", "java/lang/Object").field(PUBLIC | STATIC | FINAL, "constant", "I");
        for (int access : new int[] {0, PUBLIC, PRIVATE, PROTECTED}) {
            owner.field(access | STATIC, "f" + access, "I").method(access | STATIC, "s" + access, "()I", 1, 0, "iconst_1, ireturn");
            owner.method(access, "v" + access, "()I", 1, 1, "iconst_1, ireturn");
            owner.method("call" + access, "(Lp/Owner;)I", "aload 0, invokevirtual p/Owner v" + access + " ()I, ireturn");
        }
        ClassText hidden = new ClassText("p/Hidden", 49);
        hidden.flags = 0x20;
        Loader loader = new Loader();
        loader.define(null, owner.bytes());
        loader.define(null, hidden.bytes());
        return loader;
    }

    /** A loader below the library's: its package p is another run-time package. */
    static Class<?> defineApart(ClassText text) {
        return new ClassLoader(library()) {
            Class<?> define(byte[] bytes) { return defineClass(null, bytes, 0, bytes.length); }
        }.define(text.bytes());
    }

    static void tryFromEverywhere(String code) {
        for (String user : new String[] {"p/User", "q/User"}) {
            for (String parent : new String[] {"java/lang/Object", "p/Owner"}) {
                ClassText text = new ClassText(user, 49, parent).method("use", "()I", code + ", ireturn");
                String label = code + " in " + user + " extends " + parent;
                Kit.attempt(label, () -> ClassText.call(library().define(null, text.bytes()), "use"));
                Kit.attempt(label + ", apart", () -> ClassText.call(defineApart(text), "use"));
            }
        }
    }

    static void overriding(String name, int access) throws ReflectiveOperationException {
        ClassText text = constructible(name, "p/Owner").method(PUBLIC, "v" + access, "()I", 1, 1, "iconst_2, ireturn");
        for (Class<?> sub : new Class<?>[] {library().define(null, text.bytes()), defineApart(text)}) {
            Kit.show("overrides", name, access, ClassText.call(sub.getSuperclass(), "call" + access, sub.getConstructor().newInstance()));
        }
    }

    public static void main(String[] args) throws Exception {
        for (int access : new int[] {0, PUBLIC, PRIVATE, PROTECTED}) {
            tryFromEverywhere("getstatic p/Owner f" + access + " I");
            tryFromEverywhere("invokestatic p/Owner s" + access + " ()I");
            overriding("p/Sub", access);
            overriding("q/Sub", access);

            Class<?> owner = library().loadClass("p.Owner");
            Kit.attempt("reflected " + access, () -> owner.getDeclaredMethod("s" + access).invoke(null));
            Kit.attempt("looked up " + access, () -> MethodHandles.lookup().findStatic(owner, "s" + access, MethodType.methodType(int.class)));
        }
        tryFromEverywhere("iconst_0, anewarray p/Hidden, arraylength");
        tryFromEverywhere("iconst_1, dup, putstatic p/Owner constant I");
        tryFromEverywhere("invokestatic jdk/internal/misc/VM initLevel ()I");
        Kit.attempt("hidden superclass", () -> library().define(null, new ClassText("q/Sub", 49, "p/Hidden").bytes()));
        Kit.attempt("final superclass", () -> new ClassText("Sub", 49, "java/lang/String").load());
        Kit.attempt("final method", () -> new ClassText("Sub", 49).method(PUBLIC, "notify", "()V", 0, 1, "return").load());
        Kit.attempt("reserved package", () -> new ClassText("java/lang/Mine", 49).load());
    }
}
