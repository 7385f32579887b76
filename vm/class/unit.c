/* What a unit owns, and freeing it all. liveness.c decides when. */
#include "vm/class/internal.h"
#include "vm/runtime/thread.h"

enum { FIXED_COST = 2 * KB }; /* its record, its loader's, and the first chunks of each */

static _Atomic size_t total_bytes[2]; /* by whether the units are mortal */

size_t units_bytes(bool mortal) { return total_bytes[mortal]; }
void unit_discount(const struct unit *u) { total_bytes[u->mortal] -= u->bytes; }

static void charge(struct unit *u, size_t bytes) {
    u->bytes += bytes;
    if (!unit_is_dead(u))
        atomic_fetch_add_explicit(&total_bytes[u->mortal], bytes, memory_order_relaxed);
}

struct unit *unit_new(struct loader *loader, bool mortal) {
    struct unit *u = xcalloc(1, sizeof *u);
    pthread_mutex_init(&u->lock, NULL);
    u->loader = loader;
    u->mortal = u->roots.unlisted = mortal;
    u->arena.low = true;
    u->holds = u->claims = 1;
    charge(u, FIXED_COST);
    if (mortal) liveness_add(u);
    return u;
}

void *unit_allocate(struct unit *u, size_t size) {
    pthread_mutex_lock(&u->lock);
    void *memory = arena_allocate(&u->arena, size);
    charge(u, size);
    pthread_mutex_unlock(&u->lock);
    return memory;
}

const struct symbol *unit_symbol(struct unit *u, const char *text, size_t length) {
    if (!u->mortal) return symbol_intern(text, length);
    const struct symbol *symbol = symbol_borrow(text, length);
    if (symbol->lasting) return symbol;
    pthread_mutex_lock(&u->lock);
    vector_push(&u->symbols, symbol);
    pthread_mutex_unlock(&u->lock);
    return symbol;
}

struct object **unit_new_root(struct thread *t, struct unit *u, handle value) {
    struct object **root = root_new(&u->roots);
    if (value) root_store(t, root, value);
    return root;
}

void unit_add_class(struct class *k, size_t file_length) {
    struct unit *u = k->unit;
    pthread_mutex_lock(&u->lock);
    k->next_in_unit = u->classes;
    u->classes = k;
    charge(u, file_length);
    pthread_mutex_unlock(&u->lock);
}

void unit_note_failure(struct unit *u, const void *key, struct object **error) {
    pthread_mutex_lock(&u->lock);
    map_put(&u->failures, key, (void *)error);
    pthread_mutex_unlock(&u->lock);
}

struct object **unit_failure(struct unit *u, const void *key) {
    pthread_mutex_lock(&u->lock);
    struct object **error = (struct object **)map_get(&u->failures, key);
    pthread_mutex_unlock(&u->lock);
    return error;
}

/* ---- Keeping ---- */

static bool has_kept(struct unit *user, const struct unit *u) {
    pthread_mutex_lock(&user->lock);
    bool kept = user == u || map_get(&user->kept, u);
    pthread_mutex_unlock(&user->lock);
    return kept;
}

/* A hidden class's mirror refers to its ClassLoader. */
bool unit_outlives(const struct unit *u, struct unit *user) {
    return !u->mortal || has_kept(user, u) || has_kept(user->loader->unit, u);
}

/* Every mirror leads to its unit's key. */
void unit_keep(struct thread *t, struct unit *u, const struct class *k) {
    if (unit_outlives(k->unit, u)) return;
    unit_new_root(t, u, class_mirror(k));
    pthread_mutex_lock(&u->lock);
    map_put(&u->kept, k->unit, k->unit);
    pthread_mutex_unlock(&u->lock);
}

void unit_keep_in_handle(struct thread *t, const struct class *k) {
    if (k->unit->mortal) handle_new(t, *class_mirror(k));
}

/* ---- Freeing ---- */

static void free_unit(struct unit *u) {
    for (const struct class *k = u->classes; k; k = k->next_in_unit) free((void *)k->file);
    for (size_t i = 0; i < u->symbols.count; i++) symbol_return(u->symbols.at[i]);
    vector_free(&u->symbols);
    map_free(&u->kept);
    map_free(&u->failures);
    root_set_free(&u->roots);
    arena_free(&u->arena);
    free(u);
}

void unit_claim(struct unit *u) { u->claims++; }

void unit_unclaim(struct unit *u) {
    if (--u->claims == 0) free_unit(u);
}
