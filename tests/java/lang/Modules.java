import java.io.IOException;
import java.lang.module.Configuration;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReader;
import java.lang.module.ModuleReference;
import java.util.Map;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.Set;

/** The boot layer, and a layer of our own whose reads and exports the VM must enforce. */
public class Modules {
    static final Map<String, ModuleDescriptor> DESCRIPTORS = Map.of(
        "library", ModuleDescriptor.newModule("library").exports("api").packages(Set.of("inner")).build(),
        "client", ModuleDescriptor.newModule("client").requires("library").exports("client").build(),
        "stranger", ModuleDescriptor.newModule("stranger").exports("stranger").build());

    static final class Finder implements ModuleFinder {
        public Optional<ModuleReference> find(String name) {
            return Optional.ofNullable(DESCRIPTORS.get(name)).map(descriptor -> new ModuleReference(descriptor, null) {
                public ModuleReader open() throws IOException { throw new IOException("its classes are defined by hand"); }
            });
        }

        public Set<ModuleReference> findAll() { return Set.of(); }
    }

    static final Loader LOADER = new Loader();
    static int users;

    /** Each use needs a new class, since a failed resolution fails for ever. */
    static void use(String from, String target) {
        ClassText user = new ClassText(from + "/User" + users++, 49).method("use", "()I", "invokestatic " + target + "/Service answer ()I, ireturn");
        Kit.attempt(from + " uses " + target, () -> LOADER.define(null, user.bytes()).getMethod("use").invoke(null));
    }

    public static void main(String[] args) throws Exception {
        for (Class<?> type : new Class<?>[] {Object.class, int.class, String[][].class, java.sql.Date.class, com.sun.source.tree.Tree.class}) {
            ClassLoader loader = type.getClassLoader();
            Kit.show(type.getName(), type.getModule(), loader == null ? "boot" : loader.getName());
        }
        Kit.show("unnamed", Modules.class.getModule().isNamed(), Modules[].class.getModule() == Modules.class.getModule());
        Kit.show("service", ServiceLoader.load(java.nio.file.spi.FileSystemProvider.class).stream().map(p -> p.type().getModule().getName()).sorted().toList());
        Kit.show("resource", Object.class.getResource("Object.class"));

        Configuration graph = ModuleLayer.boot().configuration().resolve(new Finder(), ModuleFinder.of(), DESCRIPTORS.keySet());
        ModuleLayer.Controller controller = ModuleLayer.defineModules(graph, java.util.List.of(ModuleLayer.boot()), name -> LOADER);
        Module library = controller.layer().findModule("library").orElseThrow(), stranger = controller.layer().findModule("stranger").orElseThrow();
        for (String name : new String[] {"api", "inner"}) {
            Class<?> service = LOADER.define(null, new ClassText(name + "/Service", 49).method("answer", "()I", "bipush 42, ireturn").bytes());
            Kit.attempt("reflection on " + service.getModule(), () -> service.getMethod("answer").invoke(null));
        }
        for (int round = 0; round < 3; round++) {
            for (String from : new String[] {"client", "stranger"}) {
                use(from, "api");
                use(from, "inner");
            }
            if (round == 0) controller.addReads(stranger, library);
            if (round == 1) controller.addExports(library, "inner", stranger);
        }
    }
}
