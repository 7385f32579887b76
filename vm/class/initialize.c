/* Linking and initializing classes (JVMS 5.4 and 5.5).
 *
 *   LOADED -> LINKED -> INITIALIZING -> INITIALIZED or ERRONEOUS
 *
 * One lock guards every change of state, and is never held over a safepoint. Only the thread that
 * made a class INITIALIZING moves it on; other threads that need the class wait for that. */
#include "vm/class/internal.h"
#include "vm/library.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"
#include "vm/verify/verify.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t finished = PTHREAD_COND_INITIALIZER;

/* Several threads may link a class at once. If that fails it stays loaded, and will fail again. */
bool class_link(struct thread *t, struct class *k) {
    if (k->state != CLASS_LOADED) return true;
    if (!supertypes_check_stack(t) || (k->super && !class_link(t, k->super))) return false;
    for (unsigned i = 0; i < k->interface_count; i++)
        if (!class_link(t, k->interfaces[i])) return false;

    bool can_throw = core.string != NULL; /* not for the first five classes */
    bool verifying = verify_is_wanted(k->loader) && !(k->flags & CLASS_UNCHECKED) && can_throw;
    if (verifying && !verify_class(t, k)) return false;

    pthread_mutex_lock(&lock);
    if (!(k->flags & CLASS_PREPARED)) {
        itable_fill(k);
        k->flags |= CLASS_PREPARED | (verifying ? CLASS_VERIFIED : 0);
    }
    pthread_mutex_unlock(&lock);
    if (!constraints_check_tables(t, k)) return false;

    pthread_mutex_lock(&lock);
    if (k->state == CLASS_LOADED) k->state = CLASS_LINKED;
    pthread_mutex_unlock(&lock);
    return true;
}

/* ---- Failure ---- */

/* The exception stays pending. */
static void remember_failure(struct thread *t, const struct class *k) {
    handle thrown = exception_take(t), summary = library.summarize_failure(t, thrown);
    if (summary) unit_note_failure(k->unit, k, unit_new_root(t, k->unit, summary));
    throw_object(t, thrown);
}

static bool reject_erroneous(struct thread *t, const struct class *k) {
    handle cause = unit_failure(k->unit, k);
    char *message = xformat("Could not initialize class %s", class_external_name(k));
    if (cause) {
        throw_object(t, cause);
        throw_wrapped(t, NO_CLASS_DEFINITION, message);
    } else {
        throw_new(t, NO_CLASS_DEFINITION, "%s", message);
    }
    free(message);
    return false;
}

/* ---- The initializing thread's work ---- */

static bool set_constant_values(struct thread *t, struct class *k) {
    for (const struct field *f = k->fields; f < k->fields + k->field_count; f++) {
        if (!(f->access & ACC_STATIC)) continue;
        struct bytes constant = class_attribute(k, f->attributes, "ConstantValue");
        if (!constant.at) continue;
        struct object **mark = handle_mark(t);
        union value value;
        if (!pool_resolve_constant(t, k, read_u2(constant.at), &value)) return false;
        heap_put(t, class_mirror(k), f->offset, f->type, value);
        handle_release(t, mark);
    }
    return true;
}

static bool has_concrete_instance_method(const struct class *interface) {
    for (unsigned i = 0; i < interface->method_count; i++)
        if (!(interface->methods[i].access & (ACC_ABSTRACT | ACC_STATIC))) return true;
    return false;
}

/* The paths to an interface can be exponentially many, so each is followed only once. */
static bool initialize_superinterfaces(struct thread *t, const struct class *k, struct map *seen) {
    if (!supertypes_check_stack(t)) return false;
    for (unsigned i = 0; i < k->interface_count; i++) {
        struct class *interface = k->interfaces[i];
        if (interface->interface_count && !map_get(seen, interface)) {
            map_put(seen, interface, interface);
            if (!initialize_superinterfaces(t, interface, seen)) return false;
        }
        if (class_is_initialized(interface) || !has_concrete_instance_method(interface)) continue;
        if (!class_initialize(t, interface)) return false;
    }
    return true;
}

static bool initialize_supertypes(struct thread *t, const struct class *k) {
    if (!k->super || class_is_interface(k)) return true;
    struct map seen = {0};
    bool success = supertypes_check_stack(t) && class_initialize(t, k->super) &&
                   initialize_superinterfaces(t, k, &seen);
    map_free(&seen);
    return success;
}

static bool run_initializers(struct thread *t, struct class *k) {
    struct method *clinit = class_declared_method(k, known.clinit, known.void_descriptor);
    if (set_constant_values(t, k) && initialize_supertypes(t, k) && clinit)
        call_method(t, clinit, NULL);
    if (!t->exception) return true;
    remember_failure(t, k);
    if (!exception_is(t, "java/lang/Error"))
        throw_wrapped(t, "java/lang/ExceptionInInitializerError", NULL);
    return false;
}

/* ---- Agreeing on that thread ---- */

static void await_initializer(struct thread *t, const struct class *k) {
    thread_become_safe(t);
    pthread_mutex_lock(&lock);
    while (k->state == CLASS_INITIALIZING) pthread_cond_wait(&finished, &lock);
    pthread_mutex_unlock(&lock);
    thread_become_running(t);
}

/* Returns true if this thread must initialize k. Otherwise k's fate is decided, or is already in
 * this thread's hands. */
static bool claim(struct thread *t, struct class *k) {
    pthread_mutex_lock(&lock);
    bool claimed = k->state == CLASS_LINKED;
    bool taken = k->state == CLASS_INITIALIZING && k->initializer != t;
    if (claimed) {
        k->initializer = t;
        k->state = CLASS_INITIALIZING;
    }
    pthread_mutex_unlock(&lock);
    if (taken) await_initializer(t, k);
    return claimed;
}

static void finish(struct class *k, enum class_state state) {
    pthread_mutex_lock(&lock);
    k->state = state;
    k->initializer = NULL;
    pthread_cond_broadcast(&finished);
    pthread_mutex_unlock(&lock);
}

bool class_initialize_slow(struct thread *t, struct class *k) {
    /* An initializer asks at each use of its own statics. Only t writes t here, so needs no lock.
     */
    if (k->state == CLASS_INITIALIZING && __atomic_load_n(&k->initializer, __ATOMIC_RELAXED) == t)
        return true;
    if (!class_link(t, k)) return false;
    if (!claim(t, k)) return k->state != CLASS_ERRONEOUS || reject_erroneous(t, k);

    struct object **mark = handle_mark(t);
    bool success = run_initializers(t, k);
    handle_release(t, mark);
    finish(k, success ? CLASS_INITIALIZED : CLASS_ERRONEOUS);
    return success;
}
