/* What the files of vm/verify/ share: verification types, frames, and the verifier's state.
 *
 * The first fault ends the work on a class, by a longjmp to verify.c. So all memory comes from the
 * verifier's arena. No lock is held, since loading a class runs Java code. */
#ifndef WINNOW_VERIFIER_H
#define WINNOW_VERIFIER_H

#include "base/arena.h"
#include "vm/bytecode/check.h"

#include <setjmp.h>
#include <string.h>

#define VERIFY_ERROR "java/lang/VerifyError"
#define FORMAT_ERROR "java/lang/ClassFormatError"

/* ---- Types (JVMS 4.10.1.2) ---- */

/* All but the last are numbered as a StackMapTable numbers them. */
enum item {
    ITEM_TOP, /* unusable; also the second slot of a long or a double */
    ITEM_INT,
    ITEM_FLOAT,
    ITEM_DOUBLE,
    ITEM_LONG,
    ITEM_NULL,
    ITEM_UNINITIALIZED_THIS,
    ITEM_OBJECT, /* a class, an interface or an array */
    ITEM_UNINITIALIZED,
    ITEM_RETURN_ADDRESS,
};

/* A name stays where it is in the class file, so making a type interns nothing. What an item does
 * not use is zero. */
struct vtype {
    const char *name; /* of the class, or of an array's element class; it has no final NUL */
    union {
        uint32_t length; /* of the name */
        uint32_t bci;    /* of the `new` that made the object, or of the place to return to */
    };
    uint16_t dimensions;
    uint8_t item;
    uint8_t primitive; /* an enum type, if that is what an array's elements are */
};

static inline struct vtype vtype_of(enum item item) { return (struct vtype){.item = item}; }

static inline struct vtype vtype_named(const char *name, size_t length) {
    return (struct vtype){.item = ITEM_OBJECT, .name = name, .length = (uint32_t)length};
}

#define VTYPE_CLASS(literal) vtype_named(literal, sizeof(literal) - 1)
#define VTYPE_OBJECT VTYPE_CLASS("java/lang/Object")
#define VTYPE_THROWABLE VTYPE_CLASS("java/lang/Throwable")

static inline bool vtype_equals(struct vtype a, struct vtype b) {
    return a.item == b.item && a.length == b.length && a.dimensions == b.dimensions &&
           a.primitive == b.primitive && (a.name == b.name || !memcmp(a.name, b.name, a.length));
}

static inline bool vtype_is_wide(struct vtype a) {
    return a.item == ITEM_LONG || a.item == ITEM_DOUBLE;
}

/* ---- Frames (JVMS 4.10.1.3) ---- */

/* Invariant: a long or a double is followed by ITEM_TOP, among the locals and on the stack. */
struct type_frame {
    struct vtype *locals, *stack;
    uint32_t local_count; /* the locals beyond are ITEM_TOP, whatever the array holds */
    uint32_t depth;
    uint32_t bci;
    bool this_uninitialized; /* flagThisUninit: no constructor has been called on `this` yet */
};

struct verifier {
    struct thread *thread;
    struct class *class;
    struct vtype this_type;
    struct arena arena;

    /* ---- The method ---- */
    struct method *method;
    struct body code;          /* with subroutines inlined, once inference has begun */
    uint8_t *marks;            /* by bci, from body_check() */
    struct vtype *catch_types; /* by handler */
    struct vtype *arguments;   /* room for a call's */
    struct vtype result;       /* ITEM_TOP for void */

    /* ---- The instruction ---- */
    uint32_t bci;
    struct type_frame frame; /* before it, and then after it */
    bool locals_changed;     /* since the handlers last saw the frame */

    /* ---- The fault. With no class, it is the exception that is pending on the thread. ---- */
    const char *error_class;
    char *error;
    bool is_unreadable; /* a stack map cannot even be decoded, so inference is not tried */
    jmp_buf failure;
};

