/* ClassLoader and BootLoader: the calls each way between them and the VM's loaders. */
#include "classlib/boot/boot.h"
#include "classlib/fields.h"
#include "classlib/natives.h"
#include "vm/class/module.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"
#include "vm/runtime/strings.h"

#include <string.h>

/* ---- From the VM to the library ---- */

static bool is_built_in(const struct object *object) {
    static const char prefix[] = "jdk/internal/loader/ClassLoaders$";
    const struct class *k = class_of(object);
    return k->loader == boot_loader && !strncmp(k->name->text, prefix, sizeof prefix - 1);
}

static void loader_created(struct thread *t, struct loader *loader) {
    const struct class *k = class_of(*loader->object);
    loader->privileged =
        k->loader == boot_loader &&
        !strcmp(k->name->text, "jdk/internal/loader/ClassLoaders$PlatformClassLoader");
    handle module = heap_load(t, loader->object, jdk.loader_unnamed_module);
    loader->unnamed_module->object = unit_new_root(t, loader->unit, module);
}

static handle binary_name(struct thread *t, const struct symbol *name) {
    char *text = xstrdup(name->text);
    for (char *slash = text; (slash = strchr(slash, '/'));) *slash = '.';
    handle string = string_new(t, text);
    free(text);
    return string;
}

static struct class *load_class(struct thread *t, struct loader *loader,
                                const struct symbol *name) {
    handle object = loader->object, string = binary_name(t, name);
    if (!string) return NULL;
    bool is_parallel = heap_load_bare(*object, jdk.loader_lock_map);
    if (!is_parallel) monitor_enter(t, object);
    union value mirror =
        call_named(t, "java/lang/ClassLoader", "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;",
                   ARGS(ref_value(object), ref_value(string)));
    if (!is_parallel) monitor_exit(t, *object);
    return mirror.h ? class_of_mirror(*mirror.h) : NULL;
}

static char *name_loader(const struct loader *loader, bool parent) {
    struct object *object = deref(loader->object);
    if (parent) {
        if (!object || is_built_in(object)) return xstrdup("");
        object = heap_load_bare(object, jdk.loader_parent);
    }
    if (!object) return xstrdup("'bootstrap'");
    struct object *name = heap_load_bare(object, jdk.loader_name_and_id);
    return name ? string_to_text(&name) : xstrdup(class_external_name(class_of(object)));
}

/* What was thrown could keep much alive, so only its description and its trace are kept. */
static handle summarize_failure(struct thread *t, handle thrown) {
    char *message = string_to_text(heap_load(t, thrown, jdk.throwable_message));
    char *thread = string_to_text(heap_load(t, &t->object, jdk.thread_name));
    throw_new(t, "java/lang/ExceptionInInitializerError", "Exception %s%s%s [in thread \"%s\"]",
              class_external_name(class_of(*thrown)), message ? ": " : "", message ? message : "",
              thread ? thread : "");
    free(message);
    free(thread);
    bool made = exception_is(t, "java/lang/ExceptionInInitializerError");
    handle summary = exception_take(t);
    if (!made) return NULL;
    heap_store(t, summary, jdk.throwable_backtrace, heap_load(t, thrown, jdk.throwable_backtrace));
    heap_put(t, summary, jdk.throwable_depth, TYPE_INT,
             heap_get(t, thrown, jdk.throwable_depth, TYPE_INT));
    return summary;
}

void loaders_install(void) {
    library.name_loader = name_loader;
    library.summarize_failure = summarize_failure;
    library.is_built_in_loader = is_built_in;
    library.loader_created = loader_created;
    library.load_class = load_class;
}

/* ---- Defining ---- */

/* The flags of defineClass0. */
enum { DEFINE_NESTMATE = 1, DEFINE_HIDDEN = 2, DEFINE_STRONG = 4, DEFINE_WITH_VM_ANNOTATIONS = 8 };

static union value mirror_or_null(struct thread *t, const struct class *k) {
    return ref_value(k ? handle_new(t, *class_mirror(k)) : NULL);
}

static bool check_range(struct thread *t, int32_t offset, int32_t length, int64_t capacity) {
    if (offset >= 0 && length >= 0 && (int64_t)offset + length <= capacity) return true;
    throw_new(t, "java/lang/ArrayIndexOutOfBoundsException",
              "Array region %d..%ld out of bounds for length %ld", offset, (int64_t)offset + length,
              capacity);
    return false;
}

/* Each way to define a class has these arguments in a row. The bytes are in an array or a buffer.
 */
enum { ARG_NAME, ARG_BYTES, ARG_OFFSET, ARG_LENGTH, ARG_DOMAIN };

