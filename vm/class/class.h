/* Classes, with their fields and methods. All of them live in their unit's low memory.
 *
 * A class passes through the states of JVMS chapter 5. Once it is loaded, its layout, its vtable,
 * its supertypes and its mirror are final; once it is linked, so are its interface methods.
 *
 * Here and throughout the VM, a function that takes a thread may run Java code and move objects.
 * It fails by leaving an exception pending on the thread and returning NULL or false. A function
 * that takes no thread does neither, and a compiler's thread may call it. */
#ifndef WINNOW_CLASS_H
#define WINNOW_CLASS_H

#include "gc/layout.h"
#include "vm/class/symbol.h"

enum {
    ACC_PUBLIC = 0x1,
    ACC_PRIVATE = 0x2,
    ACC_PROTECTED = 0x4,
    ACC_STATIC = 0x8,
    ACC_FINAL = 0x10,
    ACC_SYNCHRONIZED = 0x20,
    ACC_SUPER = 0x20,
    ACC_VOLATILE = 0x40,
    ACC_VARARGS = 0x80,
    ACC_NATIVE = 0x100,
    ACC_INTERFACE = 0x200,
    ACC_ABSTRACT = 0x400,
    ACC_MODULE = 0x8000,
};

/* The major versions at which the rules change. */
enum {
    JAVA_1 = 45,
    JAVA_5 = 49,
    JAVA_6,
    JAVA_7,
    JAVA_8,
    JAVA_9,
    JAVA_11 = 55,
    JAVA_12,
    JAVA_16 = 60,
    JAVA_17,
};

/* A stretch of the class file, which its class keeps whole. */
struct bytes {
    const uint8_t *at; /* NULL if absent */
    uint32_t length;
};

static inline uint16_t read_u2(const uint8_t *p) {
    uint16_t raw;
    __builtin_memcpy(&raw, p, sizeof raw);
    return __builtin_bswap16(raw);
}

static inline uint32_t read_u4(const uint8_t *p) {
    uint32_t raw;
    __builtin_memcpy(&raw, p, sizeof raw);
    return __builtin_bswap32(raw);
}

/* `attributes` points at an attributes_count, or is NULL. Returns the named attribute's body. The
 * parser has checked the lengths and pool indices within the attributes that the JVMS defines,
 * except annotations and StackMapTable, so those that are rarely needed are read on demand. */
struct bytes class_attribute(const struct class *k, const uint8_t *attributes, const char *name);

/* ---- Fields ---- */

enum {
    FIELD_HIDDEN = 1,   /* added by the VM; reflection must not list it */
    FIELD_STABLE = 2,   /* @Stable, in privileged code */
    FIELD_WEAK = 4,     /* a referent: every read goes through gc.fast.read_weak */
    FIELD_TRUSTED = 8,  /* final, and beyond reflection: static, or of a hidden class or a record */
    FIELD_WATCHED = 16, /* once it is set, each change goes to compiler.assumption_broken() */
};

struct field {
    struct class *holder;
    const struct symbol *name, *descriptor;
    const uint8_t *attributes;
    int32_t offset; /* in the instance or, if static, in the holder's mirror */
    uint16_t access;
    uint8_t type; /* an enum type */
    uint8_t flags;
};

/* ---- Methods ---- */

enum {
    /* From annotations in privileged code. */
    METHOD_CALLER_SENSITIVE = 1,
    METHOD_HIDDEN = 2,      /* left out of stack traces; also every method of a hidden class */
    METHOD_LAMBDA_FORM = 4, /* @LambdaForm.Compiled */
    METHOD_FORCE_INLINE = 8,
    METHOD_DONT_INLINE = 16,
    METHOD_INTRINSIC_CANDIDATE = 32,

    METHOD_POLYMORPHIC = 64,  /* signature polymorphic, as declared (JVMS 2.9.3) */
    METHOD_OBJECT_INIT = 128, /* Object.<init>, which registers a finalizable receiver */

    /* Its entry is a C function that stands in for it in every tier. Compilers neither compile nor
     * inline its bytecode. The function reaches no safepoint: where it cannot finish, it jumps to
     * stub_interpret with its arguments, and the method itself runs. */
    METHOD_LEAF = 256,

    METHOD_STAND_IN = 0x8000, /* selected where a call must throw; no class declares it */
};

/* The primitives beneath java.lang.invoke. A linker is a method, made for one descriptor, that has
 * no body and no frame: a call to it becomes a call to the target that its arguments name. */
enum linker {
    LINKER_NONE,
    LINKER_INVOKE_BASIC, /* calls receiver.form.vmentry, with the same arguments */
    LINKER_STATIC,       /* these four drop their last argument, a MemberName, and call that */
    LINKER_SPECIAL,
    LINKER_VIRTUAL,
    LINKER_INTERFACE,
};

