/* Thread-local allocation buffers in a space, each from the fragment of its thread's node.
 *
 *    ... objects | zeroed | not yet zeroed |
 *          cursor^   limit^             end^
 *
 * A buffer is zeroed a piece at a time, so the piece is in the first-level cache when objects are
 * written to it. Nothing walks a space of buffers, so what a thread leaves over needs no filler. */
#ifndef WINNOW_TLAB_H
#define WINNOW_TLAB_H

#include "gc/common/fast_paths.h"
#include "gc/common/fragments.h"

struct tlab_mutator {
    struct mutator mutator;
    struct bump bump;
    char *end;
    size_t last_size; /* of the last buffer */
};

enum { TLAB_ANY_SIZE = 1 << 30 }; /* for gc_interface.any_size_bump_limit */

enum { TLAB_PIECE = 16 * 1024, TLAB_INTO_SECOND_LEVEL = 2 };

/* The prefetch brings in the next piece while this one is used, so that zeroing will not wait. */
ALWAYS_INLINE struct object *tlab_try_allocate(struct gc_mutator *m, size_t size) {
    struct object *object = bump_allocate(&((struct tlab_mutator *)m)->bump, size);
    if (object) __builtin_prefetch((char *)object + TLAB_PIECE, 0, TLAB_INTO_SECOND_LEVEL);
    return object;
}

struct object *tlab_allocate(struct mutator *m, struct fragments *space, size_t size); /* or NULL */
void tlab_retire(struct mutator *m);
bool tlab_bump_for_size(size_t size, struct gc_bump *bump);

#endif
