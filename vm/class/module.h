/* Modules, run-time packages, and access control (JVMS 5.3.6 and 5.4.4). */
#ifndef WINNOW_MODULE_H
#define WINNOW_MODULE_H

#include "base/map.h"
#include "vm/class/class.h"

struct module {
    const struct symbol *name;    /* NULL if unnamed */
    const struct symbol *version; /* may be NULL */
    struct loader *loader;
    struct object **object; /* the root that holds its Module; NULL early in start-up */
    struct map reads;
    bool open, reads_all_unnamed;
};

/* Two classes are in the same run-time package if they have the same struct package. */
struct package {
    const struct symbol *name; /* "java/lang"; "" for the unnamed package */
    struct module *module;
    struct map exported_to;
    bool exported_to_all, exported_to_unnamed;
    const char *location; /* the boot loader's only; see boot_path_package_location() */
};

/* It exists from the start, and owns each class that the boot loader finds in java.base. */
extern struct module *const java_base;

static inline struct module *class_module(const struct class *k) { return k->package->module; }

/* Defines a named module, or completes java_base. Packages are named with '/'. */
struct module *module_define(struct thread *t, struct loader *loader, handle object,
                             const struct symbol *name, const struct symbol *version, bool open,
                             const struct symbol *const *packages, size_t package_count);

void module_add_reads(struct module *from, struct module *to); /* NULL: every unnamed module */

enum export_target { EXPORT_TO_MODULE, EXPORT_TO_UNNAMED, EXPORT_TO_ALL };
bool module_add_exports(struct thread *t, struct module *from, const struct symbol *package,
                        enum export_target target, struct module *to);

/* These throw IllegalAccessError. `referenced` is the class that the reference names. With a NULL
 * thread they are silent, and also refuse what cannot be decided without loading a class. */
bool access_check_class(struct thread *t, struct class *user, struct class *k);
bool access_check_field(struct thread *t, struct class *user, struct class *referenced,
                        const struct field *f);
bool access_check_method(struct thread *t, struct class *user, struct class *referenced,
                         const struct method *m);

#endif
