/* Stack traces, of a Throwable or of another thread.
 *
 * Most exceptions are caught and never printed. So making one only records each frame's method and
 * bytecode index, in a long[]; names and line numbers are found if Java asks for the elements. If
 * any of the classes could be unloaded, the backtrace is an Object[] of that array and mirrors. */
#include "base/options.h"
#include "classlib/invoke/member_name.h"
#include "classlib/reflect.h"
#include "classlib/reflect/objects.h"
#include "classlib/stack/null_message.h"
#include "vm/bytecode/body.h"
#include "vm/class/module.h"
#include "vm/runtime/frame.h"

#include <string.h>

OPTION(COUNT, max_stack_trace_depth, "MaxJavaStackTraceDepth", 1024, "vm",
       "The most frames in an exception's stack trace; 0 for all");
OPTION(BOOL, code_details, "ShowCodeDetailsInExceptionMessages", true, "vm",
       "Say in a NullPointerException what was null");

/* A frame, as one element of the long[]. Methods lie in low memory. */
struct place {
    uint32_t method;
    uint32_t bci : 31;
    uint32_t called_hidden : 1; /* in the first: the exception was made in a hidden frame */
};

typedef VECTOR(struct place) trace;

/* ---- Recording ---- */

/* Walks on from the cursor, if there is `more`. A limit of 0 is none. It gives t a handle to a
 * mirror for each run of frames from one mortal unit, and makes no other. */
static trace record(struct thread *t, struct cursor *c, bool more, size_t limit, bool with_hidden) {
    enum { USUAL_DEPTH = 128 };
    trace places = {.at = xmalloc(USUAL_DEPTH * sizeof(struct place)), .capacity = USUAL_DEPTH};
    for (const struct unit *last = NULL; more; more = cursor_next(c)) {
        if (c->method->flags & METHOD_HIDDEN && !with_hidden) continue;
        const struct class *k = c->method->holder;
        if (k->unit != last) unit_keep_in_handle(t, k);
        last = k->unit;
        vector_push(&places, (struct place){(uint32_t)(uintptr_t)c->method, c->bci, false});
        if (places.count == limit) break;
    }
    return places;
}

/* Passes over the methods of this name that k declares or inherits. */
static bool skip_own(struct cursor *c, bool more, const struct class *k,
                     const struct symbol *name) {
    while (more && c->method->name == name && class_is_subtype(k, c->method->holder))
        more = cursor_next(c);
    return more;
}

/* The mirrors are the handles from `mirrors` on. */
static handle new_backtrace(struct thread *t, const trace *places, struct object **mirrors) {
    int32_t count = (int32_t)(handle_mark(t) - mirrors);
    handle array = heap_new_array(t, core.primitive_array[TYPE_LONG], (int32_t)places->count);
    if (!array) return NULL;
    memcpy(ELEMENTS(struct place, array), places->at, places->count * sizeof(struct place));
    if (!count) return array;

    handle both = heap_new_array(t, core.object_array, 1 + count);
    if (!both) return NULL;
    heap_store(t, both, element_offset(0), array);
    for (int32_t i = 0; i < count; i++) heap_store(t, both, element_offset(1 + i), &mirrors[i]);
    return both;
}

/* The long[] of a Throwable, or NULL. The handles that it leaves keep the classes alive. */
static handle places_of(struct thread *t, handle throwable) {
    handle backtrace = heap_load(t, throwable, jdk.throwable_backtrace);
    bool has_mirrors = backtrace && class_of(*backtrace) == core.object_array;
    return has_mirrors ? heap_load(t, backtrace, element_offset(0)) : backtrace;
}

NATIVE(fill_in_stack_trace) {
    handle throwable = args[0].h;
    const struct class *k = class_of(*throwable);
    struct cursor c;
    bool more = skip_own(&c, cursor_first(&c, t), k, KNOWN_SYMBOL("fillInStackTrace"));
    more = skip_own(&c, more, k, KNOWN_SYMBOL("<init>"));
    bool from_hidden = more && (c.method->flags & METHOD_HIDDEN);
    struct object **mirrors = handle_mark(t);
    trace places = record(t, &c, more, option_max_stack_trace_depth, false);
    if (places.count) places.at[0].called_hidden = from_hidden;

    int32_t depth = (int32_t)places.count;
    handle backtrace = new_backtrace(t, &places, mirrors);
    if (!backtrace) exception_take(t); /* an exception with no trace tells more than that error */
    vector_free(&places);
    FIELD(int32_t, throwable, jdk.throwable_depth) = backtrace ? depth : 0;
    heap_store(t, throwable, jdk.throwable_backtrace, backtrace);
    return args[0];
}

/* ---- Describing ---- */

enum { LINE_NATIVE = -2 };