static uint8_t *copy_bytes(struct thread *t, const union value *args) {
    handle holder = args[ARG_BYTES].h;
    int32_t offset = args[ARG_OFFSET].i, length = args[ARG_LENGTH].i;
    void *start;
    int64_t capacity;
    if (holder && class_is_array(class_of(*holder))) {
        start = array_data(*holder);
        capacity = array_length(*holder);
    } else if (!library.direct_buffer_extent(t, holder, &start, &capacity)) {
        throw_null_pointer(t);
        return NULL;
    }
    if (!check_range(t, offset, length, capacity)) return NULL;
    return memcpy(xmalloc(length), (char *)start + offset, length);
}

static struct class *define(struct thread *t, struct definition definition,
                            const union value *args) {
    uint8_t *bytes = copy_bytes(t, args);
    if (!bytes) return NULL;
    definition.name = string_to_internal_name(args[ARG_NAME].h);
    definition.bytes = bytes;
    definition.length = args[ARG_LENGTH].i;
    definition.protection_domain = args[ARG_DOMAIN].h;
    definition.privileged |= definition.loader->privileged;
    struct class *k = loader_define(t, &definition);
    free((void *)definition.name);
    free(bytes);
    return k;
}

/* (loader, name, bytes, offset, length, domain, source) */
NATIVE(define_in_loader) {
    struct loader *loader = loader_of(t, args[0].h);
    if (!loader) return VOID_VALUE;
    char *source = string_to_text(args[6].h);
    struct class *k = define(t, (struct definition){.loader = loader, .source = source}, &args[1]);
    free(source);
    return mirror_or_null(t, k);
}

/* (loader, lookup class, name, bytes, offset, length, domain, initialize, flags, class data) */
NATIVE(define_by_lookup) {
    struct class *lookup = class_of_mirror(*args[1].h);
    int32_t flags = args[8].i;
    struct definition definition = {
        .loader = lookup->loader,
        .source = class_external_name(lookup),
        .class_data = args[9].h,
        .nest_host = flags & DEFINE_NESTMATE ? class_nest_host(t, lookup) : NULL,
        .hidden = flags & DEFINE_HIDDEN,
        .weak = (flags & (DEFINE_HIDDEN | DEFINE_STRONG)) == DEFINE_HIDDEN,
        .privileged = flags & DEFINE_WITH_VM_ANNOTATIONS,
    };
    struct class *k = t->exception ? NULL : define(t, definition, &args[2]);
    bool ready = k && (args[7].i ? class_initialize(t, k) : class_link(t, k));
    return mirror_or_null(t, ready ? k : NULL);
}

/* ---- Finding ---- */

NATIVE(find_boot_class) {
    if (!args[0].h) return VOID_VALUE;
    const struct symbol *name = string_borrow_class_name(args[0].h);
    const struct class *k = loader_try_load(t, boot_loader, name);
    symbol_return(name);
    return mirror_or_null(t, k);
}

NATIVE(find_loaded_class) {
    struct loader *loader = args[1].h ? loader_of(t, args[0].h) : NULL;
    if (!loader) return VOID_VALUE;
    const struct symbol *name = string_borrow_class_name(args[1].h);
    const struct class *k = loader_find(loader, name);
    symbol_return(name);
    return mirror_or_null(t, k);
}

NATIVES(class_loader, "java/lang/ClassLoader", {"registerNatives", NULL, native_nothing},
        {"defineClass0", NULL, define_by_lookup}, {"defineClass1", NULL, define_in_loader},
        {"defineClass2", NULL, define_in_loader}, {"findBootstrapClass", NULL, find_boot_class},
        {"findLoadedClass0", NULL, find_loaded_class});

/* ---- BootLoader ---- */

NATIVE(package_names) {
    VECTOR(const char *) names = {0};
    pthread_mutex_lock(&boot_loader->lock);
    const struct map *packages = &boot_loader->packages;
    for (size_t i = 0; i < packages->capacity; i++) {
        const struct package *package = packages->entries[i].value;
        if (packages->entries[i].key && package->location) vector_push(&names, package->name->text);
    }
    pthread_mutex_unlock(&boot_loader->lock);
    handle array = boot_new_strings(t, names.at, names.count);
    vector_free(&names);
    return ref_value(array);
}

NATIVE(package_location) {
    return ref_value(string_new(t, boot_path_package_location(string_to_class_name(args[0].h))));
}

NATIVE(set_unnamed_module) {
    boot_loader->unnamed_module->object = unit_new_root(t, boot_loader->unit, args[0].h);
    mirrors_complete(t);
    return VOID_VALUE;
}

NATIVES(boot_loader, "jdk/internal/loader/BootLoader",
        {"getSystemPackageNames", NULL, package_names},
        {"getSystemPackageLocation", NULL, package_location},
        {"setBootLoaderUnnamedModule0", NULL, set_unnamed_module});
