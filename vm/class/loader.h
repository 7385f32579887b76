/* Class loaders: finding, loading and defining classes (JVMS 5.3). */
#ifndef WINNOW_LOADER_H
#define WINNOW_LOADER_H

#include "base/arena.h"
#include "base/map.h"
#include "vm/class/class.h"
#include "vm/runtime/roots.h"

#include <pthread.h>

/* A loader owns all that its classes need, so that all can be freed with it. */
struct loader {
    struct object **object; /* the root that holds its ClassLoader; NULL for the boot loader */
    struct root_set roots;
    pthread_mutex_t lock;         /* guards what follows; never held over a safepoint */
    struct arena arena;           /* in low memory */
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

void *loader_allocate(struct loader *loader, size_t size); /* zeroed, in low memory; any thread */

/* A root that lives as long as the loader. */
struct object **loader_new_root(struct thread *t, struct loader *loader, handle value);

/* The class of this name that the loader has defined or initiated, or NULL. */
struct class *loader_find(struct loader *loader, const struct symbol *name);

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
    const struct symbol *name; /* the expected one, or NULL; a hidden class takes it as its own */
    const uint8_t *bytes;      /* not in the heap; they are copied */
    size_t length;
    const char *source; /* for -Xlog:class+load; may be NULL */
    handle protection_domain, class_data;
    struct class *nest_host; /* of a hidden nestmate */
    bool hidden, privileged;
};

struct class *loader_define(struct thread *t, const struct definition *definition);

/* Every class so far, arrays too, in order of creation. fn may reach safepoints. */
void loader_each_class(void (*fn)(struct class *k, void *argument), void *argument);

#endif
