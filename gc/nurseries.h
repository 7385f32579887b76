/* What gc.h has for a collector with private nurseries. An embedder may ignore all of it, and its
 * objects are then public from the start. */
#ifndef WINNOW_NURSERIES_H
#define WINNOW_NURSERIES_H

#include "gc/embedder.h"
#include "gc/shapes.h"

/* A site is a place in the program that allocates. Its number is its type's first_site plus a tag,
 * which the embedder makes by hashing; sites that collide only share their fate. */
enum { GC_SITES = 1 << 17, GC_SITE_TAGS = 256 };
static inline uint32_t gc_first_site(uint32_t hash) {
    return GC_SITE_TAGS + (hash % (GC_SITES - (2 * GC_SITE_TAGS)));
}
static inline uint8_t gc_site_tag(uint32_t hash) { return 2 + (hash % (GC_SITE_TAGS - 3)); }

/* For a collector under which an object may be private to the thread that made it. No other thread
 * may then see it, and a store that would let one fails. Under other collectors this is all zero.
 */
struct gc_nurseries {
    uintptr_t end; /* an object is private if it lies below this */

    /* As try_allocate and gc_allocate_slow(), whose objects are all public. The caller also writes
     * the site's tag, which may be 0, into the gc byte. The bitcode has the first as
     * gc_fast_NAME_try_allocate_at. */
    struct object *(*try_allocate)(struct gc_mutator *m, size_t size, uint32_t site);
    struct object *(*allocate_slow)(struct gc_mutator *m, size_t size, uint32_t site);

    /* The shape of the first: try_allocate if is_public[site], and else this, for any size. */
    const uint8_t *is_public; /* below 2 GB */
    struct gc_bump bump;

    /* The shape of the barrier: a store or a swap is a plain one if holder < *holders or if
     * value - 1 > *values, unsigned. These are the offsets of two words in the struct gc_mutator.
     */
    uint32_t holders, values;

    /* For m's own thread, or in a handshake with it. The first makes all its objects public. */
    void (*publish_all)(struct gc_mutator *m);
    uint64_t (*allocated_by)(const struct gc_mutator *m); /* bytes */

    /* A leaf: the object will not change again, and its identity is given up. */
    void (*freeze)(struct gc_mutator *m, struct object *object);
};

#endif