/* verify.c. The message gains the class, the method and the offset. */
_Noreturn void verifier_fail(struct verifier *v, const char *error_class, const char *format, ...)
    PRINTF_LIKE(3, 4);
_Noreturn void verifier_pass_on_exception(struct verifier *v);
void *verifier_allocate(struct verifier *v, size_t count, size_t size); /* zeroed */
#define VERIFIER_NEW(v, type, count) ((type *)verifier_allocate(v, count, sizeof(type)))

/* types.c */
struct vtype vtype_parse(const char **descriptor); /* advances past it; void is ITEM_TOP */
struct vtype vtype_of_class_entry(const struct verifier *v, unsigned index);
struct vtype vtype_of_class(const struct class *k);
struct vtype vtype_component(struct vtype array);
const char *vtype_describe(struct verifier *v, struct vtype type);
bool vtype_widens(struct verifier *v, struct vtype from, struct vtype to); /* they differ */
struct vtype vtype_merge(struct verifier *v, struct vtype a, struct vtype b);

static inline bool vtype_is_assignable(struct verifier *v, struct vtype from, struct vtype to) {
    return vtype_equals(from, to) || vtype_widens(v, from, to);
}

/* frame.c: the current frame. */
void frame_enter_method(struct verifier *v);
void frame_load(struct verifier *v, const struct type_frame *from);
void frame_store_local(struct verifier *v, uint32_t index, struct vtype type);
void frame_replace(struct verifier *v, struct vtype old, struct vtype type); /* everywhere */
_Noreturn void frame_reject_operand(struct verifier *v, struct vtype found, const char *wanted);

/* The frame in which a handler would start, if the current instruction threw. */
struct type_frame frame_for_handler(struct verifier *v, uint32_t handler);

static inline struct vtype frame_local(const struct type_frame *frame, uint32_t index) {
    return index < frame->local_count ? frame->locals[index] : vtype_of(ITEM_TOP);
}

/* Removes the top slots of the stack, and returns the lowest of them. */
static inline const struct vtype *frame_take(struct verifier *v, uint32_t slots) {
    if (unlikely(slots > v->frame.depth)) verifier_fail(v, VERIFY_ERROR, "Operand stack underflow");
    v->frame.depth -= slots;
    return &v->frame.stack[v->frame.depth];
}

static inline void frame_reserve(struct verifier *v, uint32_t slots) {
    if (unlikely(v->frame.depth + slots > v->code.max_stack))
        verifier_fail(v, VERIFY_ERROR, "Operand stack overflow");
}

static inline void frame_push(struct verifier *v, struct vtype type) {
    frame_reserve(v, 1 + vtype_is_wide(type));
    v->frame.stack[v->frame.depth++] = type;
    if (vtype_is_wide(type)) v->frame.stack[v->frame.depth++] = vtype_of(ITEM_TOP);
}

/* Pops a value that is assignable to the type, and returns its own type. */
static inline struct vtype frame_pop(struct verifier *v, struct vtype wanted) {
    struct vtype found = *frame_take(v, 1 + vtype_is_wide(wanted));
    if (unlikely(!vtype_is_assignable(v, found, wanted)))
        frame_reject_operand(v, found, vtype_describe(v, wanted));
    return found;
}

/* operands.c: the static constraints (JVMS 4.9.1) that body_check() leaves out. */
void operands_check(struct verifier *v, const struct instruction *in);

/* instructions.c and members.c: each turns the frame before an instruction into the one after. */
void instruction_apply(struct verifier *v, const struct instruction *in);
void member_access_field(struct verifier *v, const struct instruction *in);
void member_invoke(struct verifier *v, const struct instruction *in);

/* stack_map.c. The frames, by ascending bci; one more ends the list, at the code's length. */
const struct type_frame *stack_map_decode(struct verifier *v, uint32_t *count);

/* checker.c and inference.c: the two ways to verify the method. */
void verify_by_checking(struct verifier *v);
void verify_by_inference(struct verifier *v, bool has_subroutines);

#endif
