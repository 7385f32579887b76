/* Winnow's collectors without Java: one thread builds many trees, and keeps the first.
 *
 *     trees GC=ms MaxHeapSize=16m +VerifyHeap
 *
 * Any allocation or store may move objects. So a reference that must outlive one is kept on a stack
 * of roots, and is read from there again. With one thread, a pause needs no stopping; a collector
 * that runs beside the program needs real handshakes, as in tests/gc/toy.c. */
#include "base/options.h"
#include "base/os.h"
#include "gc/gc.h"
#include "gc/statistics.h"

#include <stdlib.h>
#include <string.h>

enum { LEFT = 8, RIGHT = 12, NODE_SIZE = 16, DEPTH = 15, TREES = 200 };

static struct gc_mutator mutator;
static const struct gc_type *node_type;
static struct object *stack[DEPTH + 3];
static size_t height;

/* ---- What the collector needs from us ---- */

static void visit_thread_roots(UNUSED struct gc_mutator *m, struct gc_visitor *visitor) {
    for (size_t i = 0; i < height; i++) gc_visit_root(visitor, &stack[i]);
}

static void visit_global_roots(UNUSED struct gc_visitor *visitor, UNUSED unsigned part,
                               UNUSED unsigned parts) {}
static void visit_weak_roots(UNUSED struct gc_visitor *visitor) {}
static const char *type_name(UNUSED const struct gc_type *type) { return "node"; }

static void require_our_thread(struct gc_mutator *self) {
    if (!self) refuse("this example cannot serve -XX:GC=%s, which runs beside it", gc.name);
}

static void handshake_all(struct gc_mutator *self, gc_handshake_fn *fn, void *argument) {
    require_our_thread(self);
    fn(self, argument);
}

static const struct gc_embedder embedder = {
    .handshake_all = handshake_all,
    .stop_world = require_our_thread,
    .start_world = require_our_thread,
    .block = require_our_thread,
    .unblock = require_our_thread,
    .visit_thread_roots = visit_thread_roots,
    .visit_global_roots = visit_global_roots,
    .visit_weak_roots = visit_weak_roots,
    .type_name = type_name,
};

/* A type lies below 2 GB, at the alignment that gives its scan pattern. */
static const struct gc_type *install(struct gc_type type) {
    size_t offset = (size_t)gc_type_prepare(&type) << GC_PATTERN_SHIFT;
    return memcpy((char *)os_allocate_low(offset + sizeof type) + offset, &type, sizeof type);
}

/* ---- The program ---- */

static void push_node(void) {
    struct object *node = gc.fast.try_allocate(&mutator, NODE_SIZE);
    if (!node) node = gc_allocate_slow(&mutator, NODE_SIZE);
    if (!node) refuse("the heap is full");
    node->type = (uint32_t)(uintptr_t)node_type;
    stack[height++] = node;
}

/* Pops an object into a field of the one beneath it. */
static void pop_into(ptrdiff_t field) {
    struct object **holder = &stack[height - 2], **value = &stack[height - 1];
    while (!gc.fast.try_store(&mutator, *holder, object_field(*holder, field), *value))
        gc_store_slow(&mutator, *holder, *value);
    height--;
}

static void push_tree(int depth) {
    push_node();
    if (depth == 0) return;
    push_tree(depth - 1);
    pop_into(LEFT);
    push_tree(depth - 1);
    pop_into(RIGHT);
}

static size_t count(const struct object *node) {
    if (!node) return 0;
    return 1 + count(ref_load(object_field(node, LEFT))) +
           count(ref_load(object_field(node, RIGHT)));
}

int main(int argc, char **argv) {
    char *complaint = NULL;
    for (int i = 1; i < argc && !complaint; i++) complaint = options_apply(argv[i]);
    if (!complaint) complaint = gc_init(&embedder);
    if (complaint) refuse("%s", complaint);
    static const int32_t offsets[] = {LEFT, RIGHT};
    node_type = install((struct gc_type){
        .kind = GC_INSTANCE, .size = NODE_SIZE, .ref_count = 2, .ref_offsets = offsets});

    gc_attach(&mutator);
    for (int i = 0; i < TREES; i++, height = 1) push_tree(DEPTH);
    printf("%s kept %zu nodes through %llu cycles\n", gc.name, count(stack[0]),
           (unsigned long long)gc_statistics().cycles);
    gc_detach(&mutator);
    return EXIT_SUCCESS;
}
