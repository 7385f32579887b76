/* The symbol tables, with chained hashing. Each symbol is in one of two: the lasting ones are read
 * without a lock and never freed, and those that are only on loan are used under the lock.
 *
 * Growing relinks the chains in place. A reader may then miss a symbol that exists, but it never
 * loops or meets freed memory, and every miss is tried again under the lock. */
#include "vm/class/internal.h"

enum { FIRST_BUCKETS = 16384, GROWTH = 4 }; /* the first table suffices for a short program */

struct buckets {
    struct buckets *outgrown; /* kept for late readers */
    size_t mask;
    struct symbol *at[];
};

struct table {
    struct buckets *_Atomic buckets;
    size_t count;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards all writes */
static struct table lasting, on_loan;
static struct arena arena;

static struct symbol *follow(struct symbol *const *link) {
    return __atomic_load_n(link, __ATOMIC_ACQUIRE);
}

static struct symbol *find(const struct table *table, const char *text, size_t length,
                           uint32_t hash) {
    const struct buckets *buckets = table->buckets;
    if (!buckets) return NULL;
    for (struct symbol *s = follow(&buckets->at[hash & buckets->mask]); s; s = follow(&s->next))
        if (s->hash == hash && s->length == length && memcmp(s->text, text, length) == 0) return s;
    return NULL;
}

static void link_into(struct buckets *buckets, struct symbol *symbol) {
    struct symbol **bucket = &buckets->at[symbol->hash & buckets->mask];
    __atomic_store_n(&symbol->next, *bucket, __ATOMIC_RELEASE);
    __atomic_store_n(bucket, symbol, __ATOMIC_RELEASE);
}

static void grow(struct table *table) {
    struct buckets *old = table->buckets;
    size_t size = old ? GROWTH * (old->mask + 1) : FIRST_BUCKETS;
    struct buckets *buckets = xcalloc(1, sizeof *buckets + size * sizeof *buckets->at);
    buckets->outgrown = old;
    buckets->mask = size - 1;
    for (size_t i = 0; old && i <= old->mask; i++) {
        for (struct symbol *s = old->at[i], *next; s; s = next) {
            next = s->next;
            link_into(buckets, s);
        }
    }
    table->buckets = buckets;
}

static struct symbol *insert(struct table *table, struct symbol *symbol) {
    if (!table->buckets || table->count > table->buckets->mask) grow(table);
    symbol->lasting = table == &lasting;
    link_into(table->buckets, symbol);
    table->count++;
    return symbol;
}

static struct symbol *end_loans(struct symbol *symbol) {
    struct symbol **link = &on_loan.buckets->at[symbol->hash & on_loan.buckets->mask];
    while (*link != symbol) link = &(*link)->next;
    *link = symbol->next;
    on_loan.count--;
    return symbol;
}

static void *allocate(bool lasts, size_t size) {
    return lasts ? arena_allocate(&arena, size) : xcalloc(1, size);
}

static struct symbol *new_symbol(bool lasts, const char *text, size_t length, uint32_t hash) {
    struct symbol *symbol = allocate(lasts, offsetof(struct symbol, text) + length + 1);
    symbol->hash = hash;
    symbol->length = length;
    memcpy(symbol->text, text, length);
    return symbol;
}

NOINLINE static struct symbol *add(bool lasts, const char *text, size_t length, uint32_t hash) {
    pthread_mutex_lock(&lock);
    struct symbol *symbol = find(&lasting, text, length, hash);
    if (!symbol) symbol = find(&on_loan, text, length, hash);
    if (!symbol)
        symbol = insert(lasts ? &lasting : &on_loan, new_symbol(lasts, text, length, hash));
    else if (lasts && !symbol->lasting)
        insert(&lasting, end_loans(symbol));
    symbol->loans++;
    pthread_mutex_unlock(&lock);
    return symbol;
}

static const struct symbol *find_or_add(bool lasts, const char *text, size_t length) {
    uint32_t hash = hash_bytes(text, length);
    const struct symbol *symbol = find(&lasting, text, length, hash);
    return symbol ? symbol : add(lasts, text, length, hash);
}

const struct symbol *symbol_intern(const char *text, size_t length) {
    return find_or_add(true, text, length);
}

const struct symbol *symbol_borrow(const char *text, size_t length) {
    return find_or_add(false, text, length);
}

void symbol_return(const struct symbol *borrowed) {
    struct symbol *symbol = (struct symbol *)borrowed;
    if (symbol->lasting) return;
    pthread_mutex_lock(&lock);
    if (!symbol->lasting && --symbol->loans == 0) {
        free((void *)symbol->signature);
        free(end_loans(symbol));
    }
    pthread_mutex_unlock(&lock);
}

const struct symbol *symbol_of(const char *text) { return symbol_intern(text, strlen(text)); }

/* The descriptor is well-formed. */
static const struct signature *new_signature(const struct symbol *descriptor, int slots) {
    struct signature *signature = allocate(descriptor->lasting, sizeof *signature + slots);
    const char *at = descriptor->text + 1;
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
                              new_signature(descriptor, slots), memory_order_release);
    pthread_mutex_unlock(&lock);
    return descriptor->signature;
}
