/* Modules and run-time packages (JVMS 5.3.6). A package never changes its module, and reads and
 * exports between live modules are only ever added, so an access that is allowed once stays
 * allowed. */
#include "vm/class/internal.h"

/* Guards every module's reads, and every package's exports. */
static pthread_mutex_t graph_lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic bool started;

bool module_system_started(void) { return started; }

/* ---- Packages ---- */

const struct symbol *package_name_of(const struct symbol *class_name) {
    const char *slash = memrchr(class_name->text, '/', class_name->length);
    return symbol_intern(class_name->text, slash ? slash - class_name->text : 0);
}

struct package *package_find(struct loader *loader, const struct symbol *name) {
    pthread_mutex_lock(&loader->lock);
    struct package *package = map_get(&loader->packages, name);
    pthread_mutex_unlock(&loader->lock);
    return package;
}

static struct package *enter_locked(struct loader *loader, const struct symbol *name,
                                    struct module *module) {
    struct package *package = map_get(&loader->packages, name);
    if (package) return package;
    package = unit_allocate(loader->unit, sizeof *package);
    package->name = name;
    package->module = module;
    map_put(&loader->packages, name, package);
    return package;
}

struct package *package_enter(struct loader *loader, const struct symbol *name,
                              struct module *module) {
    pthread_mutex_lock(&loader->lock);
    struct package *package = enter_locked(loader, name, module);
    pthread_mutex_unlock(&loader->lock);
    return package;
}

struct module *module_for_new_package(struct loader *loader) {
    return loader == boot_loader && !started ? java_base : loader->unnamed_module;
}

/* ---- Defining ---- */

/* Enters all the packages or none. Returns NULL, or a complaint that the caller frees. */
static char *register_locked(struct module *module, const struct symbol *const *packages,
                             size_t count) {
    struct loader *loader = module->loader;
    if (map_get(&loader->modules, module->name))
        return xformat("Module %s is already defined", module->name->text);
    for (size_t i = 0; i < count; i++) {
        const struct package *taken = map_get(&loader->packages, packages[i]);
        if (!taken || taken->module == module) continue;
        const struct symbol *owner = taken->module->name;
        return xformat("Package %s for module %s is already in %s%s defined to the class loader",
                       describe_dotted(packages[i]), module->name->text,
                       owner ? "module " : "the unnamed module", owner ? owner->text : "");
    }
    for (size_t i = 0; i < count; i++) enter_locked(loader, packages[i], module);
    map_put(&loader->modules, module->name, module);
    return NULL;
}

struct module *module_define(struct thread *t, struct loader *loader, handle object,
                             const struct symbol *name, const struct symbol *version, bool open,
                             const struct symbol *const *packages, size_t package_count) {
    bool is_base = loader == boot_loader && name == java_base->name && !started;
    struct module *module = is_base ? java_base : unit_allocate(loader->unit, sizeof *module);
    module->name = name;
    module->version = version;
    module->loader = loader;
    module->open = open;
    module->object = unit_new_root(t, loader->unit, object);

    pthread_mutex_lock(&loader->lock);
    char *complaint = register_locked(module, packages, package_count);
    pthread_mutex_unlock(&loader->lock);
    if (complaint) {
        throw_new(t, "java/lang/IllegalStateException", "%s", complaint);
        free(complaint);
        return NULL;
    }
    if (is_base) started = true;
    return module;
}

/* ---- Reads and exports. An unnamed module reads every module and exports every package. ---- */

void module_add_reads(struct module *from, struct module *to) {
    pthread_mutex_lock(&graph_lock);
    if (to && from->name)
        map_put(&from->reads, to, to);
    else if (!to)
        from->reads_all_unnamed = true;
    pthread_mutex_unlock(&graph_lock);
}

bool module_add_exports(struct thread *t, struct module *from, const struct symbol *name,
                        enum export_target target, struct module *to) {
    if (!from->name || from->open) return true;
    struct package *package = package_find(from->loader, name);
    if (!package || package->module != from)
        return REJECT(t, "java/lang/IllegalArgumentException", "Package %s not found in module %s",
                      describe_dotted(name), from->name->text);

    pthread_mutex_lock(&graph_lock);
    switch (target) {
    case EXPORT_TO_MODULE: map_put(&package->exported_to, to, to); break;
    case EXPORT_TO_UNNAMED: package->exported_to_unnamed = true; break;
    case EXPORT_TO_ALL: package->exported_to_all = true; break;
    }
    pthread_mutex_unlock(&graph_lock);
    return true;
}

bool module_reads(const struct module *from, const struct module *to) {
    if (from == to || !from->name || to == java_base) return true;
    pthread_mutex_lock(&graph_lock);
    bool reads = (!to->name && from->reads_all_unnamed) || map_get(&from->reads, to);
    pthread_mutex_unlock(&graph_lock);
    return reads;
}

bool package_is_exported(const struct package *package, const struct module *to) {
    const struct module *from = package->module;
    if (from == to || !from->name || from->open) return true;
    pthread_mutex_lock(&graph_lock);
    bool exported = package->exported_to_all || (!to->name && package->exported_to_unnamed) ||
                    map_get(&package->exported_to, to);
    pthread_mutex_unlock(&graph_lock);
    return exported;
}

/* ---- Unloading. Reading a module, or exporting to it, does not keep it alive. ---- */

static void each_edge_set(struct loader *loader, void (*fn)(struct map *modules)) {
    const struct map *modules = &loader->modules, *packages = &loader->packages;
    for (size_t i = 0; i < modules->capacity; i++)
        if (modules->entries[i].key) fn(&((struct module *)modules->entries[i].value)->reads);
    for (size_t i = 0; i < packages->capacity; i++)
        if (packages->entries[i].key)
            fn(&((struct package *)packages->entries[i].value)->exported_to);
}

static bool is_dead_module(const void *module) {
    return unit_is_dead(((const struct module *)module)->loader->unit);
}

static void drop_dead(struct map *modules) { map_remove_if(modules, is_dead_module); }

void modules_forget_dead(struct loader *loader) {
    pthread_mutex_lock(&loader->lock);
    pthread_mutex_lock(&graph_lock);
    each_edge_set(loader, drop_dead);
    pthread_mutex_unlock(&graph_lock);
    pthread_mutex_unlock(&loader->lock);
}

void modules_free(struct loader *loader) {
    each_edge_set(loader, map_free);
    map_free(&loader->modules);
    map_free(&loader->packages);
}
