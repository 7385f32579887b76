/* The natives beneath java.lang.StackWalker, which takes frames in batches.
 *
 * callStackWalk fills the first batch, and calls back into Java to consume the stream. Its cursor
 * stays on the C stack meanwhile, and Java passes the cursor's address, the "anchor", to
 * fetchStackFrames for each further batch. Java checks that the walk is open and is this thread's.
 */
#include "classlib/invoke/member_name.h"
#include "classlib/reflect/objects.h"
#include "vm/runtime/frame.h"

#define ABSTRACT_WALKER "java/lang/StackStreamFactory$AbstractStackWalker"

/* The bits of a walk's mode. */
enum {
    FILL_CLASS_REFS_ONLY = 0x2,
    GET_CALLER_CLASS = 0x4,
    SHOW_HIDDEN_FRAMES = 0x20,
    FILL_LIVE_STACK_FRAMES = 0x100,
};

struct walk {
    struct cursor cursor; /* at the next frame to report */
    bool more;
};

static bool is_walker_frame(const struct method *m) {
    const struct class *k = m->holder;
    return KNOWN_IS(k, "java/lang/StackWalker") || KNOWN_IS(k, ABSTRACT_WALKER) ||
           (k->super && KNOWN_IS(k->super, ABSTRACT_WALKER));
}

static void report_frame(struct thread *t, const struct cursor *c, int64_t mode, handle frames,
                         int32_t index) {
    if (mode & FILL_CLASS_REFS_ONLY) {
        heap_store(t, frames, element_offset(index), class_mirror(c->method->holder));
        return;
    }
    struct object **mark = handle_mark(t);
    handle info = heap_load(t, frames, element_offset(index));
    FIELD(uint32_t, info, jdk.frame_info_bci) = c->bci;
    member_name_set_method(t, heap_load(t, info, jdk.frame_info_member), c->method);
    handle_release(t, mark);
}

/* `batch` points at three arguments: a count, the first index, and the array. Returns the index
 * past the last frame. */
static int32_t fill_batch(struct thread *t, struct walk *walk, int64_t mode,
                          const union value *batch) {
    int32_t start = batch[1].i, end = start;
    for (; walk->more && end - start < batch[0].i; walk->more = cursor_next(&walk->cursor)) {
        const struct method *m = walk->cursor.method;
        if (m->flags & METHOD_HIDDEN && !(mode & SHOW_HIDDEN_FRAMES)) continue;
        if (mode & GET_CALLER_CLASS && end == start && m->flags & METHOD_CALLER_SENSITIVE) {
            throw_new(t, "java/lang/UnsupportedOperationException",
                      "StackWalker::getCallerClass called from @CallerSensitive %s.%s",
                      class_external_name(m->holder), m->name->text);
            break;
        }
        report_frame(t, &walk->cursor, mode, batch[2].h, end++);
    }
    return end;
}

/* Takes (this, mode, frames to skip, count, first index, array). */
NATIVE(call_stack_walk) {
    int64_t mode = args[1].j;
    if (mode & FILL_LIVE_STACK_FRAMES) {
        throw_new(t, "java/lang/UnsupportedOperationException",
                  "Winnow does not report the locals and operands of frames");
        return VOID_VALUE;
    }
    struct walk walk;
    walk.more = cursor_first(&walk.cursor, t);
    while (walk.more && is_walker_frame(walk.cursor.method)) walk.more = cursor_next(&walk.cursor);
    for (int32_t i = 0; walk.more && i < args[2].i; i++) walk.more = cursor_next(&walk.cursor);
    int32_t end = fill_batch(t, &walk, mode, args + 3);
    if (t->exception) return VOID_VALUE;
    return KNOWN_CALL(t, ABSTRACT_WALKER, "doStackWalk", "(JIIII)Ljava/lang/Object;", args[0],
                      long_value((intptr_t)&walk), args[2], args[3], args[4], int_value(end));
}

/* Takes (this, mode, anchor, count, first index, array). */
NATIVE(fetch_stack_frames) {
    return int_value(fill_batch(t, (struct walk *)args[2].j, args[1].j, args + 3));
}

/* Do the VM and the library agree on the bits of a mode? */
NATIVE(check_modes) {
    static const struct {
        const char *name;
        int32_t value;
    } modes[] = {{"FILL_CLASS_REFS_ONLY", FILL_CLASS_REFS_ONLY},
                 {"GET_CALLER_CLASS", GET_CALLER_CLASS},
                 {"SHOW_HIDDEN_FRAMES", SHOW_HIDDEN_FRAMES},
                 {"FILL_LIVE_STACK_FRAMES", FILL_LIVE_STACK_FRAMES}};
    const struct class *k = call_class(t, "java/lang/StackStreamFactory");
    for (size_t i = 0; k && i < COUNT_OF(modes); i++) {
        const struct field *f = class_declared_field(k, symbol_of(modes[i].name), symbol_of("I"));
        if (!f || heap_get_field(t, NULL, f).i != modes[i].value) return int_value(false);
    }
    return int_value(k != NULL);
}

// clang-format off
NATIVES(abstract_stack_walker, ABSTRACT_WALKER,
        {"callStackWalk", NULL, call_stack_walk},
        {"fetchStackFrames", NULL, fetch_stack_frames});

NATIVES(stack_stream_factory, "java/lang/StackStreamFactory",
        {"checkStackWalkModes", NULL, check_modes});
// clang-format on
