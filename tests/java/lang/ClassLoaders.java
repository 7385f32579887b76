// tags: checked
import java.util.ArrayList;
import java.util.List;

/** What the VM asks of a class loader, and what it does when the loader misbehaves. */
public class ClassLoaders {
    static final class Scripted extends ClassLoader {
        final List<String> asked = new ArrayList<>();

        Class<?> define(ClassText text) {
            byte[] bytes = text.bytes();
            return defineClass(null, bytes, 0, bytes.length);
        }

        @Override protected Class<?> findClass(String name) throws ClassNotFoundException {
            asked.add(name);
            return switch (name) {
                case "Egg" -> define(new ClassText("Egg", 49, "Hen"));
                case "Hen" -> define(new ClassText("Hen", 49, "Egg"));
                case "Impostor" -> String.class;
                case "Nothing" -> null;
                case "Angry" -> throw new IllegalStateException();
                case "Absent" -> throw new ClassNotFoundException(name);
                default -> define(new ClassText(name, 49));
            };
        }
    }

    public static void main(String[] args) throws Exception {
        for (String name : List.of("Fine", "Egg", "Impostor", "Nothing", "Angry", "Absent")) {
            Scripted loader = new Scripted();
            Class<?> user = loader.define(new ClassText("User", 49).method("use", "()Ljava/lang/Object;", "iconst_0, anewarray " + name + ", areturn"));
            for (int i = 0; i < 2; i++) Kit.attempt(name, () -> ClassText.call(user, "use").getClass());
            if (!name.equals("Egg")) Kit.show("  asked", loader.asked);
        }

        Class<?> one = Class.forName("Twin", false, new Scripted()), other = Class.forName("Twin", false, new Scripted());
        Kit.show("twins", one == other, one.arrayType() == other.arrayType(), one.arrayType().getClassLoader() == one.getClassLoader());
        Kit.attempt("wrong name", () -> new Loader().define("Other", new ClassText("Twin", 49).bytes()));
        for (int version : new int[] {44, 45, 61, 62}) Kit.attempt("version " + version, () -> new ClassText("Aged", version).load());

        Loader shared = new Loader("ClassLoaders$", false);
        long[] identities = Kit.parallel(4, id -> System.identityHashCode(Class.forName("ClassLoaders$Scripted", true, shared)));
        Kit.show("racing threads get one class", java.util.Arrays.stream(identities).distinct().count());
    }
}
