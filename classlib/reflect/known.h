/* Names, boot classes and methods that natives use often. Each use looks its own up once, and keeps
 * it in a static. Threads that race to fill one in store the same value. */
#ifndef WINNOW_KNOWN_H
#define WINNOW_KNOWN_H

#include "vm/class/loader.h"
#include "vm/runtime/calls.h"

static inline const struct symbol *known_symbol(const struct symbol *_Atomic *cache,
                                                const char *text) {
    if (unlikely(!*cache)) *cache = symbol_of(text);
    return *cache;
}

/* Initialized; NULL if that throws. */
static inline struct class *known_class(struct thread *t, struct class *_Atomic *cache,
                                        const char *name) {
    struct class *k = *cache;
    if (likely(k && class_is_initialized(k))) return k;
    k = call_class(t, name);
    if (k) *cache = k;
    return k;
}

/* Calls a method that k declares. k is NULL if getting it threw. */
static inline union value known_call(struct thread *t, struct method *_Atomic *cache,
                                     struct class *k, const char *name, const char *descriptor,
                                     const union value *args) {
    if (!k) return VOID_VALUE;
    if (unlikely(!*cache)) {
        *cache = class_declared_method(k, symbol_of(name), symbol_of(descriptor));
        CHECK(*cache, "the class library lacks %s.%s%s", k->name->text, name, descriptor);
    }
    return call_method(t, *cache, args);
}

#define KNOWN_CACHE(type)           \
    ({                              \
        static type *_Atomic cache; \
        &cache;                     \
    })

#define KNOWN_SYMBOL(text) known_symbol(KNOWN_CACHE(const struct symbol), text)
#define KNOWN_CLASS(t, name) known_class(t, KNOWN_CACHE(struct class), name)
#define KNOWN_CALL(t, class_name, name, descriptor, ...)                                    \
    known_call(t, KNOWN_CACHE(struct method), KNOWN_CLASS(t, class_name), name, descriptor, \
               ARGS(__VA_ARGS__))

/* Is k the boot class of this name? Loads nothing. */
#define KNOWN_IS(k, text) ((k)->name == KNOWN_SYMBOL(text) && (k)->loader == boot_loader)

#endif
