/* The toy embedder. Threads poll when they allocate; one lock guards all their state. */
#include "tests/gc/toy.h"

#include "base/options.h"
#include "base/os.h"
#include "base/vector.h"
#include "gc/groups.h"
#include "gc/layout.h"

#include <pthread.h>
#include <string.h>
#include <unistd.h>

enum { OWN_TYPE_OFFSET = 8, TAG_SHIFT = 8 };

struct object *toy_globals[TOY_GLOBALS], *toy_weak_roots[TOY_GLOBALS], *toy_pending;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t all_stopped = PTHREAD_COND_INITIALIZER, restarted = PTHREAD_COND_INITIALIZER;
static pthread_cond_t answered = PTHREAD_COND_INITIALIZER, released = PTHREAD_COND_INITIALIZER;
static unsigned running;
static _Atomic bool stopping;

/* Held for a whole pause or handshake with all threads, and to attach or detach. */
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static struct toy_thread *threads;

struct question {
    gc_handshake_fn *fn;
    void *argument;
    unsigned unanswered;
};

void (*toy_in_handshake)(struct toy_thread *t);

static struct gc_reference_fields reference_fields;
static const struct gc_type *pair, *wide, *refs, *bytes, *described, *shapes[TOY_SHAPES];
static const struct gc_type *references[GC_PHANTOM_REFERENCE + 1], *patterns[TOY_PATTERNS];

/* ---- Pauses and handshakes ---- */

static void block(struct gc_mutator *m) {
    if (!m) return;
    struct toy_thread *t = (struct toy_thread *)m;
    pthread_mutex_lock(&lock);
    t->is_running = false;
    if (--running == 0) pthread_cond_signal(&all_stopped);
    if (t->is_asked) pthread_cond_broadcast(&answered);
    pthread_mutex_unlock(&lock);
}

static void unblock(struct gc_mutator *m) {
    if (!m) return;
    struct toy_thread *t = (struct toy_thread *)m;
    pthread_mutex_lock(&lock);
    while (stopping || t->is_claimed || t->is_held)
        pthread_cond_wait(stopping ? &restarted : &released, &lock);
    t->is_running = true;
    running++;
    pthread_mutex_unlock(&lock);
}

static bool is_held(const struct toy_thread *t) {
    pthread_mutex_lock(&lock);
    bool held = t && t->is_held;
    pthread_mutex_unlock(&lock);
    return held;
}

/* Leaves the thread blocked. One that is held must wait without the lock. */
static void lock_list(struct gc_mutator *m) {
    for (;;) {
        block(m);
        pthread_mutex_lock(&list_lock);
        if (!is_held((struct toy_thread *)m)) return;
        pthread_mutex_unlock(&list_lock);
        unblock(m);
    }
}

static void set_held(struct gc_mutator *m, bool held) {
    pthread_mutex_lock(&lock);
    ((struct toy_thread *)m)->is_held = held;
    pthread_cond_broadcast(&released);
    pthread_mutex_unlock(&lock);
}

static void hold(struct gc_mutator *m) { set_held(m, true); }
static void release(struct gc_mutator *m) { set_held(m, false); }

/* As in the VM, no handshake is in progress during a pause. */
static void stop_world(struct gc_mutator *m) {
    lock_list(m);
    pthread_mutex_lock(&lock);
    stopping = true;
    while (running) pthread_cond_wait(&all_stopped, &lock);
    pthread_mutex_unlock(&lock);
}

static void start_world(struct gc_mutator *m) {
    pthread_mutex_lock(&lock);
    stopping = false;
    pthread_cond_broadcast(&restarted);
    pthread_mutex_unlock(&lock);
    unblock(m);
    pthread_mutex_unlock(&list_lock);
}

/* The caller has the lock. A thread that is leaving only takes the questions away. */
static void answer(struct toy_thread *t, bool leaves) {
    t->is_asked = false;
    for (size_t i = 0; i < COUNT_OF(t->questions); i++) {
        struct question *q = t->questions[i];
        if (!q) continue;
        t->questions[i] = NULL;
        pthread_mutex_unlock(&lock);
        if (!leaves) q->fn(&t->mutator, q->argument);
        pthread_mutex_lock(&lock);
        q->unanswered--;
    }
    pthread_cond_broadcast(&answered);
}

/* The caller has both locks. Returns whether there was one. */
static bool answer_for_a_blocked_thread(void) {
    struct toy_thread *t = threads;
    while (t && (t->is_running || !t->is_asked)) t = t->next;
    if (!t) return false;
    t->is_claimed = true;
    answer(t, false);
    t->is_claimed = false;
    pthread_cond_broadcast(&released);
    return true;
}

