/* Replay tracing (chapter 3 of Garner's thesis): what the parts of the tracing loop cost.
 *
 * At each cycle, the order of a trace is recorded in a buffer. Each scenario then does a part of
 * the loop's work for every entry, from a cold cache, and its processor time joins a total. A
 * scenario marks with a spare bit of the gc byte, or in a bitmap of its own, and is followed by an
 * untimed pass that takes the marks away. */
#include "base/log.h"
#include "base/options.h"
#include "gc/common/counters.h"
#include "gc/common/header_marks.h"
#include "gc/common/pages.h"
#include "gc/common/report.h"
#include "gc/common/scan.h"
#include "gc/ms/analysis/analysis.h"
#include "gc/ms/analysis/traversal.h"

#include <string.h>

OPTION(BOOL, replay_tracing, "ReplayTracing", false, "ms",
       "Time the parts of the tracing loop at each collection, and print the totals at exit");

#define BITMAP_BYTES (32 * GB / OBJECT_ALIGNMENT / 8)

enum { SPARE_BIT = 1 << HEADER_MARK_BITS, CACHE_LINE = 64, QUEUE_BURST = 10 };

static uint8_t *bitmap;
static struct task_stack stack;

/* ---- The scenarios of Figures 3.2 to 3.4 ---- */

/* Makes the compiler compute a value that nothing needs. */
ALWAYS_INLINE void consume(uintptr_t value) { __asm__ volatile("" : : "r"(value)); }

ALWAYS_INLINE bool test_and_set(uint8_t *byte, uint8_t bit, bool atomic) {
    if (*byte & bit) return false;
    if (atomic) return !(__atomic_fetch_or(byte, bit, __ATOMIC_RELAXED) & bit);
    *byte |= bit;
    return true;
}

ALWAYS_INLINE bool test_and_mark(const struct object *object, enum mark_state state, bool atomic) {
    if (state == MARK_IN_HEADER) return test_and_set(header_mark_of(object), SPARE_BIT, atomic);
    uint32_t ref = ref_encode(object);
    return test_and_set(&bitmap[ref / 8], (uint8_t)(1U << (ref % 8)), atomic);
}

ALWAYS_INLINE void load_slot(UNUSED void *context, struct ref_slot *slot) {
    consume((uintptr_t)ref_load(slot));
}

ALWAYS_INLINE void touch_child(UNUSED void *context, struct ref_slot *slot) {
    struct object *child = ref_load(slot);
    if (child) consume(child->type);
}

typedef void scenario_fn(const replay_buffer *buffer);

#define SCENARIO(name, statement)                               \
    static void name(const replay_buffer *buffer) {             \
        const uint32_t *end = buffer->at + buffer->count;       \
        for (const uint32_t *at = buffer->at; at < end; at++) { \
            struct object *object = ref_decode(*at);            \
            statement;                                          \
        }                                                       \
    }