enum { NO_INDEX = -1 };

struct method {
    void *_Atomic entry; /* where compiled code calls it; stub_interpret until it is compiled */
    const struct body *_Atomic body; /* made at first need; see vm/bytecode/body.h */
    int32_t countdown;               /* to the next call of the compiler's hooks; racy */
    uint16_t argument_slots;         /* with the receiver */
    uint16_t access;
    struct class *holder;
    const struct signature *signature;
    const struct symbol *name, *descriptor;
    const uint8_t *attributes;
    const uint8_t *code_attribute;   /* its body, from max_stack on; NULL if native or abstract */
    struct native *_Atomic native;   /* how a native method is bound; see vm/jni/native.h */
    struct profile *_Atomic profile; /* the compilers' own record of this method */

    /* For a class's method, its place in the vtable; for an interface's, in itable_entry.methods.
     * NO_INDEX if it is static, private or a constructor, or if it overrides nothing and is final
     * or in a final class. */
    int32_t index;
    uint16_t flags;
    uint8_t linker;          /* an enum linker */
    _Atomic bool overridden; /* by a method of some loaded class; not kept for interfaces */
};

static inline bool method_is_static(const struct method *m) { return m->access & ACC_STATIC; }

/* "java.lang.String.indexOf(II)I", in the caller's buffer, for logs. */
const char *method_describe(const struct method *m, char *buffer, size_t size);

/* ---- Classes ---- */

enum class_state {
    CLASS_LOADED,
    CLASS_LINKED,
    CLASS_INITIALIZING,
    CLASS_ERRONEOUS,
    CLASS_INITIALIZED, /* arrays and primitives start here */
};

enum {
    CLASS_FINALIZABLE = 1, /* its finalize() is not empty; inherited */
    CLASS_CLONEABLE = 2,
    CLASS_HIDDEN = 4,     /* named "Name+0x..." internally, and in no dictionary */
    CLASS_PRIVILEGED = 8, /* the VM's annotations count */
    CLASS_UNCHECKED = 16, /* exempt from access checks and verification; inherited */
    CLASS_RECORD = 32,
    CLASS_VERIFIED = 64,
    CLASS_PREPARED = 128, /* its itables are filled */
};

enum { DISPLAY_SIZE = 8 };

/* Finds a class's fields, or its methods, by name and descriptor; see lookup.c. */
struct member_table {
    uint16_t *slots;
    uint32_t mask;
};

struct itable_entry {
    const struct class *interface; /* NULL in an unused entry */
    struct method **methods;       /* what a call selects, by index; set when linked, if concrete */
};

/* In a vtable or an itable, a selection that must throw (abstract, ambiguous, or not public) is a
 * method without code: abstract, or a stand-in. Calling it ends in class_throw_uncallable(). */
struct class {
    struct gc_type type; /* first: an object's header points here */
    _Atomic uint8_t state;
    uint8_t flags;
    uint16_t access; /* as in the class file; for an array, as Class.getModifiers has it */

    /* display[d] is the superclass at depth d, itself included, or NULL. A class can be tested for
     * by one comparison if its own `depth` is below DISPLAY_SIZE. Object[] has depth 1, and is in
     * the display of every array of references. Other arrays, and interfaces, have DISPLAY_SIZE. */
    uint32_t depth;
    const struct class *display[DISPLAY_SIZE];

    /* Every interface that it implements or extends (an interface is in its own), hashed by
     * `interface_id & itable_mask` with linear probing. At most half full, and never NULL. */
    struct itable_entry *itable;
    uint32_t itable_mask;
    uint32_t interface_id;

    struct class *component;     /* of an array; else NULL */
    struct class *_Atomic array; /* the class of arrays of this, once made */
    struct object **mirror;      /* the root that holds its Class object, and so its statics */
    struct constant *pool;       /* see pool.h */
    const struct symbol *name;   /* "java/lang/String", "[I", "int" */
    struct class *super;         /* NULL for Object and primitives; Object for interfaces */
    struct loader *loader;       /* the defining one; never NULL */
    struct package *package;     /* of an array, its element's; see module.h */
    struct class **interfaces;   /* the direct ones */
    struct field *fields;        /* as declared, then the hidden ones */
    struct method *methods;      /* as declared */
    const uint8_t *attributes;
    struct class *_Atomic nest_host; /* use class_nest_host() */
    struct thread *initializer;      /* while CLASS_INITIALIZING */

    /* The hierarchy, for the compilers' analysis. Written under class_hierarchy_lock(). */
    struct class *first_subclass, *next_sibling;
    struct class *implementor;  /* interfaces: a concrete class that implements it, or NULL */
    uint32_t implementor_count; /* interfaces: how many concrete classes do */

