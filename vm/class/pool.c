/* Reading the constant pool, without resolving anything. */
#include "vm/class/internal.h"

const struct symbol *pool_utf8(const struct class *k, unsigned index) {
    struct constant *entry = &k->pool[index];
    const struct symbol *symbol = atomic_load_explicit(&entry->resolved, memory_order_acquire);
    if (likely(symbol)) return symbol;
    struct bytes text = pool_text(k, index);
    symbol = unit_symbol(k->unit, (const char *)text.at, text.length);
    atomic_store_explicit(&entry->resolved, (void *)symbol, memory_order_release);
    return symbol;
}

const struct symbol *pool_class_name(const struct class *k, unsigned index) {
    return pool_utf8(k, k->pool[index].first);
}

const struct symbol *pool_member_name(const struct class *k, unsigned index) {
    return pool_utf8(k, k->pool[k->pool[index].second].first);
}

const struct symbol *pool_member_descriptor(const struct class *k, unsigned index) {
    return pool_utf8(k, k->pool[k->pool[index].second].second);
}

enum type pool_constant_type(const struct class *k, unsigned index) {
    switch (k->pool[index].tag) {
    case CONSTANT_INTEGER: return TYPE_INT;
    case CONSTANT_FLOAT: return TYPE_FLOAT;
    case CONSTANT_LONG: return TYPE_LONG;
    case CONSTANT_DOUBLE: return TYPE_DOUBLE;
    case CONSTANT_DYNAMIC: return type_of_letter(pool_member_descriptor(k, index)->text[0]);
    default: return TYPE_REF;
    }
}

/* The name of each of a VarHandle's access modes is an operation and then, maybe, an ordering. */
static bool is_access_mode(const char *name) {
    static const char *const operations[] = {
        "get",       "set",       "compareAndSet",   "compareAndExchange", "weakCompareAndSet",
        "getAndSet", "getAndAdd", "getAndBitwiseOr", "getAndBitwiseAnd",   "getAndBitwiseXor"};
    static const char *const orderings[] = {"",        "Volatile", "Acquire",
                                            "Release", "Opaque",   "Plain"};
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        size_t length = strlen(operations[i]);
        if (strncmp(name, operations[i], length) != 0) continue;
        for (size_t j = 0; j < COUNT_OF(orderings); j++)
            if (strcmp(name + length, orderings[j]) == 0) return true;
    }
    return false;
}

/* By names alone, so that the answer is the same before and after the classes are loaded. */
bool pool_needs_call_site(const struct class *k, unsigned index) {
    if (k->pool[index].tag != CONSTANT_METHODREF) return false;
    const struct symbol *class_name = pool_class_name(k, k->pool[index].first);
    if (class_name != known.method_handle && class_name != known.var_handle) return false;
    const char *name = pool_member_name(k, index)->text;
    if (class_name == known.var_handle) return is_access_mode(name);
    return strcmp(name, "invoke") == 0 || strcmp(name, "invokeExact") == 0;
}
