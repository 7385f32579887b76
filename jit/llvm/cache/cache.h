/* -XX:CodeCache: keeping optimized code between runs (docs/code-cache.md).
 *
 * The front end takes a fiftieth of a compilation's time, and makes every assumption: about
 * classes, their layout and hierarchy, and constants. So every run repeats it, and the cache stands
 * in only for LLVM, which is a function of the graph.
 *
 * Invariant: an entry's code is used only for a graph that has the entry's key. The key covers all
 * that the emitter reads, but for addresses, which are symbols. An entry also has the evidence
 * (ir/evidence.c) that leads the front end to that graph again; nothing depends on its being right.
 *
 * All that is declared here runs on the optimizer's thread. optimizer.h has the rest. */
#ifndef WINNOW_CACHE_H
#define WINNOW_CACHE_H

#include "base/vector.h"
#include "jit/llvm/attempt.h"
#include "jit/llvm/optimizer.h"

struct cache_key {
    uint64_t high, low;
};

static inline bool cache_keys_equal(struct cache_key a, struct cache_key b) {
    return a.high == b.high && a.low == b.low;
}

/* Which file an entry has. */
struct cache_name {
    uint64_t method; /* key_of_method() */
    int32_t bci;
    struct cache_key key;
};

typedef VECTOR(struct cache_name) cache_names;
typedef VECTOR(uint8_t) byte_vector;

/* ---- cache.c ---- */

/* Fills in the product, from the cache or by LLVM. Returns NULL, or a refusal. The thread is safe.
 */
const char *cache_find_or_make(struct attempt *a);

/* ---- key.c ---- */

void key_init(const char *java_home);
uint64_t key_of_method(const struct method *m);
struct cache_key key_of_graph(struct graph *g); /* numbers the graph's symbols */

/* ---- entry.c. An entry is read in two steps, since its product needs the graph's symbols. ---- */

struct stream {
    byte_vector bytes;
    size_t next;
    bool reads;
    struct graph *g;
};

void entry_transfer_evidence(struct stream *s, struct cache_key *key, struct evidence *evidence,
                             struct arena *arena);
void entry_transfer_product(struct stream *s, struct product *product);

/* ---- folder.c. No failure is an error: the entry is just not there. ---- */

cache_names folder_list(uint64_t method); /* the most recently used first */
bool folder_read(struct cache_name name, byte_vector *bytes);
void folder_write(struct cache_name name, const byte_vector *bytes);
void folder_note_use(struct cache_name name);

#endif
