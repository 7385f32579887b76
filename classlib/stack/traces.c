/* Stack traces, of a Throwable or of another thread.
 *
 * Most exceptions are caught and never printed. So making one only records each frame's method and
 * bytecode index, in a long[]; names and line numbers are found if Java asks for the elements. The
 * array keeps no class alive, which is safe for as long as classes are never unloaded. */
#include "base/options.h"
#include "classlib/invoke/member_name.h"
#include "classlib/reflect/objects.h"
#include "vm/class/module.h"
#include "vm/runtime/frame.h"

#include <string.h>

OPTION(COUNT, max_stack_trace_depth, "MaxJavaStackTraceDepth", 1024, "vm",
       "The most frames in an exception's stack trace; 0 for all");

/* A frame, as one element of the long[]. Methods lie in low memory. */
struct place {
    uint32_t method, bci;
};

typedef VECTOR(struct place) trace;

/* ---- Recording ---- */

/* Walks on from the cursor, if there is `more`. A limit of 0 is none. */
static trace record(struct cursor *c, bool more, size_t limit, bool with_hidden) {
    enum { USUAL_DEPTH = 128 };
    trace places = {.at = xmalloc(USUAL_DEPTH * sizeof(struct place)), .capacity = USUAL_DEPTH};
    for (; more; more = cursor_next(c)) {
        if (c->method->flags & METHOD_HIDDEN && !with_hidden) continue;
        vector_push(&places, (struct place){(uint32_t)(uintptr_t)c->method, c->bci});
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

NATIVE(fill_in_stack_trace) {
    handle throwable = args[0].h;
    const struct class *k = class_of(*throwable);
    struct cursor c;
    bool more = skip_own(&c, cursor_first(&c, t), k, KNOWN_SYMBOL("fillInStackTrace"));
    more = skip_own(&c, more, k, KNOWN_SYMBOL("<init>"));
    trace places = record(&c, more, option_max_stack_trace_depth, false);

    int32_t depth = (int32_t)places.count;
    handle backtrace = heap_new_array(t, core.primitive_array[TYPE_LONG], depth);
    if (backtrace)
        memcpy(ELEMENTS(struct place, backtrace), places.at, depth * sizeof(struct place));
    else
        exception_take(t); /* an exception with no trace tells more than an OutOfMemoryError */
    vector_free(&places);
    FIELD(int32_t, throwable, jdk.throwable_depth) = backtrace ? depth : 0;
    heap_store(t, throwable, jdk.throwable_backtrace, backtrace);
    return args[0];
}

/* ---- Describing ---- */

enum { LINE_UNKNOWN = -1, LINE_NATIVE = -2 };

/* The line of the last entry that starts at or before bci. A method may have several tables, and
 * their entries may come in any order (JVMS 4.7.12). */
static int32_t line_number(const struct method *m, uint32_t bci) {
    if (!m->code_attribute) return m->access & ACC_NATIVE ? LINE_NATIVE : LINE_UNKNOWN;
    const uint8_t *handlers = m->code_attribute + 8 + read_u4(m->code_attribute + 4);
    const uint8_t *attributes = handlers + 2 + 8 * read_u2(handlers);
    int32_t line = LINE_UNKNOWN;
    uint32_t best = 0;
    const uint8_t *p = attributes + 2;
    for (unsigned left = read_u2(attributes); left > 0; left--, p += 6 + read_u4(p + 2)) {
        if (pool_utf8(m->holder, read_u2(p)) != KNOWN_SYMBOL("LineNumberTable")) continue;
        for (const uint8_t *entry = p + 8; entry + 4 <= p + 6 + read_u4(p + 2); entry += 4) {
            uint32_t start = read_u2(entry);
            if (start == bci) return read_u2(entry + 2);
            if (start > bci || start < best) continue;
            best = start;
            line = read_u2(entry + 2);
        }
    }
    return line;
}

static void describe(struct thread *t, handle element, const struct method *m, uint32_t bci) {
    struct class *k = m->holder;
    const struct module *module = class_module(k);
    handle loader = heap_load(t, class_mirror(k), jdk.class_loader);
    FIELD(int32_t, element, jdk.element_line) = line_number(m, bci);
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
    handle elements = args[0].h, backtrace = heap_load(t, args[1].h, jdk.throwable_backtrace);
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

/* ---- Other threads ---- */

static void record_thread(struct thread *target, void *places) {
    struct cursor c;
    *(trace *)places = record(&c, cursor_first(&c, target), 0, true);
}

static handle new_elements(struct thread *t, struct class *kind, const trace *places) {
    handle elements = reflect_new_array(t, kind, places->count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < (int32_t)places->count && !t->exception; i++) {
        handle element = reflect_new(t, kind);
        if (element) describe_place(t, element, places->at[i]);
        reflect_set(t, elements, element_offset(i), element);
        handle_release(t, mark);
    }
    return reflect_result(t, elements);
}

/* Null if the thread is not alive. */
static handle thread_elements(struct thread *t, struct class *kind, handle thread) {
    struct thread *target = FIELD(struct thread *, thread, jdk.thread_eetop);
    if (!target) return NULL;
    trace places = {0};
    if (target == t)
        record_thread(t, &places);
    else
        handshake_one(t, target, record_thread, &places);

    /* Had it ended before the handshake, the frames could be those of its struct's next user. */
    bool alive = FIELD(struct thread *, thread, jdk.thread_eetop) == target;
    handle elements = alive ? new_elements(t, kind, &places) : NULL;
    vector_free(&places);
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

/* Helpful messages (JEP 358) are unsupported: the VM's NullPointerExceptions have no message. */
NATIVES(null_pointer_exception, "java/lang/NullPointerException",
        {"getExtendedNPEMessage", NULL, native_nothing});
// clang-format on
