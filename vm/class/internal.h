/* What the files of vm/class/ share among themselves, in the order of a class's life. */
#ifndef WINNOW_CLASS_INTERNAL_H
#define WINNOW_CLASS_INTERNAL_H

#include "vm/class/loader.h"
#include "vm/class/module.h"
#include "vm/class/pool.h"
#include "vm/runtime/exceptions.h"

#include <string.h>

#define ILLEGAL_ACCESS "java/lang/IllegalAccessError"
#define INCOMPATIBLE_CHANGE "java/lang/IncompatibleClassChangeError"
#define NO_CLASS_DEFINITION "java/lang/NoClassDefFoundError"
#define LINKAGE_ERROR "java/lang/LinkageError"

/* Throws, unless there is no thread (a compiler is peeking). It is false in either case. */
#define REJECT(t, ...) ((t) ? throw_new(t, __VA_ARGS__) : (void)0, false)

/* ---- Names (symbol.c, descriptor.c, describe.c, pool.c) ---- */

struct known_names {
    const struct symbol *init, *clinit, *finalize, *clone, *void_descriptor;
    const struct symbol *object, *class, *cloneable, *record, *method_handle, *var_handle;
};

extern struct known_names known; /* set by loader_load_core() */

/* These read text that stops at `end` or at a NUL; `end` may be NULL. */
const char *descriptor_scan_field(const char *at, const char *end); /* as descriptor_skip() */
bool descriptor_is_class_name(const char *at, const char *end);

/* Returns the number of parameter slots, or -1 if the method descriptor is malformed. */
int descriptor_scan_method(const char *at, const char *end);

/* A method as error messages show it: "int java.lang.String.indexOf(int, int)". The class may
 * be NULL. This text and those below are interned. */
const char *describe_method(const struct class *k, const struct symbol *name,
                            const struct symbol *descriptor);
const char *describe_dotted(const struct symbol *name); /* with '.' for each '/' */
const char *describe_kind(const struct class *k);       /* "class", "abstract class", "interface" */

/* These read the heap, so they are for a running thread. */
const char *describe_loader(const struct loader *loader); /* "'app'" */
const char *describe_place(const struct class *k);        /* "C is in module m of loader 'app'" */
const char *describe_lineage(const struct class *k);      /* the same, and the loader's parent */

/* Only the JDK's loaders may define a class in java.*, so such a name means one class to all. */
static inline bool name_is_reserved(const char *name) { return strncmp(name, "java/", 5) == 0; }

/* Is k's name in a list of Class entries, such as NestMembers, that `owner` has? */
bool class_is_listed(const struct class *owner, struct bytes list, const struct class *k);

/* ---- Parsing (classfile.c) ---- */

struct class_file {
    struct class *draft; /* on the stack, until its size and address are known */
    size_t length;
    bool trusted; /* it is the JDK's own, so only what parsing needs is checked */
    uint16_t this_index, super_index;
    const uint8_t *interface_indices;
    const char *error_class; /* if parsing fails */
    char error[512];
};

/* The caller sets `length` and `trusted`, and the draft's file, loader, flags and expected name. */
bool classfile_parse(struct class_file *file);

/* ---- Members (lookup.c, method.c) ---- */

/* Each builds the table of k's members. Returns one that is declared twice, or NULL. */
const struct field *lookup_index_fields(struct class *k);
const struct method *lookup_index_methods(struct class *k);

/* The nearest instance method in k or its superclasses whose access has no bit of `excluded`. */
struct method *lookup_instance_method(const struct class *k, const struct method *like,
                                      unsigned excluded);

/* The maximally specific superinterface methods (JVMS 5.4.3.3). */
struct specific_methods {
    struct method *concrete, *rival; /* the first two that are not abstract */
    struct method *abstract;
};

struct specific_methods lookup_specific(const struct class *k, const struct symbol *name,
                                        const struct symbol *descriptor);

/* Derives what a call needs from the method's access and its well-formed descriptor. */
void method_prepare(struct method *m);

/* A method of k, shaped like `model`, that throws when it is called. It frees the message. */
struct method *method_new_stand_in(struct class *k, const struct method *model,
                                   const char *error_class, char *message);

