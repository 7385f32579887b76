/* Class loaders: finding, loading and defining classes (JVMS 5.3). */
#ifndef WINNOW_LOADER_H
#define WINNOW_LOADER_H

#include "vm/class/unit.h"

struct loader {
    struct object **object; /* the root that holds its ClassLoader; NULL for the boot loader */
    struct unit *unit;
    pthread_mutex_t lock;         /* guards what follows; never held over a safepoint */
    struct map dictionary;        /* by name, each class that it defined or initiated */
    struct map packages, modules; /* by name */
    struct module *unnamed_module;
    struct loader *next;
    struct thread *_Atomic creator; /* until library.loader_created has returned */
    bool privileged; /* the boot and platform loaders; set by library.loader_created */
};

extern struct loader *const boot_loader;

/* The classes that the language itself depends on. */
struct core_classes {
    struct class *object, *class, *string, *cloneable, *serializable, *object_array;
    struct class *primitive[TYPE_VOID + 1];       /* by enum type, except TYPE_REF */
    struct class *primitive_array[TYPE_LONG + 1]; /* by enum type */
};

extern struct core_classes core;

/* Opens the JDK's image and notes the -Xbootclasspath/a entries (separated by ':'; may be NULL).
 * Returns NULL, or a one-line complaint that the caller frees. */
char *boot_path_open(const char *java_home, const char *appended);

/* --patch-module, for a module of the boot loader: `path` is searched before the image. */
void boot_path_patch(const char *module, const char *path);

/* Where the boot loader found a package: "jrt:/module" or a path; NULL if it has no class yet. */
const char *boot_path_package_location(const struct symbol *package);

/* Loads the core classes, and gives them mirrors. Runs no Java code. */
void loader_load_core(struct thread *t);

/* The loader that a ClassLoader stands for, made on first use; boot_loader for null. */
struct loader *loader_of(struct thread *t, handle object);

/* The class of this name that the loader has defined or initiated, or NULL. */
struct class *loader_find(struct loader *loader, const struct symbol *name);
struct class *loader_find_descriptor(struct loader *loader, const char *descriptor); /* a field's */

/* The class that loading this name would give, if that is known without asking; or NULL. */
struct class *loader_peek(struct loader *loader, const struct symbol *name);

/* Loads a class or an array class, by its internal name. If there is none, loader_load() throws
 * NoClassDefFoundError. loader_try_load() instead leaves what a ClassLoader threw, or, for the boot
 * loader, returns NULL with no exception. */
struct class *loader_load(struct thread *t, struct loader *loader, const struct symbol *name);
struct class *loader_try_load(struct thread *t, struct loader *loader, const struct symbol *name);

/* The class that the field descriptor (or "V") at *descriptor names. Advances past it. */
struct class *loader_load_descriptor(struct thread *t, struct loader *loader,
                                     const char **descriptor);

struct definition {
    struct loader *loader;
    const char *name;     /* the expected one, or NULL; a hidden class takes it as its own */
    const uint8_t *bytes; /* not in the heap; they are copied */
    size_t length;
    const char *source; /* for -Xlog:class+load; may be NULL */
    handle protection_domain, class_data;
    struct class *nest_host; /* of a hidden nestmate */
    bool hidden, privileged;
    bool weak; /* a hidden class that may be unloaded before its loader */
};

/* For a weak class, it leaves a handle that keeps it alive. */
struct class *loader_define(struct thread *t, const struct definition *definition);

/* Every class that is not dead, arrays too, in order of creation. A mortal one is valid only until
 * the next safepoint. */
void loader_each_class(void (*fn)(struct class *k, void *argument), void *argument);

/* For a thread that is about to end the process: each class that it finds from now on stays valid.
 */
void loader_stop_unloading(void);

/* So far, without arrays and primitives. */
struct class_counts {
    _Atomic uint64_t loaded, unloaded;
};

extern struct class_counts class_counts;

#endif