static void describe(struct thread *t, handle element, const struct method *m, uint32_t bci) {
    struct class *k = m->holder;
    const struct module *module = class_module(k);
    handle loader = heap_load(t, class_mirror(k), jdk.class_loader);
    FIELD(int32_t, element, jdk.element_line) =
        m->access & ACC_NATIVE ? LINE_NATIVE : body_line_number(m, bci);
    reflect_set(t, element, jdk.element_class, class_mirror(k));
    reflect_set(t, element, jdk.element_class_name, reflect_class_name(t, k));
    reflect_set(t, element, jdk.element_method, reflect_string(t, m->name));
    reflect_set(t, element, jdk.element_file,
                reflect_attribute_string(t, k, k->attributes, "SourceFile"));
    reflect_set(t, element, jdk.element_module, reflect_string(t, module->name));
    reflect_set(t, element, jdk.element_module_version, reflect_string(t, module->version));
    if (loader) reflect_set(t, element, jdk.element_loader, heap_load(t, loader, jdk.loader_name));
}

static void describe_place(struct thread *t, handle element, struct place place) {
    describe(t, element, (const struct method *)(uintptr_t)place.method, place.bci);
}

NATIVE(init_elements) {
    handle elements = args[0].h, backtrace = places_of(t, args[1].h);
    int32_t depth = backtrace ? MIN(array_length(*backtrace), array_length(*elements)) : 0;
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < depth && !t->exception; i++) {
        struct place place = ELEMENTS(struct place, backtrace)[i];
        describe_place(t, heap_load(t, elements, element_offset(i)), place);
        handle_release(t, mark);
    }
    return VOID_VALUE;
}

/* From a StackWalker's StackFrameInfo. */
NATIVE(init_element) {
    const struct method *m = member_name_method(heap_load(t, args[1].h, jdk.frame_info_member));
    describe(t, args[0].h, m, FIELD(uint32_t, args[1].h, jdk.frame_info_bci));
    return VOID_VALUE;
}

NATIVE(explain_null) {
    handle backtrace = places_of(t, args[0].h);
    if (!option_code_details || !backtrace || !array_length(*backtrace)) return VOID_VALUE;
    struct place top = ELEMENTS(struct place, backtrace)[0];
    if (top.called_hidden) return VOID_VALUE;
    char *text = null_message((struct method *)(uintptr_t)top.method, top.bci);
    handle message = string_new(t, text);
    free(text);
    return ref_value(message);
}

/* ---- Other threads ---- */

struct request {
    struct thread *requester; /* it only waits, so the target's side may make handles for it */
    trace places;
};

static void record_thread(struct thread *target, void *request) {
    struct request *r = request;
    struct cursor c;
    r->places = record(r->requester, &c, cursor_first(&c, target), 0, true);
}

handle stack_new_element(struct thread *t, const struct method *m, uint32_t bci) {
    handle element = reflect_new(t, KNOWN_CLASS(t, "java/lang/StackTraceElement"));
    if (element) describe(t, element, m, bci);
    return reflect_result(t, element);
}

static handle new_elements(struct thread *t, struct class *kind, const trace *places) {
    handle elements = reflect_new_array(t, kind, places->count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < (int32_t)places->count && !t->exception; i++) {
        struct place place = places->at[i];
        handle element = stack_new_element(t, (struct method *)(uintptr_t)place.method, place.bci);
        reflect_set(t, elements, element_offset(i), element);
        handle_release(t, mark);
    }
    return reflect_result(t, elements);
}

/* Null if the thread is not alive. */
static handle thread_elements(struct thread *t, struct class *kind, handle thread) {
    struct thread *target = FIELD(struct thread *, thread, jdk.thread_eetop);
    if (!target) return NULL;
    struct request r = {.requester = t};
    handshake_one(t, target, record_thread, &r);

    /* Had it ended before the handshake, the frames could be those of its struct's next user. */
    bool alive = FIELD(struct thread *, thread, jdk.thread_eetop) == target;
    handle elements = alive ? new_elements(t, kind, &r.places) : NULL;
    vector_free(&r.places);
    return elements;
}

NATIVE(dump_threads) {
    int32_t count = array_length(*args[0].h);
    struct class *kind = KNOWN_CLASS(t, "java/lang/StackTraceElement");
    handle traces = reflect_new_array(t, kind ? class_array_of(t, kind) : NULL, count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < count && !t->exception; i++) {
        handle thread = heap_load(t, args[0].h, element_offset(i));
        if (thread) reflect_set(t, traces, element_offset(i), thread_elements(t, kind, thread));
        handle_release(t, mark);
    }
    return ref_value(reflect_result(t, traces));
}

// clang-format off
NATIVES(throwable, "java/lang/Throwable",
        {"fillInStackTrace", NULL, fill_in_stack_trace});

NATIVES(stack_trace_element, "java/lang/StackTraceElement",
        {"initStackTraceElements", NULL, init_elements},
        {"initStackTraceElement", NULL, init_element});

NATIVES(thread_traces, "java/lang/Thread",
        {"dumpThreads", NULL, dump_threads});

NATIVES(null_pointer_exception, "java/lang/NullPointerException",
        {"getExtendedNPEMessage", NULL, explain_null});
// clang-format on
