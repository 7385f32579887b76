/* The run-time constant pool: reading its entries, and resolving them (JVMS 5.4.3).
 *
 * An entry resolves at most once: the first result, or the first LinkageError, is everyone's. */
#ifndef WINNOW_POOL_H
#define WINNOW_POOL_H

#include "vm/class/class.h"

#include <string.h>

enum constant_tag {
    CONSTANT_UTF8 = 1,
    CONSTANT_INTEGER = 3,
    CONSTANT_FLOAT,
    CONSTANT_LONG,
    CONSTANT_DOUBLE,
    CONSTANT_CLASS,
    CONSTANT_STRING,
    CONSTANT_FIELDREF,
    CONSTANT_METHODREF,
    CONSTANT_INTERFACE_METHODREF,
    CONSTANT_NAME_AND_TYPE,
    CONSTANT_METHOD_HANDLE = 15,
    CONSTANT_METHOD_TYPE,
    CONSTANT_DYNAMIC,
    CONSTANT_INVOKE_DYNAMIC,
    CONSTANT_MODULE,
    CONSTANT_PACKAGE,
};

enum reference_kind {
    REF_GET_FIELD = 1,
    REF_GET_STATIC,
    REF_PUT_FIELD,
    REF_PUT_STATIC,
    REF_INVOKE_VIRTUAL,
    REF_INVOKE_STATIC,
    REF_INVOKE_SPECIAL,
    REF_NEW_INVOKE_SPECIAL,
    REF_INVOKE_INTERFACE,
};

/* What invokedynamic, or a call of invoke, invokeExact or a VarHandle's mode, links to: a static
 * method that takes the site's arguments and then the appendix, if there is one. */
struct call_site {
    struct method *target;
    struct object **appendix; /* a root, or NULL */
};

struct constant {
    /* Zero until resolved, except that the parser sets numbers. Published with release order. */
    union {
        void *_Atomic resolved;
        const struct symbol *symbol; /* Utf8 */
        struct class *class;
        struct field *field;
        struct method *method;  /* a linker, for invokeBasic and linkTo... */
        struct call_site *site; /* a Methodref for which pool_needs_call_site() */
        struct object **root;   /* String, MethodHandle, MethodType; Dynamic, boxed if primitive */
        union slot number;
    };
    union {
        struct {
            uint16_t first, second; /* as in the class file; a MethodHandle's kind and reference */
        };
        uint32_t position; /* Utf8: of its length, in the class file */
    };
    uint8_t tag;
    _Atomic bool failed;
    uint8_t passed; /* Utf8: for parse_pool.c */
};

/* ---- Reading. The parser has checked the indices within the pool, but not those in bytecode. */

static inline bool pool_has(const struct class *k, unsigned index, enum constant_tag tag) {
    return index < k->pool_count && k->pool[index].tag == tag;
}

/* A Utf8 entry where it lies in the class file, with no final NUL. */
static inline struct bytes pool_text(const struct class *k, unsigned index) {
    const uint8_t *at = k->file + k->pool[index].position;
    return (struct bytes){at + 2, read_u2(at)};
}

static inline bool text_is(struct bytes text, const char *expected) {
    return text.length == strlen(expected) && memcmp(text.at, expected, text.length) == 0;
}

const struct symbol *pool_utf8(const struct class *k, unsigned index); /* interned on first use */
const struct symbol *pool_class_name(const struct class *k, unsigned index);

/* Of a Fieldref, Methodref, InterfaceMethodref, Dynamic or InvokeDynamic. */
const struct symbol *pool_member_name(const struct class *k, unsigned index);
const struct symbol *pool_member_descriptor(const struct class *k, unsigned index);

enum type pool_constant_type(const struct class *k, unsigned index); /* what ldc pushes */

/* Does this method reference name a signature polymorphic method other than a linker? */
bool pool_needs_call_site(const struct class *k, unsigned index);

/* ---- Resolving, with access checks. None of these initializes a class. ---- */

struct class *pool_resolve_class(struct thread *t, struct class *k, unsigned index);

/* The field or method as the instruction `opcode` of `user` needs it, with that instruction's own
 * linking checks (static or not, final or not, constructors). For invokespecial the result is the
 * method to call; otherwise it is the entry's, which the caller passes to class_select(). */
struct field *pool_resolve_field(struct thread *t, struct method *user, unsigned index, int opcode);
struct method *pool_resolve_method(struct thread *t, struct method *user, unsigned index,
                                   int opcode);

/* Any loadable constant, as ldc pushes it. */
bool pool_resolve_constant(struct thread *t, struct class *k, unsigned index, union value *result);

struct call_site *pool_resolve_call_site(struct thread *t, struct class *k, unsigned index);

/* Each invokedynamic instruction links on its own, in a cell that its method's body keeps. */
struct dynamic_cell {
    struct call_site *_Atomic site;
    struct object **_Atomic error; /* a root */
};

struct call_site *pool_resolve_dynamic(struct thread *t, struct class *k, unsigned index,
                                       struct dynamic_cell *cell);

/* ---- Peeking, for compilers. Each gives what resolving would, if the entry is resolved or can
 * be without loading a class, running Java or failing (it then is, from now on); else NULL. ---- */

struct class *pool_peek_class(struct class *k, unsigned index);
struct field *pool_peek_field(struct method *user, unsigned index, int opcode);
struct method *pool_peek_method(struct method *user, unsigned index, int opcode);

/* The linker of this name for this descriptor, erased to L, I, J, F and D; or NULL if `declared`,
 * a METHOD_POLYMORPHIC method, is not one of the five. */
struct method *linker_for(const struct method *declared, const struct symbol *descriptor);

#endif
