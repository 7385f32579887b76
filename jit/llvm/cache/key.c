/* Keys: hashes of all that LLVM's output depends on.
 *
 * Whatever emit/ reads from a node, or from a class or a method that a node names, must be written
 * here. -XX:+VerifyCodeCache finds what is not. */
#include "gc/gc.h"
#include "gc/layout.h"
#include "jit/llvm/cache/cache.h"
#include "jit/llvm/emit/backend.h"
#include "jit/replay/advice.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

#include <cpuid.h>
#include <elf.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

/* ---- The setting: what is the same for a whole run ---- */

static const char *jdk;
static uint64_t setting;

static void mix(const void *bytes, size_t length) {
    setting = XXH3_64bits_withSeed(bytes, length, setting);
}

/* The linker's hash of the VM's library is among its notes. */
static void mix_build(void) {
    extern const Elf64_Ehdr library_header __asm__("__ehdr_start");
    const char *start = (const char *)&library_header;
    const Elf64_Phdr *segments = (const Elf64_Phdr *)(start + library_header.e_phoff);
    for (const Elf64_Phdr *s = segments; s < segments + library_header.e_phnum; s++)
        if (s->p_type == PT_NOTE) mix(start + s->p_vaddr, s->p_memsz);
}

static void mix_jdk(void) {
    char *path = xformat("%s/release", jdk), text[4 * KB];
    FILE *file = fopen(path, "re");
    if (file) mix(text, fread(text, 1, sizeof text, file));
    if (file) fclose(file);
    free(path);
}

/* The model, its features, and the registers that the system saves. Leaf 1's ebx names the core. */
static void mix_processor(void) {
    static const unsigned leaves[][2] = {{1, 0},    {7, 0},          {7, 1},
                                         {0x0d, 1}, {0x80000001, 0}, {0x80000008, 0}};
    for (size_t i = 0; i < COUNT_OF(leaves); i++) {
        unsigned r[4] = {0}, leaf = leaves[i][0];
        __get_cpuid_count(leaf, leaves[i][1], &r[0], &r[1], &r[2], &r[3]);
        if (leaf == 1 || leaf == 0x0d) r[1] = 0;
        if (leaf == 0x80000008) r[2] = 0; /* the number of cores */
        if (leaf == 1 && r[2] & bit_OSXSAVE) __asm__("xgetbv" : "=a"(r[1]) : "c"(0) : "edx");
        mix(r, sizeof r);
    }
}

/* A collector's fast paths read its flags from the mutator, so they are no part of the code. */
static void mix_all(void) {
    mix_build();
    mix_jdk();
    mix_processor();
    char *flags = backend_settings();
    char *text = xformat("%s %d %d %s", gc.name, gc.barrier, layout_policy(), flags);
    mix(text, strlen(text));
    free(text);
    free(flags);
}

void key_init(const char *java_home) { jdk = xstrdup(java_home); }

/* The setting is known only once the collector has started, which is after the compilers. */
uint64_t key_of_method(const struct method *m) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, mix_all);
    return stable_mix(setting, stable_method_key(m));
}

/* ---- The graph ---- */

struct description {
    struct graph *g;
    VECTOR(int64_t) words;
    uint32_t *numbers; /* by a node's id: from 1, in the order of first mention */
    uint32_t count;
};

static void put(struct description *d, const int64_t *words, size_t count) {
    for (size_t i = 0; i < count; i++) vector_push(&d->words, words[i]);
}

#define PUT(d, ...) put(d, (int64_t[]){__VA_ARGS__}, COUNT_OF(((int64_t[]){__VA_ARGS__})))

static void put_symbol(struct description *d, const void *address) {
    PUT(d, symbol_number(d->g, address));
}

static void put_interface(struct description *d, const struct class *k) {
    put_symbol(d, k);
    put_symbol(d, symbol_of_interface_id(k));
}

static void put_supertype(struct description *d, const struct class *k) {
    PUT(d, k->depth, class_is_interface(k), class_is_array(k), class_is_primitive(k));
    if (class_is_interface(k)) put_interface(d, k);
    for (size_t i = 0; k->depth >= DISPLAY_SIZE && i < DISPLAY_SIZE; i++) {
        put_symbol(d, k->display[i]);
        if (k->display[i]) PUT(d, k->display[i]->depth);
    }
}

