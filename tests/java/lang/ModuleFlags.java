// options: --add-opens java.base/java.util=ALL-UNNAMED --add-exports=java.base/jdk.internal.misc=ALL-UNNAMED
// options: --limit-modules java.logging --add-modules java.scripting
/** The launcher's module flags reach the module system, and through it the VM's own checks. */
public class ModuleFlags {
    public static void main(String[] args) {
        Kit.show("modules", ModuleLayer.boot().modules().stream().map(Module::getName).sorted().toList());
        Kit.attempt("left out", () -> Class.forName("java.awt.Point"));
        Kit.attempt("opened", () -> java.util.ArrayList.class.getDeclaredField("size").trySetAccessible());
        Kit.attempt("closed", () -> String.class.getDeclaredField("value").trySetAccessible());
        ClassText user = new ClassText("User", 49).method("level", "()I", "invokestatic jdk/internal/misc/VM initLevel ()I, ireturn");
        Kit.attempt("exported", () -> ClassText.call(user.load(), "level"));
    }
}
