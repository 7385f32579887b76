/* Class loaders and their dictionaries, and loading by name (JVMS 5.3.1 to 5.3.3).
 *
 * Invariant: once a dictionary has a class for a name, it has that class for ever, and keeps it
 * alive. */
#include "vm/class/internal.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

#include <sched.h>

static struct loader boot;
static struct unit boot_unit = {
    .loader = &boot, .claims = 1, .lock = PTHREAD_MUTEX_INITIALIZER, .arena = {.low = true}};
static struct module boot_unnamed_module = {.loader = &boot};
static struct loader boot = {.lock = PTHREAD_MUTEX_INITIALIZER,
                             .unit = &boot_unit,
                             .unnamed_module = &boot_unnamed_module,
                             .privileged = true};
static struct module base_module = {.loader = &boot};

struct loader *const boot_loader = &boot;
struct module *const java_base = &base_module;
struct core_classes core;
struct known_names known;
struct class_counts class_counts;

/* Guards all_classes, and the list of loaders that starts at the boot loader. */
static pthread_mutex_t lists_lock = PTHREAD_MUTEX_INITIALIZER;
static VECTOR(struct class *) all_classes;

/* ---- Making and freeing loaders ---- */

static struct loader *_Atomic *loader_field(handle object) {
    return object_field(*object, library.loader_data);
}

/* Several threads may try at once. The one that sets the ClassLoader's field goes on. */
static void create_loader(struct thread *t, handle object) {
    struct loader *loader = xcalloc(1, sizeof *loader), *none = NULL;
    pthread_mutex_init(&loader->lock, NULL);
    loader->creator = t;
    if (!atomic_compare_exchange_strong(loader_field(object), &none, loader)) {
        free(loader);
        return;
    }
    bool mortal = liveness_is_tracked() && !library.is_built_in_loader(*object);
    struct unit *u = loader->unit = unit_new(loader, mortal);
    u->owns_loader = true;
    loader->unnamed_module = unit_allocate(u, sizeof(struct module));
    loader->unnamed_module->loader = loader;
    u->key = loader->object = unit_new_root(t, u, object);
    library.loader_created(t, loader);
    loader->creator = NULL;

    pthread_mutex_lock(&lists_lock);
    loader->next = boot.next;
    boot.next = loader;
    pthread_mutex_unlock(&lists_lock);
    unit_release(u);
}

struct loader *loader_of(struct thread *t, handle object) {
    if (!deref(object)) return boot_loader;
    if (!*loader_field(object)) create_loader(t, object);
    struct loader *loader = *loader_field(object);
    for (struct thread *creator; (creator = loader->creator) && creator != t;) {
        thread_become_safe(t);
        sched_yield();
        thread_become_running(t);
    }
    return loader;
}

void loaders_forget_dead(void) {
    pthread_mutex_lock(&lists_lock);
    size_t kept = 0;
    for (size_t i = 0; i < all_classes.count; i++)
        if (!unit_is_dead(all_classes.at[i]->unit)) all_classes.at[kept++] = all_classes.at[i];
    all_classes.count = kept;
    for (struct loader *loader = &boot; loader; loader = loader->next) {
        while (loader->next && unit_is_dead(loader->next->unit)) loader->next = loader->next->next;
        modules_forget_dead(loader);
    }
    pthread_mutex_unlock(&lists_lock);
}

void loader_free(struct loader *loader) {
    modules_free(loader);
    map_free(&loader->dictionary);
    free(loader);
}

/* ---- Dictionaries ---- */

typedef struct class *load_fn(struct thread *t, struct loader *loader, const struct symbol *name);

/* The class that a well-formed descriptor "Lname;" stands for. */
static struct class *load_named(struct thread *t, struct loader *loader, const char *descriptor,
                                load_fn *load) {
    const struct symbol *name = symbol_borrow(descriptor + 1, strcspn(descriptor + 1, ";"));
    struct class *k = load(t, loader, name);
    symbol_return(name);
    return k;
}

static struct class *only_find(UNUSED struct thread *t, struct loader *loader,
                               const struct symbol *name) {
    return loader_find(loader, name);
}

static bool is_array_name(const struct symbol *name) {
    return name->text[0] == '[' && descriptor_skip(name->text) == name->text + name->length;
}

struct class *loader_find_descriptor(struct loader *loader, const char *descriptor) {
    if (*descriptor == 'L') return load_named(NULL, loader, descriptor, only_find);
    if (*descriptor != '[') return core.primitive[type_of_letter(*descriptor)];
    struct class *component = loader_find_descriptor(loader, descriptor + 1);
    return component ? component->array : NULL;
}

struct class *loader_find(struct loader *loader, const struct symbol *name) {
    if (is_array_name(name)) return loader_find_descriptor(loader, name->text);
    pthread_mutex_lock(&loader->lock);
    struct class *k = map_get(&loader->dictionary, name);
    pthread_mutex_unlock(&loader->lock);
    return k;
}

struct class *loader_peek(struct loader *loader, const struct symbol *name) {
    struct class *k = loader_find(loader, name);
    const char *element = name->text + strspn(name->text, "[");
    if (element != name->text && *element == 'L') element++;
    if (k || !name_is_reserved(element)) return k;
    return loader_find(boot_loader, name);
}

