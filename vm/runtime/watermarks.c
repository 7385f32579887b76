/* Stack watermarks (section 2.1.3 of Anderson, ISMM 2010): finding a thread's private roots without
 * walking the frames that have not run since the last time.
 *
 * A watermark vanishes when the frames beneath it may run again:
 *
 *   In a record, it is a word that each new record has zero. It costs nothing to return through.
 *   In a compiled frame, it is a stub in place of the address at which the frame resumes. The stub
 *   pops the true address from thread.watermarks, and so does an exception that reaches the frame.
 *
 * Entry in mid-loop and deoptimization replace only a frame that is running, and leave the address
 * that it returns to alone. The paper's frames hold no private object after a collection; ours may,
 * so the addresses of those roots are kept.
 *
 * Invariant: each private root in a frame beneath a watermark is among thread.kept_roots. */
#include "vm/runtime/frame.h"
#include "vm/runtime/internal.h"

/* Returning through a stub is mispredicted, and costs about as much as walking a frame or two. */
enum { COMPILED_SPACING = 4 };

static_assert(sizeof(struct watermark) == 24 && offsetof(struct watermark, original) == 0,
              "watermark_stub");

/* No compiled code keeps a value in r11 over a call. */
__attribute__((naked)) void watermark_stub(void) {
    // clang-format off
    __asm__("mov %c[count](%%r15), %%r11\n"
            "dec %%r11\n"
            "mov %%r11, %c[count](%%r15)\n"
            "imul $24, %%r11\n"
            "add %c[at](%%r15), %%r11\n"
            "jmp *(%%r11)\n"
            :
            : [count] "i"(offsetof(struct thread, watermarks.count)),
              [at] "i"(offsetof(struct thread, watermarks.at)));
    // clang-format on
}

void *watermark_original(const struct thread *t, void *const *link) {
    size_t low = 0;
    for (size_t high = t->watermarks.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (t->watermarks.at[middle].slot > link + 1)
            low = middle + 1;
        else
            high = middle;
    }
    bool found = low < t->watermarks.count && t->watermarks.at[low].slot == link + 1;
    return found ? t->watermarks.at[low].original : NULL;
}

void watermarks_remove_through(struct thread *t, void *const *link) {
    struct watermark mark;
    do {
        CHECK(t->watermarks.count, "a frame has a watermark that its thread does not list");
        mark = vector_pop(&t->watermarks);
        *mark.slot = mark.original;
    } while (mark.slot != link + 1);
}

/* ---- Visiting ---- */

struct walk {
    struct thread *thread;
    struct gc_visitor *visitor;
    size_t frames, records; /* how many it has visited */
};

static inline bool is_private(const struct object *object) {
    return (uintptr_t)object - 1 < gc.nurseries.end - 1;
}

/* Returns whether the root is private afterwards. */
static inline bool visit(struct gc_visitor *visitor, struct object **root) {
    return is_private(*root) && is_private(*root = visitor->visit(visitor, *root));
}

static void visit_only(void *walk, struct object **root) {
    visit(((struct walk *)walk)->visitor, root);
}

static void visit_and_keep(void *walk, struct object **root) {
    struct walk *w = walk;
    if (visit(w->visitor, root))
        vector_push(&w->thread->kept_roots, (struct kept_root){root, w->frames});
}

/* A kept root is visited by itself, which would leave a derived pointer behind. */
static bool has_derived_pointers(const struct cursor *c) {
    const int32_t *map = c->code->maps + c->site->map;
    return map[1 + *map] != 0;
}

/* The address in an exit record's link is for the stubs to read; one that is swapped is taken. */
static bool can_mark(const struct cursor *c) {
    return c->link != c->frame->link && c->link[1] == c->code->start + c->site->pc;
}

/* Visits and marks the frames that may have run, and returns how many older ones there are. Until
 * that is known, what it notes has its frame's distance from the newest in place of a number. */
static size_t visit_changed_frames(struct walk *w) {
    struct thread *t = w->thread;
    size_t old_marks = t->watermarks.count, unmarked = 0;
    struct cursor c;
    for (bool more = cursor_first(&c, t); more; more = cursor_next_frame(&c)) {
        if (c.code && c.link[1] == watermark_stub) return t->watermarks.at[old_marks - 1].unchanged;
        cursor_each_root(&c, visit_and_keep, w);
        size_t distance = w->frames++;
        if (!c.code) {
            if (c.frame->watermark) return c.frame->watermark - 1;
            c.frame->watermark = (uint32_t)distance;
            w->records++;
            continue;
        }
        CHECK(!has_derived_pointers(&c), "a frame with derived pointers cannot have a watermark");
        if (++unmarked < COMPILED_SPACING || !can_mark(&c)) continue;
        vector_push(&t->watermarks, (struct watermark){c.link[1], c.link + 1, distance});
        c.link[1] = watermark_stub;
        unmarked = 0;
    }
    return 0;
}

#define REVERSE_FROM(vector, first)                                   \
    for (size_t i = (first), j = (vector)->count; i + 1 < j--; i++) { \
        __auto_type element = (vector)->at[i];                        \
        (vector)->at[i] = (vector)->at[j];                            \
        (vector)->at[j] = element;                                    \
    }

/* A record's watermark is one more than its frame's number. */
static void number_watermarks(struct thread *t, size_t old_marks, size_t records, size_t depth) {
    for (struct frame *f = t->frame; records; f = f->previous) {
        if (f->kind != FRAME_INTERPRETED && f->kind != FRAME_NATIVE) continue;
        f->watermark = (uint32_t)depth - f->watermark;
        records--;
    }
    for (size_t i = old_marks; i < t->watermarks.count; i++)
        t->watermarks.at[i].unchanged = depth - t->watermarks.at[i].unchanged;
    REVERSE_FROM(&t->watermarks, old_marks)
}

/* Visits the old ones that are still good, and puts the new ones after those that stay private. */
static void renew_kept_roots(const struct walk *w, size_t old_roots, size_t unchanged) {
    __auto_type kept = &w->thread->kept_roots;
    size_t count = 0;
    for (size_t i = 0; i < old_roots && kept->at[i].frame < unchanged; i++)
        if (visit(w->visitor, kept->at[i].root)) kept->at[count++] = kept->at[i];
    REVERSE_FROM(kept, old_roots)
    for (size_t i = old_roots; i < kept->count; i++)
        kept->at[count++] =
            (struct kept_root){kept->at[i].root, unchanged + w->frames - 1 - kept->at[i].frame};
    kept->count = count;
}

size_t watermarks_visit_private_roots(struct thread *t, struct gc_visitor *visitor,
                                      bool use_marks) {
    struct walk w = {t, visitor, 0, 0};
    visit(visitor, &t->object);
    visit(visitor, &t->exception);
    for (struct object **h = t->handle_base; h < t->handle_top; h++) visit(visitor, h);
    if (!use_marks) {
        struct cursor c;
        for (bool more = cursor_first(&c, t); more; more = cursor_next_frame(&c), w.frames++)
            cursor_each_root(&c, visit_only, &w);
        return w.frames;
    }
    size_t old_marks = t->watermarks.count, old_roots = t->kept_roots.count;
    size_t unchanged = visit_changed_frames(&w);
    number_watermarks(t, old_marks, w.records, unchanged + w.frames);
    renew_kept_roots(&w, old_roots, unchanged);
    return w.frames;
}
