/* VM-wide roots, in chunks. Lists only grow, at their heads, so a collector may walk them while a
 * compiler's thread adds to them. */
#include "vm/runtime/roots.h"
#include "base/os.h"
#include "vm/runtime/internal.h"

#include <pthread.h>

enum { CHUNK_CELLS = 62, FREE_TAG = 1 };

struct root_chunk {
    struct root_chunk *next;
    uint32_t serial; /* picks the part that visits it */
    uint32_t used;
    struct object *cells[CHUNK_CELLS];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct root_set *_Atomic sets;
static uint32_t chunk_count;

static struct root_set lasting_roots;

static void add_chunk(struct root_set *set) {
    bool first = !set->chunks;
    struct root_chunk *chunk = os_allocate_low(sizeof *chunk);
    chunk->next = set->chunks;
    chunk->serial = chunk_count++;
    atomic_thread_fence(memory_order_release);
    set->chunks = chunk;
    if (!first || set->unlisted) return;
    set->next = sets;
    sets = set;
}

struct object **root_new(struct root_set *set) {
    pthread_mutex_lock(&lock);
    struct object **root = set->free;
    if (root) {
        set->free = (struct object **)((uintptr_t)*root - FREE_TAG);
        *root = NULL;
    } else {
        if (!set->chunks || set->chunks->used == CHUNK_CELLS) add_chunk(set);
        root = &set->chunks->cells[set->chunks->used++];
    }
    pthread_mutex_unlock(&lock);
    return root;
}

void root_free(struct thread *t, struct root_set *set, struct object **root) {
    while (!gc.fast.try_store_root(&t->mutator, root, NULL)) gc_store_slow(&t->mutator, NULL, NULL);
    pthread_mutex_lock(&lock);
    *root = (struct object *)((uintptr_t)set->free + FREE_TAG);
    set->free = root;
    pthread_mutex_unlock(&lock);
}

void root_store(struct thread *t, struct object **root, handle value) {
    heap_may_move(t);
    while (!gc.fast.try_store_root(&t->mutator, root, deref(value)))
        gc_store_slow(&t->mutator, NULL, deref(value));
}

handle root_load_weak(struct thread *t, struct object *const *root) {
    return handle_new(t, gc_read_weak_root(&t->mutator, *root));
}

struct object **root_keep(struct thread *t, handle value) {
    struct object **root = root_new(&lasting_roots);
    root_store(t, root, value);
    return root;
}

static void visit_chunk(struct root_chunk *chunk, struct gc_visitor *visitor) {
    for (uint32_t i = 0; i < chunk->used; i++) {
        struct object *object = __atomic_load_n(&chunk->cells[i], __ATOMIC_ACQUIRE);
        if (object && !((uintptr_t)object & FREE_TAG))
            gc_visit_root_as(visitor, &chunk->cells[i], object);
    }
}

void roots_visit(bool weak, struct gc_visitor *visitor, unsigned part, unsigned parts) {
    for (struct root_set *set = sets; set; set = set->next) {
        if (set->weak != weak) continue;
        for (struct root_chunk *chunk = set->chunks; chunk; chunk = chunk->next)
            if (chunk->serial % parts == part) visit_chunk(chunk, visitor);
    }
}

void root_set_visit(struct root_set *set, struct gc_visitor *visitor) {
    for (struct root_chunk *chunk = set->chunks; chunk; chunk = chunk->next)
        visit_chunk(chunk, visitor);
}

void root_set_free(struct root_set *set) {
    for (struct root_chunk *chunk = set->chunks, *next; chunk; chunk = next) {
        next = chunk->next;
        os_free_low(chunk, sizeof *chunk);
    }
}