/* A group's handshake waits without the list's lock, so that it holds up no other. */
static void await_answers(bool keeps_list) {
    if (!keeps_list) pthread_mutex_unlock(&list_lock);
    pthread_cond_wait(&answered, &lock);
    if (keeps_list) return;
    pthread_mutex_unlock(&lock);
    pthread_mutex_lock(&list_lock);
    pthread_mutex_lock(&lock);
}

typedef bool filter_fn(const struct gc_mutator *m, void *argument);

static void shake_hands(struct gc_mutator *self, filter_fn *wanted, gc_handshake_fn *fn,
                        void *argument) {
    struct question question = {fn, argument, 0};
    lock_list(self);
    pthread_mutex_lock(&lock);
    for (struct toy_thread *t = threads; t; t = t->next) {
        if (wanted && !wanted(&t->mutator, argument)) continue;
        question.unanswered++;
        t->questions[wanted != NULL] = &question;
        t->is_asked = true;
    }
    while (question.unanswered)
        if (!answer_for_a_blocked_thread()) await_answers(!wanted);
    pthread_mutex_unlock(&lock);
    unblock(self);
    pthread_mutex_unlock(&list_lock);
}

static void handshake_all(struct gc_mutator *self, gc_handshake_fn *fn, void *argument) {
    shake_hands(self, NULL, fn, argument);
}

static void handshake_some(filter_fn *wanted, gc_handshake_fn *fn, void *argument) {
    shake_hands(NULL, wanted, fn, argument);
}

void toy_nap(struct toy_thread *t) {
    block(&t->mutator);
    usleep(1000);
    unblock(&t->mutator);
}

void toy_block(struct toy_thread *t) { block(&t->mutator); }
void toy_unblock(struct toy_thread *t) { unblock(&t->mutator); }

void toy_poll(struct toy_thread *t) {
    bool must_wait = false;
    if (unlikely(t->is_asked)) {
        if (toy_in_handshake) toy_in_handshake(t);
        pthread_mutex_lock(&lock);
        answer(t, false);
        must_wait = t->is_held;
        pthread_mutex_unlock(&lock);
    }
    if (unlikely(stopping || must_wait)) {
        toy_block(t);
        toy_unblock(t);
    }
}

static void attach(struct toy_thread *t) {
    pthread_mutex_lock(&list_lock);
    toy_unblock(t);
    gc_attach(&t->mutator);
    if (t->group >= 0) gc_groups->join(&t->mutator, (uint32_t)t->group);
    t->next = threads;
    threads = t;
    pthread_mutex_unlock(&list_lock);
}

static void detach(struct toy_thread *t) {
    lock_list(&t->mutator);
    gc_detach(&t->mutator);
    pthread_mutex_lock(&lock);
    answer(t, true);
    pthread_mutex_unlock(&lock);
    struct toy_thread **link = &threads;
    while (*link != t) link = &(*link)->next;
    *link = t->next;
    pthread_mutex_unlock(&list_lock);
}

/* ---- Roots and types ---- */

static void visit_thread_roots(struct gc_mutator *m, struct gc_visitor *visitor) {
    for (size_t i = 0; i < TOY_ROOTS; i++)
        gc_visit_root(visitor, &((struct toy_thread *)m)->roots[i]);
}

static size_t visit_private_roots(struct gc_mutator *m, struct gc_visitor *visitor,
                                  UNUSED bool watermarks) {
    for (struct object **root = ((struct toy_thread *)m)->roots, **end = root + TOY_ROOTS;
         root < end; root++)
        if ((uintptr_t)*root < gc.nurseries.end) gc_visit_root(visitor, root);
    return 0;
}

static void visit_global_roots(struct gc_visitor *visitor, unsigned part, unsigned parts) {
    for (size_t i = part; i < TOY_GLOBALS; i += parts) gc_visit_root(visitor, &toy_globals[i]);
    if (part == 0) gc_visit_root(visitor, &toy_pending);
}

static void visit_weak_roots(struct gc_visitor *visitor) {
    for (size_t i = 0; i < TOY_GLOBALS; i++) gc_visit_root(visitor, &toy_weak_roots[i]);
}

static struct object *swap_pending_references(struct object *head) {
    return __atomic_exchange_n(&toy_pending, head, __ATOMIC_SEQ_CST);
}

static const char *type_name(const struct gc_type *type) { return type == pair ? "pair" : "toy"; }

static const struct gc_type *install(struct gc_type type) {
    size_t offset = (size_t)gc_type_prepare(&type) << GC_PATTERN_SHIFT;
    return memcpy((char *)os_allocate_low(offset + sizeof type) + offset, &type, sizeof type);
}

/* Bit i of the pattern, which repeats, says whether the i-th word from `first` is a reference. The
 * bidirectional layout gathers those before the header, and before `skipped` other ones. */
