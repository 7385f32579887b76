/* The verifier: a plain traversal from the roots that shares no state with any collector. It checks
 * each reference before it follows it, and asks the collector about its own invariants. */
#include "gc/common/verify.h"

#include "base/options.h"
#include "gc/common/collector.h"
#include "gc/common/scan.h"
#include "gc/common/space.h"

OPTION(BOOL, verify_heap, "VerifyHeap", false, "gc",
       "Check the heap and the collector's invariants around each collection");

#define VISITED_BYTES (32 * GB / OBJECT_ALIGNMENT / 8)

struct verifier {
    struct gc_visitor visitor;
    const char *when, *root; /* for messages */
    uint8_t *visited;        /* a bit for each possible reference */
    VECTOR(struct object *) stack;
    struct object *holder; /* NULL while roots are checked */
    const struct ref_slot *slot;
};

static _Noreturn void fail(const struct verifier *v, const struct object *object,
                           const char *rule) {
    if (!v->holder)
        fatal("the heap is damaged %s: %s refers to %p, but %s", v->when, v->root, (void *)object,
              rule);
    if (scan_is_reference(object_type(v->holder)) && v->slot == scan_referent(v->holder))
        fatal("the heap is damaged %s: the referent of the %s at %p is %p, but %s", v->when,
              gc_embedder->type_name(object_type(v->holder)), (void *)v->holder, (void *)object,
              rule);
    fatal("the heap is damaged %s: offset %td of the %s at %p refers to %p, but %s", v->when,
          (char *)v->slot - (char *)v->holder, gc_embedder->type_name(object_type(v->holder)),
          (void *)v->holder, (void *)object, rule);
}

static bool may_be_type(uintptr_t address) {
    return address >= OS_PAGE && address < 2 * GB && address % _Alignof(struct gc_type) == 0;
}

/* The type is not copied whole, since another heap's collector may be setting `reached`. */
static bool is_prepared(const struct gc_type *type) {
    struct gc_type copy = {
        .kind = type->kind, .ref_count = type->ref_count, .ref_offsets = type->ref_offsets};
    return scan_summarize(&copy) == scan_pattern_of((uint32_t)(uintptr_t)type) &&
           copy.scan_bits == type->scan_bits;
}

static const char *check_header(const struct object *object) {
    if (!may_be_type(object->type)) return "its header holds no type";
    const struct gc_type *type = object_type(object);
    enum gc_kind kind = type->kind;
    if (kind > GC_PHANTOM_REFERENCE) return "its type is of no known kind";
    if (!is_prepared(type)) return "its type is not prepared and aligned for the scanner";
    if (kind == GC_SELF_DESCRIBED && !may_be_type((uintptr_t)scan_own_type(object, type)))
        return "it does not describe itself";
    if ((kind == GC_PRIMITIVE_ARRAY || kind == GC_REF_ARRAY) && array_length(object) < 0)
        return "its length is negative";
    size_t size = scan_size(object);
    if (size < OBJECT_HEADER_SIZE || size % OBJECT_ALIGNMENT) return "its size is impossible";
    return NULL;
}

static struct object *check_reference(struct gc_visitor *visitor, struct object *object) {
    struct verifier *v = (struct verifier *)visitor;
    if (ref_decode(ref_encode(object)) != object) fail(v, object, "no object can lie there");
    uint8_t *byte = &v->visited[ref_encode(object) / 8];
    uint8_t bit = (uint8_t)(1U << (ref_encode(object) % 8));
    if (*byte & bit) return object;
    *byte |= bit;

    const char *broken = gc_collector->check_address(object);
    if (!broken) broken = check_header(object);
    if (broken) fail(v, object, broken);
    vector_push(&v->stack, object);
    return object;
}

static void check_slot(void *context, struct ref_slot *slot) {
    struct verifier *v = context;
    struct object *object = ref_load(slot);
    if (!object) return;
    v->slot = slot;
    check_reference(&v->visitor, object);
    const char *broken = gc_collector->check_slot ? gc_collector->check_slot(slot) : NULL;
    if (broken) fail(v, object, broken);
}

bool verify_is_on(void) { return option_verify_heap; }

void verify_heap(const char *when) {
    if (!option_verify_heap) return;
    struct verifier v = {{check_reference}, .when = when, .visited = os_reserve(VISITED_BYTES)};
    CHECK(v.visited, "no memory to verify the heap");
    if (gc_collector->check_roots) gc_collector->check_roots(when);
    v.root = "a root";
    mutator_visit_all_roots(&v.visitor);
    v.root = "a weak root";
    gc_embedder->visit_weak_roots(&v.visitor);
    while (v.stack.count) {
        v.holder = vector_pop(&v.stack);
        scan_plainly(v.holder, check_slot, &v);
    }
    vector_free(&v.stack);
    os_release(v.visited, VISITED_BYTES);
}

void verify_running_heap(const char *when) {
    if (!option_verify_heap) return;
    gc_embedder->stop_world(NULL);
    verify_heap(when);
    gc_embedder->start_world(NULL);
}
