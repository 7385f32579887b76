/* The symbol table: chained hashing, read without a lock. Symbols are never freed.
 *
 * Growing relinks the chains in place. A reader may then miss a symbol that exists, but it never
 * loops or meets freed memory, and every miss is tried again under the lock. */
#include "vm/class/internal.h"

enum { FIRST_BUCKETS = 16384, GROWTH = 4 }; /* the first table suffices for a short program */

struct table {
    struct table *outgrown; /* kept for late readers */
    size_t mask;
    struct symbol *buckets[];
};

static struct table *_Atomic current;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards all writes */
static struct arena arena;
static size_t symbol_count;

static struct symbol *follow(struct symbol *const *link) {
    return __atomic_load_n(link, __ATOMIC_ACQUIRE);
}

static const struct symbol *find(const char *text, size_t length, uint32_t hash) {
    const struct table *table = current;
    if (!table) return NULL;
    for (struct symbol *s = follow(&table->buckets[hash & table->mask]); s; s = follow(&s->next))
        if (s->hash == hash && s->length == length && memcmp(s->text, text, length) == 0) return s;
    return NULL;
}

static void insert(struct table *table, struct symbol *symbol) {
    struct symbol **bucket = &table->buckets[symbol->hash & table->mask];
    __atomic_store_n(&symbol->next, *bucket, __ATOMIC_RELEASE);
    __atomic_store_n(bucket, symbol, __ATOMIC_RELEASE);
}

static void grow(void) {
    struct table *old = current;
    size_t size = old ? GROWTH * (old->mask + 1) : FIRST_BUCKETS;
    struct table *table = xcalloc(1, sizeof *table + size * sizeof *table->buckets);
    table->outgrown = old;
    table->mask = size - 1;
    for (size_t i = 0; old && i <= old->mask; i++) {
        for (struct symbol *s = old->buckets[i], *next; s; s = next) {
            next = s->next;
            insert(table, s);
        }
    }
    current = table;
}

static const struct symbol *add(const char *text, size_t length, uint32_t hash) {
    if (!current || symbol_count > current->mask) grow();
    struct symbol *symbol = arena_allocate(&arena, sizeof *symbol + length + 1);
    symbol->hash = hash;
    symbol->length = length;
    memcpy(symbol->text, text, length);
    insert(current, symbol);
    symbol_count++;
    return symbol;
}

const struct symbol *symbol_intern(const char *text, size_t length) {
    uint32_t hash = hash_bytes(text, length);
    const struct symbol *symbol = find(text, length, hash);
    if (symbol) return symbol;

    pthread_mutex_lock(&lock);
    symbol = find(text, length, hash);
    if (!symbol) symbol = add(text, length, hash);
    pthread_mutex_unlock(&lock);
    return symbol;
}

const struct symbol *symbol_of(const char *text) { return symbol_intern(text, strlen(text)); }

/* The descriptor is well-formed. */
static const struct signature *new_signature(const char *descriptor, int slots) {
    struct signature *signature = arena_allocate(&arena, sizeof *signature + slots);
    const char *at = descriptor + 1;
    while (*at != ')') {
        signature->parameters[signature->count++] = type_of_letter(*at);
        while (*at == '[') at++;
        at = (*at == 'L' ? strchr(at, ';') : at) + 1;
    }
    signature->slots = slots;
    signature->result = type_of_letter(at[1]);
    return signature;
}

const struct signature *signature_of(const struct symbol *descriptor) {
    if (descriptor->signature) return descriptor->signature;
    int slots = descriptor_scan_method(descriptor->text, descriptor->text + descriptor->length);
    if (slots < 0 || slots >= UINT16_MAX) return NULL;

    pthread_mutex_lock(&lock);
    if (!descriptor->signature)
        atomic_store_explicit(&((struct symbol *)descriptor)->signature,
                              new_signature(descriptor->text, slots), memory_order_release);
    pthread_mutex_unlock(&lock);
    return descriptor->signature;
}
