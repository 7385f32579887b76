/* java.lang.Module tells the VM of each module, and of what it reads and exports. */
#include "vm/class/module.h"

#include "classlib/boot/boot.h"
#include "classlib/fields.h"
#include "classlib/natives.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

static struct loader *loader_of_module(struct thread *t, handle object) {
    return loader_of(t, heap_load(t, object, jdk.module_loader));
}

static struct module *module_of(struct thread *t, handle object) {
    struct module *module = FIELD(struct module *, object, jdk.module_data);
    if (module) return module;
    if (heap_load_bare(*object, jdk.module_name)) {
        throw_new(t, "java/lang/IllegalArgumentException", "the module has not been defined");
        return NULL;
    }
    struct loader *loader = loader_of_module(t, object);
    return loader ? loader->unnamed_module : NULL;
}

/* (module, is open, version, location, packages) */
NATIVE(define_module) {
    handle object = args[0].h, names = args[4].h;
    struct loader *loader = loader_of_module(t, object);
    if (!loader) return VOID_VALUE;

    int32_t count = names ? array_length(*names) : 0;
    const struct symbol **packages = xcalloc(count, sizeof *packages);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < count; i++) {
        packages[i] = string_to_class_name(heap_load(t, names, element_offset(i)));
        handle_release(t, mark);
    }
    const struct symbol *name = string_to_symbol(heap_load(t, object, jdk.module_name));
    const struct symbol *version = args[2].h ? string_to_symbol(args[2].h) : NULL;
    struct module *module =
        module_define(t, loader, object, name, version, args[1].i, packages, count);
    free(packages);

    if (module) FIELD(struct module *, object, jdk.module_data) = module;
    if (module == java_base) mirrors_complete(t);
    return VOID_VALUE;
}

/* An unnamed module reads every module and exports every package, so it needs no record. */
NATIVE(add_reads) {
    struct module *from = module_of(t, args[0].h);
    struct module *to = from && args[1].h ? module_of(t, args[1].h) : NULL;
    if (!t->exception && from->name) module_add_reads(from, to);
    return VOID_VALUE;
}

static union value add_exports(struct thread *t, const union value *args,
                               enum export_target target) {
    struct module *from = module_of(t, args[0].h);
    struct module *to = from && target == EXPORT_TO_MODULE ? module_of(t, args[2].h) : NULL;
    if (!t->exception && from->name)
        module_add_exports(t, from, string_to_class_name(args[1].h), target, to);
    return VOID_VALUE;
}

NATIVE(export_to_module) { return add_exports(t, args, EXPORT_TO_MODULE); }
NATIVE(export_to_all) { return add_exports(t, args, EXPORT_TO_ALL); }
NATIVE(export_to_unnamed) { return add_exports(t, args, EXPORT_TO_UNNAMED); }

NATIVES(module, "java/lang/Module", {"defineModule0", NULL, define_module},
        {"addReads0", NULL, add_reads}, {"addExports0", NULL, export_to_module},
        {"addExportsToAll0", NULL, export_to_all},
        {"addExportsToAllUnnamed0", NULL, export_to_unnamed});