static const struct gc_type *patterned_type(enum gc_kind kind, int32_t first, uint32_t words,
                                            uint32_t pattern, int32_t skipped) {
    int32_t *offsets = xcalloc(words + 1, sizeof *offsets);
    int32_t count = 0;
    for (uint32_t i = 0; i < words; i++)
        if (pattern >> (i % 32) & 1) offsets[count++] = first + (int32_t)(4 * i);
    struct layout layout = {.end = first + (int32_t)(4 * words)};
    if (layout_policy() == LAYOUT_BIDIRECTIONAL) {
        layout = (struct layout){.start = -4 * (count + skipped), .end = first};
        for (int32_t i = 0; i < count; i++) offsets[i] = layout.start + (4 * i);
    }
    return install((struct gc_type){.kind = kind,
                                    .size = layout_size(&layout),
                                    .ref_count = (uint32_t)count,
                                    .ref_offsets = offsets});
}

static const struct gc_type *instance_type(int32_t first, uint32_t slots) {
    return patterned_type(GC_INSTANCE, first, slots, UINT32_MAX, 0);
}

static void install_types(void) {
    pair = instance_type(8, 2);
    ((struct gc_type *)pair)->first_site = gc_first_site(0);
    wide = instance_type(16, TOY_WIDE_SLOTS);
    refs = install((struct gc_type){.kind = GC_REF_ARRAY, .element_shift = 2});
    bytes = install((struct gc_type){.kind = GC_PRIMITIVE_ARRAY});
    described = install((struct gc_type){
        .kind = GC_SELF_DESCRIBED, .own_type_offset = OWN_TYPE_OFFSET, .size = 16});
    for (unsigned i = 0; i < TOY_SHAPES; i++) shapes[i] = instance_type(12, i * i * i * 42);
    for (unsigned i = 0; i < TOY_PATTERNS; i++)
        patterns[i] = i < 128 ? patterned_type(GC_INSTANCE, 8, 7, i, 0) : instance_type(8, i - 128);
    for (enum gc_kind kind = GC_SOFT_REFERENCE; kind <= GC_PHANTOM_REFERENCE; kind++)
        references[kind] = patterned_type(kind, 12, 3, UINT32_MAX, 1);
    const int32_t *offsets = references[GC_SOFT_REFERENCE]->ref_offsets;
    reference_fields = (struct gc_reference_fields){offsets[0] < 0 ? -4 : 8, offsets[TOY_NEXT],
                                                    offsets[TOY_DISCOVERED]};
}

char *toy_init(const char *flags) {
    static const struct gc_embedder embedder = {
        .handshake_all = handshake_all,
        .stop_world = stop_world,
        .start_world = start_world,
        .handshake_some = handshake_some,
        .hold = hold,
        .release = release,
        .block = block,
        .unblock = unblock,
        .visit_thread_roots = visit_thread_roots,
        .visit_private_roots = visit_private_roots,
        .visit_global_roots = visit_global_roots,
        .visit_weak_roots = visit_weak_roots,
        .swap_pending_references = swap_pending_references,
        .reference_fields = &reference_fields,
        .type_name = type_name,
    };
    for (char *flag = strtok(xstrdup(flags), " "); flag; flag = strtok(NULL, " ")) {
        char *complaint = options_apply(flag);
        if (complaint) return complaint;
    }
    char *complaint = gc_init(&embedder);
    if (!complaint) install_types();
    return complaint;
}

struct launch {
    struct toy_thread thread;
    void (*body)(struct toy_thread *);
    pthread_t id;
};

static void *run_thread(void *argument) {
    struct launch *launch = argument;
    attach(&launch->thread);
    launch->body(&launch->thread);
    detach(&launch->thread);
    return NULL;
}

void toy_run(struct toy_thread *self, unsigned count, void (*body)(struct toy_thread *)) {
    struct launch *launches = xcalloc(count, sizeof *launches);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 * KB);
    for (unsigned i = 0; i < count; i++) {
        int32_t group = self && gc_groups ? gc_groups->reserve(&self->mutator, "toy") : -1;
        launches[i] = (struct launch){{.index = i, .seed = i + 1, .group = group}, .body = body};
    }
    if (self) toy_block(self);
    for (unsigned i = 0; i < count; i++) {
        CHECK(pthread_create(&launches[i].id, &attributes, run_thread, &launches[i]) == 0,
              "cannot start thread %u", i);
    }
    for (unsigned i = 0; i < count; i++) pthread_join(launches[i].id, NULL);
    if (self) toy_unblock(self);
    free(launches);
}

uint32_t toy_random(struct toy_thread *t, uint32_t bound) {
    t->seed = (t->seed * 6364136223846793005U) + 1442695040888963407U;
    return (uint32_t)((t->seed >> 32) * bound >> 32);
}

