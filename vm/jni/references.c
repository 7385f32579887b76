/* The references that native code holds. Each is the address of a root:
 *
 *   local    a cell on its thread's handle stack
 *   global   a cell of a strong root set
 *   weak     a cell of a weak root set, plus WEAK_TAG
 *
 * A deleted local is null. It is popped if it is on top, and else is a hole that a later local of
 * the same frame fills. So a frame is never larger than the most locals that it has held at once.
 */
#include "vm/jni/functions.h"
#include "vm/runtime/roots.h"

enum { WEAK_TAG = 1 };

static struct root_set globals, weak_globals = {.weak = true};

static bool is_weak(jobject reference) { return (uintptr_t)reference & WEAK_TAG; }

static struct object **cell_of(jobject reference) {
    return (struct object **)((uintptr_t)reference & ~(uintptr_t)WEAK_TAG);
}

static bool is_live_local(const struct thread *t, jobject reference) {
    struct object **cell = cell_of(reference);
    return cell >= t->handle_base && cell < t->handle_top && *cell;
}

handle jni_handle(struct thread *t, jobject reference) {
    struct object **cell = cell_of(reference);
    if (unlikely(is_weak(reference))) return root_load_weak(t, cell);
    return cell && *cell ? cell : NULL;
}

jboolean jni_IsSameObject(JNIEnv *env, jobject a, jobject b) {
    JNI_SCOPE(env);
    handle first = jni_handle(t, a), second = jni_handle(t, b);
    return deref(first) == deref(second);
}

jobjectRefType jni_GetObjectRefType(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    if (is_weak(reference)) return JNIWeakGlobalRefType;
    struct object **cell = cell_of(reference);
    if (cell >= t->handle_base && cell < t->handle_limit)
        return is_live_local(t, reference) ? JNILocalRefType : JNIInvalidRefType;
    return reference ? JNIGlobalRefType : JNIInvalidRefType;
}

/* ---- Local references ---- */

/* Holds the locals that an attached thread makes outside any native method. Its floor is NULL. */
static _Thread_local struct local_frame outermost;

static struct local_frame *or_outermost(struct local_frame *frame) {
    return frame ? frame : &outermost;
}

jobject local_new(struct thread *t, struct object *object) {
    struct local_frame *frame = or_outermost(t->jni_frames);
    if (object && frame->holes) {
        for (struct object **cell = frame->first_hole; cell < t->handle_top; cell++) {
            if (*cell) continue;
            *cell = object;
            frame->holes--;
            frame->first_hole = cell + 1;
            return jni_local(cell);
        }
        frame->holes = 0; /* the VM has released them, with handles of its own */
    }
    return jni_local(handle_new(t, object));
}

static void local_delete(struct thread *t, struct object **cell) {
    struct local_frame *owner = t->jni_frames;
    while (owner && cell < owner->floor) owner = owner->previous;
    bool is_newest = owner == t->jni_frames;
    owner = or_outermost(owner);

    *cell = NULL;
    if (owner->holes++ == 0 || cell < owner->first_hole) owner->first_hole = cell;
    while (is_newest && owner->holes && t->handle_top > owner->first_hole && !t->handle_top[-1]) {
        t->handle_top--;
        owner->holes--;
    }
}

jobject jni_NewLocalRef(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    return jni_result(&scope, jni_handle(t, reference));
}

/* It has no scope, whose end would put the top of the stack back. */
void jni_DeleteLocalRef(JNIEnv *env, jobject reference) {
    struct thread *t = jni_enter(env);
    if (is_live_local(t, reference)) local_delete(t, cell_of(reference));
    jni_leave(t);
}

static bool has_room_for(struct thread *t, jint capacity) {
    if (capacity < 0) return false;
    if (capacity <= t->handle_limit - t->handle_top) return true;
    throw_new(t, "java/lang/OutOfMemoryError", "no room for %d local references", capacity);
    return false;
}

jint jni_EnsureLocalCapacity(JNIEnv *env, jint capacity) {
    JNI_SCOPE(env);
    return has_room_for(t, capacity) ? JNI_OK : JNI_ERR;
}

jint jni_PushLocalFrame(JNIEnv *env, jint capacity) {
    JNI_SCOPE(env);
    if (!has_room_for(t, capacity)) return JNI_ERR;
    struct local_frame *frame = xmalloc(sizeof *frame);
    *frame = (struct local_frame){.previous = t->jni_frames, .floor = scope.mark, .pushed = true};
    t->jni_frames = frame;
    return JNI_OK;
}

static void pop_pushed_frame(struct thread *t) {
    struct local_frame *frame = t->jni_frames;
    t->jni_frames = frame->previous;
    free(frame);
}

jobject jni_PopLocalFrame(JNIEnv *env, jobject result) {
    JNI_SCOPE(env);
    const struct local_frame *frame = t->jni_frames;
    if (frame && frame->pushed) {
        scope.mark = frame->floor;
        pop_pushed_frame(t);
    }
    return jni_result(&scope, jni_handle(t, result));
}

void local_frame_close(struct thread *t, const struct local_frame *frame) {
    while (t->jni_frames != frame) pop_pushed_frame(t);
    t->jni_frames = frame->previous;
}

void local_frames_forget(struct thread *t) {
    while (t->jni_frames) pop_pushed_frame(t);
    outermost.holes = 0;
    handle_release(t, t->handle_base);
}

/* ---- Global references ---- */

static struct object **new_root_in(struct thread *t, struct root_set *set, handle object) {
    if (!object) return NULL;
    struct object **root = root_new(set);
    root_store(t, root, object);
    return root;
}

struct object **global_new(struct thread *t, handle object) {
    return new_root_in(t, &globals, object);
}

void global_free(struct thread *t, struct object **root) { root_free(t, &globals, root); }

jobject jni_NewGlobalRef(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    return (jobject)global_new(t, jni_handle(t, reference));
}

jweak jni_NewWeakGlobalRef(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    struct object **root = new_root_in(t, &weak_globals, jni_handle(t, reference));
    return root ? (jweak)((uintptr_t)root | WEAK_TAG) : NULL;
}

/* Libraries confuse the two kinds of deletion, so the reference itself picks the set. */
void jni_DeleteGlobalRef(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    if (!reference || is_live_local(t, reference)) return;
    root_free(t, is_weak(reference) ? &weak_globals : &globals, cell_of(reference));
}

void jni_DeleteWeakGlobalRef(JNIEnv *env, jweak reference) { jni_DeleteGlobalRef(env, reference); }