/* ---- Defining ---- */

bool supertypes_load(struct thread *t, struct class_file *file); /* and checks them */

/* For each level of a recursion over supertypes. Throws StackOverflowError if there is no room. */
bool supertypes_check_stack(struct thread *t);

void fields_place_instance(struct class *k);
void fields_place_static(struct class *k); /* once core.class is known */

/* Gives the type the inherited references, and those among k's static or instance fields. */
void fields_list_references(const struct class *k, bool statics, const struct gc_type *inherited,
                            struct gc_type *type);

void vtable_assign_indices(struct class *k); /* sets each method's index, and vtable_length */
void vtable_fill(struct class *k);
bool vtable_can_override(const struct class *k, const struct method *inherited);

void itable_build(struct class *k);
void itable_fill(struct class *k);

/* What k's superinterfaces offer for the method: a default, or a method without code. */
struct method *itable_select_default(struct class *k, struct method *resolved);

/* Copies a draft to its final address, and builds its tables. */
struct class *class_place(struct class *draft, size_t file_length);

bool immutable_check(struct thread *t, struct class *k); /* and sets type.immutable */
void hierarchy_set_display(struct class *k);
void hierarchy_join(struct class *k);

/* Does nothing until java.lang.Class is loaded; mirror_catch_up() then makes up for it. */
bool mirror_create(struct thread *t, struct class *k, handle protection_domain, handle class_data);
void mirror_catch_up(struct thread *t);

struct class *array_new_primitive_class(enum type type);
const struct class *array_element(const struct class *k); /* k itself if it is not an array */

/* A class file that the boot loader has found. */
struct boot_file {
    uint8_t *bytes; /* on the C heap */
    size_t length;
    const char *location;
    struct module *module;
    bool in_image;
};

bool boot_path_find(const struct symbol *name, struct boot_file *found);
struct class *define_boot_class(struct thread *t, const struct symbol *name,
                                const struct boot_file *found);

/* Enters k in the loader's dictionary, unless a class of its name is there. Returns the one that
 * is. Only constraints_record() calls it. */
struct class *loader_record(struct loader *loader, struct class *k);
void loader_list_class(struct class *k); /* for loader_each_class() */

/* ---- Unloading (unit.c, liveness.c, unload.c) ---- */

typedef VECTOR(struct unit *) unit_list;

bool liveness_is_tracked(void); /* if not, no unit is mortal */
void liveness_add(struct unit *u);
bool liveness_make_room(struct thread *t); /* for one more class; throws OutOfMemoryError */
void unit_discount(const struct unit *u);  /* from units_bytes() */
void unload_later(const unit_list *dead);  /* any thread, in a pause too */

void hierarchy_forget(const unit_list *dead);
void constraints_forget_dead(void);
void loaders_forget_dead(void);
void modules_forget_dead(struct loader *loader);
void modules_free(struct loader *loader);
void loader_free(struct loader *loader);

/* ---- Loading constraints (constraints.c). A violation is a LinkageError. ---- */

struct class *constraints_record(struct thread *t, struct loader *loader, struct class *k);

/* With no thread these add no constraint, and refuse a reference that would need a new one. */
bool constraints_check_field(struct thread *t, const struct class *user, const struct field *f);
bool constraints_check_method(struct thread *t, const struct class *user,
                              const struct class *referenced, const struct method *m);

bool constraints_check_tables(struct thread *t, const struct class *k); /* once they are filled */

/* ---- Packages and access (module.c, access.c) ---- */

const struct symbol *package_name_of(const struct symbol *class_name);
struct package *package_find(struct loader *loader, const struct symbol *name);

/* Finds the package, or adds it to the module. */
struct package *package_enter(struct loader *loader, const struct symbol *name,
                              struct module *module);

struct module *module_for_new_package(struct loader *loader);
bool module_system_started(void); /* does java_base have its Module? */
bool module_reads(const struct module *from, const struct module *to);
bool package_is_exported(const struct package *package, const struct module *to);

/* As access_check_class(); `role` is "superclass" or "superinterface". */
bool access_check_supertype(struct thread *t, struct class *k, struct class *super,
                            const char *role);

#endif
