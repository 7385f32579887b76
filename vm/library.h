/* What the VM needs from the class library. classlib/ fills this table in before anything loads;
 * it sets each offset when the class that has the field is loaded. */
#ifndef WINNOW_LIBRARY_H
#define WINNOW_LIBRARY_H

#include "gc/embedder.h"
#include "vm/class/pool.h"

struct hidden_field {
    const char *name, *descriptor;
};

/* The values of Thread.threadStatus. */
enum thread_status {
    STATUS_TERMINATED = 0x2,
    STATUS_RUNNABLE = 0x5,
    STATUS_SLEEPING = 0xe1,
    STATUS_WAITING = 0x191,
    STATUS_TIMED_WAITING = 0x1a1,
    STATUS_PARKED = 0x291,
    STATUS_TIMED_PARKED = 0x2a1,
    STATUS_BLOCKED = 0x401,
};

/* Arguments come one to an element, after the receiver if there is one. */
typedef union value native_fn(struct thread *t, const union value *args);

struct library {
    /* ---- Offsets of fields ---- */
    int32_t string_value, string_coder;
    int32_t mirror_class; /* hidden, a long: the struct class */
    int32_t mirror_type;  /* hidden, an int: the mirror's own gc_type */
    int32_t loader_data;  /* hidden in ClassLoader, a long: the struct loader */
    int32_t thread_status, thread_interrupted;
    int32_t handle_form, form_entry; /* MethodHandle.form, LambdaForm.vmentry */
    int32_t member_method;           /* hidden in MemberName, a long: the struct method */
    int32_t box_value[TYPE_LONG + 1];
    struct gc_reference_fields reference;

    /* ---- Loading ---- */

    /* Instance fields to add to the boot class of this name. Returns their number. */
    size_t (*hidden_fields)(const struct symbol *name, const struct hidden_field **fields);

    /* Sees each boot class once its fields have offsets, but before gc_type_prepare() and so at a
     * temporary address. It notes offsets, and may set flags of the class and of its fields, and
     * type.kind, which subclasses inherit. FIELD_WEAK keeps a field out of ref_offsets. */
    void (*adjust_class)(struct class *k);

    /* Fills in a new mirror's own fields (loader, module, component type...). */
    void (*init_mirror)(struct thread *t, struct class *k, handle protection_domain,
                        handle class_data);

    /* Is this ClassLoader one of the JDK's own, which never die? */
    bool (*is_built_in_loader)(const struct object *object);

    /* Sets loader->privileged and loader->unnamed_module->object. */
    void (*loader_created)(struct thread *t, struct loader *loader);

    /* Calls ClassLoader.loadClass, holding the loader's lock unless it is parallel capable. NULL
     * with no exception if that returned null. */
    struct class *(*load_class)(struct thread *t, struct loader *loader, const struct symbol *name);

    /* How messages name the loader, or its parent; "" for the parent of one of the JDK's own. The
     * caller frees the text. No safepoint. */
    char *(*name_loader)(const struct loader *loader, bool parent);

    /* The cause to give each later NoClassDefFoundError of a class whose initialization threw this.
     * NULL, with no exception, if it cannot be made. */
    handle (*summarize_failure)(struct thread *t, handle thrown);

    /* ---- Linking through java.lang.invoke ---- */

    /* Runs the upcalls for a MethodType, MethodHandle or Dynamic entry; a primitive is boxed. */
    handle (*link_constant)(struct thread *t, struct class *k, unsigned index);

    /* Links an InvokeDynamic entry, or a Methodref for which pool_needs_call_site(). */
    struct method *(*link_call)(struct thread *t, struct class *k, unsigned index,
                                handle *appendix);

    /* ---- Natives ---- */
    native_fn *(*find_native)(const struct method *m); /* the VM's own version, or NULL */
    void *(*find_jni_symbol)(struct thread *t, struct loader *loader, const char *name);

    /* ---- Objects and threads ---- */
    void (*register_finalizer)(struct thread *t, handle object);
    void (*throw_out_of_memory)(struct thread *t, const char *message); /* with a full heap, too */

    /* Gives an attached native thread its Thread; `name` and `group` may be NULL. */
    bool (*thread_attached)(struct thread *t, const char *name, handle group, bool daemon);

    /* Reports any pending exception as uncaught, runs Thread.exit, and wakes joiners. */
    void (*thread_ending)(struct thread *t);

    void (*shut_down)(struct thread *t); /* runs the hooks, for DestroyJavaVM */

    /* ---- For JNI ---- */
    handle (*reflect_method)(struct thread *t, struct method *m);
    handle (*reflect_field)(struct thread *t, struct field *f);
    struct method *(*unreflect_method)(handle executable);
    struct field *(*unreflect_field)(handle field);
    struct loader *(*jni_caller_loader)(struct thread *t); /* the loader that FindClass uses */
    handle (*new_direct_buffer)(struct thread *t, void *address, int64_t capacity);
    bool (*direct_buffer_extent)(struct thread *t, handle buffer, void **address,
                                 int64_t *capacity);
};

extern struct library library;

#endif