#define MARK_SCENARIOS(name, state, atomic)                                        \
    ALWAYS_INLINE void name##_child(UNUSED void *context, struct ref_slot *slot) { \
        struct object *child = ref_load(slot);                                     \
        if (child) test_and_mark(child, state, atomic);                            \
    }                                                                              \
    SCENARIO(name, scan_plainly(object, name##_child, NULL))                       \
    SCENARIO(name##_only, test_and_mark(object, state, atomic))

// clang-format off
SCENARIO(traverse, consume((uintptr_t)object))
SCENARIO(touch, consume(object->type))
SCENARIO(scan, scan_plainly(object, load_slot, NULL))
SCENARIO(trace, scan_plainly(object, touch_child, NULL))
MARK_SCENARIOS(header_atomic, MARK_IN_HEADER, true)
MARK_SCENARIOS(header_plain, MARK_IN_HEADER, false)
MARK_SCENARIOS(bitmap_atomic, MARK_IN_BITMAP, true)
MARK_SCENARIOS(bitmap_plain, MARK_IN_BITMAP, false)
SCENARIO(edges, if (test_and_mark(object, MARK_IN_HEADER, false)) scan_plainly(object, load_slot, NULL))
SCENARIO(unmark, *header_mark_of(object) &= (uint8_t)~SPARE_BIT; bitmap[*at / 8] = 0)
// clang-format on

/* Pushes ten and pops nine, so that the stack grows. */
static void enqueue_and_dequeue(const replay_buffer *buffer) {
    for (size_t i = 1; i <= buffer->count; i++) {
        task_stack_reserve(&stack, 1);
        *stack.top++ = (task_t)ref_decode(buffer->at[i - 1]);
        if (i % QUEUE_BURST) continue;
        for (int popped = 1; popped < QUEUE_BURST; popped++) consume(*--stack.top);
    }
    while (!task_stack_is_empty(&stack)) consume(*--stack.top);
}

/* ---- The experiments ---- */

static const struct part {
    const char *name;
    scenario_fn *scenario;
} parts[] = {
    {"mark/header/atomic", header_atomic}, /* first: the others are shown as parts of it */
    {"mark/header/plain", header_plain},
    {"mark/bitmap/atomic", bitmap_atomic},
    {"mark/bitmap/plain", bitmap_plain},
    {"trace", trace},
    {"scan", scan},
    {"touch", touch},
    {"enq-deq", enqueue_and_dequeue},
    {"traverse", traverse},
    {"mark-only/header/atomic", header_atomic_only},
    {"mark-only/header/plain", header_plain_only},
    {"mark-only/bitmap/atomic", bitmap_atomic_only},
    {"mark-only/bitmap/plain", bitmap_plain_only},
};

static const struct order {
    const char *name;
    struct traversal traversal;
} orders[] = {
    {"sorted", {WORK_SORTED, 1}}, /* first: the others are shown as multiples of it */
    {"stack", {WORK_STACK, 1}},      {"stack-reversed", {WORK_STACK_REVERSED, 1}},
    {"buffer-8", {WORK_STACK, 8}},   {"buffer-32", {WORK_STACK, 32}},
    {"packet-8", {WORK_PACKETS, 8}}, {"packet-128", {WORK_PACKETS, 128}},
    {"queue", {WORK_QUEUE, 1}},
};

static _Atomic size_t cycles, objects;

/* The thesis reads a table larger than the cache. Today's caches are larger than most heaps, so it
 * is quicker to evict the lines that a scenario may use. Only the older instruction is everywhere.
 */
__attribute__((target("clflushopt"))) static void evict(const void *start, size_t bytes) {
    const char *end = (const char *)start + bytes;
    for (char *line = (char *)align_down((uintptr_t)start, CACHE_LINE); line < end;
         line += CACHE_LINE) {
        if (__builtin_cpu_supports("clflushopt")) {
            __builtin_ia32_clflushopt(line);
        } else {
            __builtin_ia32_clflush(line);
        }
    }
}

static bool evict_span(struct span span) {
    evict(span.start, (size_t)(span.end - span.start));
    evict(&bitmap[ref_encode((struct object *)span.start) / 8],
          (size_t)(span.end - span.start) / OBJECT_ALIGNMENT / 8);
    return true;
}

static void flush_cache(const replay_buffer *buffer) {
    pages_sweep(evict_span);
    evict(buffer->at, buffer->count * sizeof *buffer->at);
    atomic_thread_fence(memory_order_seq_cst);
}

static uint64_t time_scenario(scenario_fn *scenario, const replay_buffer *buffer) {
    flush_cache(buffer);
    int64_t start = report_cycle_cost();
    scenario(buffer);
    int64_t nanos = report_cycle_cost() - start;
    unmark(buffer);
    return (uint64_t)nanos;
}

static const char *const order_prefixes[] = {"node/", "edge/"}; /* by enum mark_order */

/* Each row's total is a counter, so that a sweep can collect it. */
static _Atomic uint64_t *total_of(const char *prefix, const char *name) {
    char counter[64];
    (void)snprintf(counter, sizeof counter, "time.replay.%s%s", prefix, name);
    return counter_named(counter);
}

static void measure_order(const struct order *order, enum mark_order marking) {
    replay_buffer buffer = traversal_record(order->traversal, marking);
    *total_of(order_prefixes[marking], order->name) +=
        time_scenario(marking == MARK_NODE_ORDER ? header_plain : edges, &buffer);
    vector_free(&buffer);
}

void replay_measure(void) {
    if (!option_replay_tracing) return;
    if (!bitmap) bitmap = os_reserve(BITMAP_BYTES);
    CHECK(bitmap, "no memory for replay tracing");

    replay_buffer buffer = traversal_record((struct traversal){WORK_STACK, 1}, MARK_NODE_ORDER);
    unmark(&buffer); /* so that no scenario pays for the bitmap's page faults */
    for (const struct part *part = parts; part < parts + COUNT_OF(parts); part++)
        *total_of("", part->name) += time_scenario(part->scenario, &buffer);
    objects += buffer.count;
    vector_free(&buffer);

    for (const struct order *order = orders; order < orders + COUNT_OF(orders); order++) {
        measure_order(order, MARK_NODE_ORDER);
        measure_order(order, MARK_EDGE_ORDER);
    }
    cycles++;
    report_phase("Replay Tracing");
}

static void print_row(const char *prefix, const char *name, uint64_t unit) {
    uint64_t nanos = *total_of(prefix, name);
    log_plain("%s%-*s %10.3f ms %7.3f", prefix, 24 - (int)strlen(prefix), name, (double)nanos / 1e6,
              (double)nanos / (double)MAX(unit, 1));
}

void replay_print(void) {
    if (!option_replay_tracing) return;
    log_plain("Replay tracing: %zu objects in %zu collections", objects, cycles);
    for (const struct part *part = parts; part < parts + COUNT_OF(parts); part++)
        print_row("", part->name, *total_of("", parts[0].name));
    for (enum mark_order marking = MARK_NODE_ORDER; marking <= MARK_EDGE_ORDER; marking++)
        for (const struct order *order = orders; order < orders + COUNT_OF(orders); order++)
            print_row(order_prefixes[marking], order->name, *total_of("node/", orders[0].name));
}
