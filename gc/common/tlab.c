/* Refills allocation buffers. A thread's buffers start small and double, so a thread that hardly
 * allocates holds hardly any of the space. */
#include "gc/common/tlab.h"

#include "gc/common/stress.h"

#define SMALLEST (1 * KB)
#define LARGEST (512 * KB) /* big enough that threads seldom share a cache line of cards */

enum {
    BUFFERS_PER_THREAD = 8, /* in a space; on average half of the last one is wasted */
    WASTE_DIVISOR = 32,     /* a buffer is given up only if less than this part of it is left */
};

static_assert(sizeof(struct tlab_mutator) <= sizeof(struct gc_mutator), "a mutator must fit");

static size_t next_size(const struct tlab_mutator *t, const struct fragments *space) {
    size_t share = space->capacity / (BUFFERS_PER_THREAD * MAX(mutators.count, 1));
    size_t size = MIN(MIN(2 * t->last_size, share), LARGEST);
    return align_up(MAX(size, SMALLEST), SMALLEST);
}

static bool refill(struct tlab_mutator *t, struct fragments *space, size_t least) {
    size_t size = t->last_size = next_size(t, space);
    if (size < least) return false;
    char *start = fragments_take_some(space, nodes_current(), least, &size);
    if (!start) return false;
    if (start != t->end) t->bump = (struct bump){start, start}; /* else it just grows */
    t->end = start + size;
    return true;
}

static void zero(const struct fragments *space, char *start, size_t size) {
    space_zero(&space->of[fragments_node_of(space, start)], start, size);
}

static struct object *allocate_outside(struct fragments *space, size_t size) {
    char *object = fragments_take(space, nodes_current(), size);
    if (!object) return NULL;
    zero(space, object, size);
    stress_count(size);
    return (struct object *)object;
}

struct object *tlab_allocate(struct mutator *m, struct fragments *space, size_t size) {
    struct tlab_mutator *t = (struct tlab_mutator *)m;
    size_t left = (uintptr_t)t->end - (uintptr_t)t->bump.cursor;
    if (size > left && (left > t->last_size / WASTE_DIVISOR || !refill(t, space, size)))
        return allocate_outside(space, size);

    char *limit = MIN(t->bump.cursor + size + stress_limit_buffer(TLAB_PIECE), t->end);
    if (limit > t->bump.limit) {
        zero(space, t->bump.limit, (size_t)(limit - t->bump.limit));
        stress_count((size_t)(limit - t->bump.limit));
        t->bump.limit = limit;
    }
    return bump_allocate(&t->bump, size);
}

void tlab_retire(struct mutator *m) {
    struct tlab_mutator *t = (struct tlab_mutator *)m;
    t->bump = (struct bump){NULL, NULL};
    t->end = NULL;
    t->last_size /= 4;
}

bool tlab_bump_for_size(size_t size, struct gc_bump *bump) {
    *bump = bump_shape(offsetof(struct tlab_mutator, bump), size);
    bump->prefetch = TLAB_PIECE;
    return size <= TLAB_ANY_SIZE;
}