static struct object *allocate(struct toy_thread *t, const struct gc_type *type, size_t size) {
    toy_poll(t);
    struct object *object = gc.fast.try_allocate(&t->mutator, size);
    if (!object) object = gc_allocate_slow(&t->mutator, size);
    if (!object) return NULL;
    object = gc_place_header(object, type->prefix);
    object->type = (uint32_t)(uintptr_t)type;
    return object;
}

static struct object *new_array(struct toy_thread *t, const struct gc_type *type, size_t length) {
    struct object *array = allocate(t, type, array_size(type->element_shift, length));
    if (array) *(int32_t *)object_field(array, ARRAY_LENGTH_OFFSET) = (int32_t)length;
    return array;
}

struct object *toy_new_pair(struct toy_thread *t) { return allocate(t, pair, pair->size); }
struct object *toy_new_private_pair(struct toy_thread *t) {
    toy_poll(t);
    struct object *object = gc.nurseries.try_allocate(&t->mutator, pair->size, pair->first_site);
    if (!object) object = gc.nurseries.allocate_slow(&t->mutator, pair->size, pair->first_site);
    if (object) object->type = (uint32_t)(uintptr_t)pair;
    return object;
}
struct object *toy_new_wide(struct toy_thread *t) { return allocate(t, wide, wide->size); }
struct object *toy_new_patterned(struct toy_thread *t, unsigned pattern) {
    return allocate(t, patterns[pattern], patterns[pattern]->size);
}
struct object *toy_new_refs(struct toy_thread *t, size_t length) {
    return new_array(t, refs, length);
}
struct object *toy_new_bytes(struct toy_thread *t, size_t length) {
    return new_array(t, bytes, length);
}

struct object *toy_new_self_described(struct toy_thread *t, unsigned shape) {
    struct object *object = allocate(t, shapes[shape], shapes[shape]->size);
    if (!object) return NULL;
    *(uint32_t *)object_field(object, OWN_TYPE_OFFSET) = object->type;
    object->type = (uint32_t)(uintptr_t)described;
    return object;
}

static void store(struct toy_thread *t, struct object *holder, struct ref_slot *slot,
                  struct object *value) {
    CHECK(gc.fast.try_store(&t->mutator, holder, slot, value), "the toy cannot retry a store");
}

struct object *toy_new_reference(struct toy_thread *t, enum gc_kind kind,
                                 struct object **referent) {
    struct object *object = allocate(t, references[kind], references[kind]->size);
    if (object) store(t, object, object_field(object, reference_fields.referent), *referent);
    return object;
}

/* The garbage is scribbled on, so memory that is handed out again unzeroed will show. */
void toy_churn(struct toy_thread *t, size_t total) {
    for (size_t done = 0; done < total;) {
        size_t length = toy_random(t, 400);
        struct object *garbage = toy_new_bytes(t, length);
        CHECK(garbage, "the heap is exhausted by garbage");
        memset(array_data(garbage), 0xee, length);
        done += array_size(0, length);
    }
}

static const struct gc_type *shape_of(const struct object *object) {
    if (object_type(object) != described) return object_type(object);
    return (const struct gc_type *)(uintptr_t)*(uint32_t *)object_field(object, OWN_TYPE_OFFSET);
}

size_t toy_slot_count(const struct object *object) {
    return object_type(object) == refs ? (size_t)array_length(object) : shape_of(object)->ref_count;
}

struct ref_slot *toy_slot(const struct object *object, size_t index) {
    if (object_type(object) == refs) return (struct ref_slot *)array_data(object) + index;
    return object_field(object, shape_of(object)->ref_offsets[index]);
}

struct object *toy_get(const struct object *object, size_t index) {
    return ref_load(toy_slot(object, index));
}

void toy_set(struct toy_thread *t, struct object *holder, size_t index, struct object *value) {
    store(t, holder, toy_slot(holder, index), value);
}

void toy_set_rooted(struct toy_thread *t, size_t holder, size_t index, size_t value) {
    struct object **roots = t->roots;
    while (!gc.fast.try_store(&t->mutator, roots[holder], toy_slot(roots[holder], index),
                              roots[value]))
        gc_store_slow(&t->mutator, roots[holder], roots[value]);
}

struct object *toy_referent(struct toy_thread *t, const struct object *reference) {
    return gc.fast.read_weak(&t->mutator,
                             ref_load(object_field(reference, reference_fields.referent)));
}

struct object *toy_tagged(struct object *object, uint32_t tag) {
    CHECK(object, "the heap is exhausted");
    object->status |= tag << TAG_SHIFT;
    return object;
}

uint32_t toy_tag(const struct object *object) { return object ? object->status >> TAG_SHIFT : 0; }
