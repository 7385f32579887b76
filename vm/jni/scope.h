/* What the JNI functions share: the scope that each runs in, and values crossing the boundary.
 *
 * A JNI function leaves nothing on the handle stack but its result. */
#ifndef WINNOW_JNI_SCOPE_H
#define WINNOW_JNI_SCOPE_H

#include "vm/jni/native.h"
#include "vm/runtime/exceptions.h"

/* ---- Local references ---- */

/* The stretch of the handle stack that belongs to one native method or one PushLocalFrame.
 * thread.jni_frames is the newest, or NULL outside them all. */
struct local_frame {
    struct local_frame *previous;
    struct object **floor;      /* its first cell */
    size_t holes;               /* deleted cells, which are null and wait to be reused */
    struct object **first_hole; /* no hole is below this */
    bool pushed;                /* by PushLocalFrame, and so on the C heap */
};

static inline void local_frame_open(struct thread *t, struct local_frame *frame) {
    *frame = (struct local_frame){.previous = t->jni_frames, .floor = handle_mark(t)};
    t->jni_frames = frame;
}

/* Also closes any frames that native code pushed and did not pop. Releases no handles. */
void local_frame_close(struct thread *t, const struct local_frame *frame);

jobject local_new(struct thread *t, struct object *object);

/* For a thread that is about to detach. */
void local_frames_forget(struct thread *t);
void jni_release_monitors(struct thread *t);

/* A strong global reference is the address of its root. */
struct object **global_new(struct thread *t, handle object);
void global_free(struct thread *t, struct object **root);

/* ---- Scopes ---- */

struct jni_scope {
    struct thread *thread;
    struct object **mark;

    /* The exception that was pending on entry. The VM's functions expect none, so it waits here,
     * and is pending again afterwards unless another has been thrown. */
    handle set_aside;
};

static inline struct jni_scope jni_scope_open(JNIEnv *env) {
    struct thread *t = jni_enter(env);
    struct jni_scope scope = {.thread = t, .mark = handle_mark(t)};
    if (unlikely(t->exception)) scope.set_aside = exception_take(t);
    return scope;
}

static inline void jni_scope_unwind(struct jni_scope *scope) {
    struct thread *t = scope->thread;
    if (unlikely(scope->set_aside) && !t->exception) t->exception = *scope->set_aside;
    scope->set_aside = NULL;
    handle_release(t, scope->mark);
}

static inline void jni_scope_close(struct jni_scope *scope) {
    jni_scope_unwind(scope);
    jni_leave(scope->thread);
}

/* Starts a JNI function: declares `scope`, and `t`, which is running until the function returns. */
#define JNI_SCOPE(env)                                                                      \
    __attribute__((cleanup(jni_scope_close))) struct jni_scope scope = jni_scope_open(env); \
    UNUSED struct thread *const t = scope.thread

/* Frees the scope's handles, and makes the one local reference that outlives it. */
static inline jobject jni_result(struct jni_scope *scope, handle result) {
    struct object *object = deref(result);
    jni_scope_unwind(scope);
    jobject local = local_new(scope->thread, object);
    scope->mark = handle_mark(scope->thread);
    return local;
}

/* ---- Values ---- */

static inline bool jni_is_floating(enum type type) {
    return type == TYPE_FLOAT || type == TYPE_DOUBLE;
}

static inline struct class *jni_class(struct thread *t, jclass class) {
    return class_of_mirror(*jni_handle(t, class));
}

/* From native code, which may leave anything in the bits that the type does not use. */
static inline union value jni_value(struct thread *t, enum type type, jvalue value) {
    switch (type) {
    case TYPE_BOOLEAN: return int_value(value.z != 0);
    case TYPE_BYTE: return int_value(value.b);
    case TYPE_CHAR: return int_value(value.c);
    case TYPE_SHORT: return int_value(value.s);
    case TYPE_INT:
    case TYPE_FLOAT: return int_value(value.i);
    case TYPE_LONG:
    case TYPE_DOUBLE: return long_value(value.j);
    case TYPE_REF: return ref_value(jni_handle(t, value.l));
    default: return VOID_VALUE;
    }
}

/* To native code, as the scope's result. The machine is little-endian, so the members agree. */
static inline jvalue jni_result_value(struct jni_scope *scope, enum type type, union value value) {
    if (type == TYPE_REF) return (jvalue){.l = jni_result(scope, value.h)};
    return (jvalue){.j = value.j};
}

static inline bool jni_region_fits(jsize start, jsize count, int32_t length) {
    return start >= 0 && count >= 0 && count <= length - start;
}

/* Room for a copy that native code releases; throws OutOfMemoryError if there is none. */
static inline void *jni_allocate_copy(struct thread *t, size_t size, jboolean *is_copy) {
    void *copy = malloc(MAX(size, 1));
    if (!copy) throw_new(t, "java/lang/OutOfMemoryError", "no room to copy %zu bytes", size);
    if (is_copy) *is_copy = JNI_TRUE;
    return copy;
}

#endif