struct class *loader_record(struct loader *loader, struct class *k) {
    pthread_mutex_lock(&loader->lock);
    struct class *earlier = map_get(&loader->dictionary, k->name);
    if (!earlier) map_put(&loader->dictionary, k->name, k);
    pthread_mutex_unlock(&loader->lock);
    return earlier ? earlier : k;
}

void loader_list_class(struct class *k) {
    pthread_mutex_lock(&lists_lock);
    vector_push(&all_classes, k);
    k->listed = true;
    if (!class_is_array(k) && !class_is_primitive(k)) class_counts.loaded++;
    pthread_mutex_unlock(&lists_lock);
}

void loader_each_class(void (*fn)(struct class *k, void *argument), void *argument) {
    VECTOR(struct class *) classes = {0};
    pthread_mutex_lock(&lists_lock);
    for (size_t i = 0; i < all_classes.count; i++)
        if (!unit_is_dead(all_classes.at[i]->unit)) vector_push(&classes, all_classes.at[i]);
    pthread_mutex_unlock(&lists_lock);
    for (size_t i = 0; i < classes.count; i++) fn(classes.at[i], argument);
    vector_free(&classes);
}

/* ---- Loading ---- */

static struct class *load_descriptor(struct thread *t, struct loader *loader,
                                     const char *descriptor, load_fn *load) {
    size_t dimensions = strspn(descriptor, "[");
    const char *element = descriptor + dimensions;
    struct class *k = *element == 'L' ? load_named(t, loader, element, load)
                                      : core.primitive[type_of_letter(*element)];
    while (k && dimensions--) k = class_array_of(t, k);
    return k;
}

static struct class *ask_boot_loader(struct thread *t, const struct symbol *name) {
    struct boot_file found;
    return boot_path_find(name, &found) ? define_boot_class(t, name, &found) : NULL;
}

static struct class *ask_class_loader(struct thread *t, struct loader *loader,
                                      const struct symbol *name) {
    struct class *k = library.load_class(t, loader, name);
    if (!k || k->name != name || class_is_primitive(k)) return NULL;
    unit_keep(t, loader->unit, k);
    return constraints_record(t, loader, k);
}

struct class *loader_try_load(struct thread *t, struct loader *loader, const struct symbol *name) {
    if (is_array_name(name)) return load_descriptor(t, loader, name->text, loader_try_load);
    struct class *k = loader_find(loader, name);
    if (k || name->text[0] == '[') return k;

    struct object **mark = handle_mark(t);
    k = loader == boot_loader ? ask_boot_loader(t, name) : ask_class_loader(t, loader, name);
    handle_release(t, mark);
    return k;
}

struct class *loader_load(struct thread *t, struct loader *loader, const struct symbol *name) {
    struct class *k = loader_try_load(t, loader, name);
    if (k) return k;
    if (!t->exception)
        throw_new(t, NO_CLASS_DEFINITION, "%s", name->text);
    else if (exception_is(t, "java/lang/ClassNotFoundException"))
        throw_wrapped(t, NO_CLASS_DEFINITION, name->text);
    return NULL;
}

struct class *loader_load_descriptor(struct thread *t, struct loader *loader,
                                     const char **descriptor) {
    const char *start = *descriptor, *end = *start == 'V' ? start + 1 : descriptor_skip(start);
    if (!end) {
        throw_new(t, NO_CLASS_DEFINITION, "%s", start);
        return NULL;
    }
    *descriptor = end;
    return load_descriptor(t, loader, start, loader_load);
}

/* ---- The first classes ---- */

static void intern_known_names(void) {
    known = (struct known_names){
        .init = symbol_of("<init>"),
        .clinit = symbol_of("<clinit>"),
        .finalize = symbol_of("finalize"),
        .clone = symbol_of("clone"),
        .void_descriptor = symbol_of("()V"),
        .object = symbol_of("java/lang/Object"),
        .class = symbol_of("java/lang/Class"),
        .cloneable = symbol_of("java/lang/Cloneable"),
        .record = symbol_of("java/lang/Record"),
        .method_handle = symbol_of("java/lang/invoke/MethodHandle"),
        .var_handle = symbol_of("java/lang/invoke/VarHandle"),
    };
    java_base->name = symbol_of("java.base");
}

static struct class *load_essential(struct thread *t, const struct symbol *name) {
    struct class *k = loader_try_load(t, boot_loader, name);
    if (!k || !class_link(t, k)) refuse("cannot load %s from the JDK", name->text);
    return k;
}

void loader_load_core(struct thread *t) {
    intern_known_names();
    core.object = load_essential(t, known.object);
    core.class = load_essential(t, known.class);
    for (enum type type = TYPE_BOOLEAN; type <= TYPE_VOID; type++)
        if (type != TYPE_REF)
            loader_list_class(core.primitive[type] = array_new_primitive_class(type));
    mirror_catch_up(t);

    core.cloneable = load_essential(t, known.cloneable);
    core.serializable = load_essential(t, symbol_of("java/io/Serializable"));
    core.object_array = class_array_of(t, core.object);
    for (enum type type = TYPE_BOOLEAN; type <= TYPE_LONG; type++)
        core.primitive_array[type] = class_array_of(t, core.primitive[type]);
    core.string = load_essential(t, symbol_of("java/lang/String"));
}