static void put_shape(struct description *d, const struct object_shape *shape) {
    put_symbol(d, shape->class);
    put_symbol(d, shape->value_of);
    PUT(d, shape->length, shape->parts.count);
    FOR_EACH (part, shape->parts) PUT(d, part->offset, part->type);
}

static void put_detail(struct description *d, const struct node *n) {
    switch (n->op) {
    case IR_VIRTUAL: put_shape(d, n->object); break;
    case IR_STATE:
        PUT(d, n->frame->slots, n->frame->depth, n->frame->how, n->frame->lock_is_elided,
            n->frame->result);
        break;
    case IR_GUARD:
    case IR_EXIT:
        put_symbol(d, n->reason->method);
        PUT(d, n->reason->bci, n->reason->failure, n->reason->throws);
        break;
    case IR_SWITCH:
        PUT(d, n->cases->count);
        for (uint32_t i = 0; i < n->cases->count; i++)
            PUT(d, n->cases->at[i].key, n->cases->at[i].successor);
        break;
    default: put_symbol(d, n->detail);
    }
}

/* What the emitter looks up, beyond the node itself. */
static void put_lookups(struct description *d, const struct node *n) {
    if (n->op == IR_NEW) PUT(d, n->ref.class->type.size, n->ref.class->type.prefix);
    if ((n->op == IR_NEW || n->op == IR_NEW_ARRAY) && gc.nurseries.end) {
        const struct class *k = constant_address(n->in[0]);
        PUT(d, k ? k->type.first_site : 0, heap_site_tag(n->place->method, n->place->bci));
    }
    if (n->op == IR_MIRRORED) PUT(d, library.mirror_class);
    if (n->op == IR_SUBTYPE && constant_address(n->in[1]))
        put_supertype(d, constant_address(n->in[1]));
    if ((n->op == IR_DIV || n->op == IR_REM) && n->kind == KIND_INT)
        PUT(d, facts_range(n->in[1]).low >= 0);
    if (n->op == IR_INTERFACE_CALL) {
        const struct method *m = constant_address(n->in[0]);
        put_interface(d, m->holder);
        PUT(d, m->index);
    }
}

/* A node is described where it is first mentioned. */
static void mention(struct description *d, const struct node *n) {
    PUT(d, !n ? -1 : (int64_t)d->numbers[n->id]);
    if (!n || d->numbers[n->id]) return;
    d->numbers[n->id] = ++d->count;
    PUT(d, n->op, n->kind, n->type, n->order, n->array, n->catches, n->cannot_wrap, n->is_address,
        n->is_address ? symbol_number(d->g, constant_address(n)) : n->value, n->count);
    put_detail(d, n);
    put_lookups(d, n);
    for (const struct place *place = n->place; place; place = place->caller)
        PUT(d, symbol_number(d->g, place->method), place->bci, place->covered);
    put_symbol(d, NULL);
    for (uint32_t i = 0; i < n->count; i++) mention(d, n->in[i]);
    mention(d, n->state);
}

static void put_block(struct description *d, const struct basic_block *b) {
    PUT(d, (union slot){.d = b->frequency}.j, b->loop ? (int64_t)b->loop->head->index : -1,
        b->predecessors.count, b->successors.count, b->phis.count);
    FOR_EACH (from, b->predecessors) PUT(d, (*from)->index);
    FOR_EACH (to, b->successors) PUT(d, (*to)->index);
    FOR_EACH (phi, b->phis) mention(d, *phi);
    for (const struct node *n = b->first; n; n = n->next) mention(d, n);
    mention(d, b->end);
    mention(d, NULL);
}

struct cache_key key_of_graph(struct graph *g) {
    struct description d = {g, .numbers = GRAPH_NEW(g, uint32_t, g->node_count)};
    put_symbol(&d, memmove); /* the one function outside the VM that the emitter calls by itself */
    PUT(&d, (int64_t)key_of_method(g->method), method_is_static(g->method), g->entry_bci,
        g->vectorizable, g->irreducible, g->blocks.count);
    FOR_EACH (b, g->blocks) put_block(&d, *b);
    XXH128_hash_t hash = XXH3_128bits(d.words.at, d.words.count * sizeof *d.words.at);
    vector_free(&d.words);
    return (struct cache_key){hash.high64, hash.low64};
}