    const uint8_t *file; /* the class file, on the C heap; NULL for arrays and primitives */
    struct member_table field_table, method_table;

    struct unit *unit; /* what it is unloaded with; see unit.h */
    struct class *next_in_unit;
    const char *_Atomic external_name; /* use class_external_name() */

    uint64_t fingerprint; /* for the compilers, which compute it; 0 until then */

    struct layout layout;
    uint32_t mirror_size; /* with the statics */
    uint32_t vtable_length;
    uint16_t interface_count, field_count, method_count, pool_count;
    uint16_t major_version, minor_version;
    bool joined, listed; /* it is in the hierarchy; in loader_each_class() */
    uint8_t primitive;   /* an enum type: TYPE_REF unless it is the class of a primitive or void */

    /* For the methods that classes declare. A call that resolves to an interface's method goes
     * through the itable, and one that resolves to a class's through here, whatever its opcode. */
    struct method *vtable[];
};

static inline struct class *class_of(const struct object *object) {
    return (struct class *)(uintptr_t)object->type;
}

static inline bool class_is_interface(const struct class *k) { return k->access & ACC_INTERFACE; }
static inline bool class_is_array(const struct class *k) { return k->component != NULL; }
static inline bool class_is_primitive(const struct class *k) { return k->primitive != TYPE_REF; }
static inline handle class_mirror(const struct class *k) { return k->mirror; }
struct class *class_of_mirror(const struct object *mirror);

static inline bool class_is_initialized(const struct class *k) {
    return atomic_load_explicit(&k->state, memory_order_acquire) == CLASS_INITIALIZED;
}

/* NULL if k does not implement the interface. */
static inline const struct itable_entry *class_find_itable(const struct class *k,
                                                           const struct class *interface) {
    for (uint32_t i = interface->interface_id;; i++) {
        const struct itable_entry *entry = &k->itable[i & k->itable_mask];
        if (entry->interface == interface) return entry;
        if (!entry->interface) return NULL;
    }
}

bool class_is_subtype_slow(const struct class *k, const struct class *of); /* handles every case */

static inline bool class_is_subtype(const struct class *k, const struct class *of) {
    if (of->depth < DISPLAY_SIZE) return k->display[of->depth] == of;
    return k == of || class_is_subtype_slow(k, of);
}

/* Selection (JVMS 5.4.6) for a receiver of the linked class k, from any resolved method. NULL if
 * the method is an interface's that k does not implement. */
static inline struct method *class_select(const struct class *k, struct method *resolved) {
    if (resolved->index == NO_INDEX) return resolved;
    if (!class_is_interface(resolved->holder)) return k->vtable[resolved->index];
    const struct itable_entry *entry = class_find_itable(k, resolved->holder);
    return entry ? entry->methods[resolved->index] : NULL;
}

/* Throws what calling a method without code must: AbstractMethodError, or a stand-in's error. */
void class_throw_uncallable(struct thread *t, const struct class *receiver, const struct method *m);

/* "java.lang.String", "[Ljava.lang.String;" or "Name/0x...", as Class.getName has it. */
const char *class_external_name(const struct class *k);

/* The modules and loaders of two classes, as the messages of errors give them in parentheses. */
const char *class_describe_places(const struct class *a, const struct class *b);

/* Members that k declares itself, or NULL. */
struct field *class_declared_field(const struct class *k, const struct symbol *name,
                                   const struct symbol *descriptor);
struct method *class_declared_method(const struct class *k, const struct symbol *name,
                                     const struct symbol *descriptor);

/* Lookup through the supertypes (JVMS 5.4.3.2 to 5.4.3.4), with no access check; or NULL. A
 * METHOD_POLYMORPHIC method matches any descriptor. */
struct field *class_lookup_field(const struct class *k, const struct symbol *name,
                                 const struct symbol *descriptor);
struct method *class_lookup_method(const struct class *k, const struct symbol *name,
                                   const struct symbol *descriptor);

struct class *class_array_of(struct thread *t, struct class *component);
struct class *class_nest_host(struct thread *t, struct class *k); /* k itself if none is valid */

bool class_link(struct thread *t, struct class *k);

/* JVMS 5.5. Also succeeds while this very thread is initializing k. */
bool class_initialize_slow(struct thread *t, struct class *k);
static inline bool class_initialize(struct thread *t, struct class *k) {
    return likely(class_is_initialized(k)) || class_initialize_slow(t, k);
}

/* Held, with no safepoint inside, while a class joins or leaves the hierarchy. */
void class_hierarchy_lock(void);
void class_hierarchy_unlock(void);

#endif
