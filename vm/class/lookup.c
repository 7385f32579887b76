/* Finding members: in one class by hashing, and through its supertypes (JVMS 5.4.3.2 to 5.4.3.4).
 *
 * A member table is probed linearly and is at most half full. A slot holds a member's number,
 * counted from one, or zero. It does not change once its class is parsed. */
#include "vm/class/internal.h"

/* Fields and methods both have a name followed by a descriptor, so they share the table's code. */
struct key {
    const struct symbol *name, *descriptor;
};

#define HAS_KEY(type) (offsetof(type, descriptor) == offsetof(type, name) + sizeof(void *))
static_assert(HAS_KEY(struct field) && HAS_KEY(struct method), "a member's key is in one piece");

struct keys {
    const char *first;
    size_t stride;
};

#define KEYS_OF(members)                                                             \
    ((struct keys){(const char *)(members) + offsetof(__typeof__(*(members)), name), \
                   sizeof *(members)})

ALWAYS_INLINE struct key key_at(struct keys keys, unsigned i) {
    return *(const struct key *)(keys.first + i * keys.stride);
}

/* The member's slot, or the empty one where it belongs. */
ALWAYS_INLINE uint16_t *probe(const struct member_table *table, struct keys keys, struct key key) {
    for (uint32_t i = key.name->hash ^ key.descriptor->hash;; i++) {
        uint16_t *slot = &table->slots[i & table->mask];
        if (!*slot) return slot;
        struct key other = key_at(keys, *slot - 1);
        if (other.name == key.name && other.descriptor == key.descriptor) return slot;
    }
}

/* Returns the number of a member that is declared twice, or zero. */
static unsigned build(struct unit *unit, struct member_table *table, struct keys keys,
                      unsigned count) {
    if (count == 0) return 0;
    size_t size = 2;
    while (size < 2 * count) size *= 2;
    table->slots = unit_allocate(unit, size * sizeof *table->slots);
    table->mask = size - 1;
    for (unsigned i = 0; i < count; i++) {
        uint16_t *slot = probe(table, keys, key_at(keys, i));
        if (*slot) return *slot;
        *slot = i + 1;
    }
    return 0;
}

const struct field *lookup_index_fields(struct class *k) {
    unsigned twice = build(k->unit, &k->field_table, KEYS_OF(k->fields), k->field_count);
    return twice ? &k->fields[twice - 1] : NULL;
}

const struct method *lookup_index_methods(struct class *k) {
    unsigned twice = build(k->unit, &k->method_table, KEYS_OF(k->methods), k->method_count);
    return twice ? &k->methods[twice - 1] : NULL;
}

struct field *class_declared_field(const struct class *k, const struct symbol *name,
                                   const struct symbol *descriptor) {
    if (!k->field_count) return NULL;
    unsigned number = *probe(&k->field_table, KEYS_OF(k->fields), (struct key){name, descriptor});
    return number ? &k->fields[number - 1] : NULL;
}

struct method *class_declared_method(const struct class *k, const struct symbol *name,
                                     const struct symbol *descriptor) {
    if (!k->method_count) return NULL;
    unsigned number = *probe(&k->method_table, KEYS_OF(k->methods), (struct key){name, descriptor});
    return number ? &k->methods[number - 1] : NULL;
}

/* ---- Through the supertypes ---- */

static bool has_field(const struct class *interface, struct key key) {
    for (uint32_t i = 0; i <= interface->itable_mask; i++) {
        const struct class *holder = interface->itable[i].interface;
        if (holder && class_declared_field(holder, key.name, key.descriptor)) return true;
    }
    return false;
}

/* The JVMS searches the interfaces depth first. Their tables tell where that would succeed, which
 * spares following every path to each. */
static const struct class *next_to_search(const struct class *k, struct key key) {
    for (unsigned i = 0; i < k->interface_count; i++)
        if (has_field(k->interfaces[i], key)) return k->interfaces[i];
    return k->super;
}

struct field *class_lookup_field(const struct class *k, const struct symbol *name,
                                 const struct symbol *descriptor) {
    for (; k; k = next_to_search(k, (struct key){name, descriptor})) {
        struct field *f = class_declared_field(k, name, descriptor);
        if (f) return f;
    }
    return NULL;
}

struct method *lookup_instance_method(const struct class *k, const struct method *like,
                                      unsigned excluded) {
    for (; k; k = k->super) {
        struct method *m = class_declared_method(k, like->name, like->descriptor);
        if (m && !(m->access & (ACC_STATIC | excluded))) return m;
    }
    return NULL;
}

static struct method *inheritable_method(const struct class *interface, struct key key) {
    struct method *m = class_declared_method(interface, key.name, key.descriptor);
    return m && !(m->access & (ACC_PRIVATE | ACC_STATIC)) ? m : NULL;
}

/* Does another of k's interfaces extend this one, and declare the method again? */
static bool is_redeclared(const struct class *k, const struct class *interface, struct key key) {
    for (uint32_t i = 0; i <= k->itable_mask; i++) {
        const struct class *other = k->itable[i].interface;
        if (other && other != interface && class_find_itable(other, interface) &&
            inheritable_method(other, key))
            return true;
    }
    return false;
}

struct specific_methods lookup_specific(const struct class *k, const struct symbol *name,
                                        const struct symbol *descriptor) {
    struct specific_methods found = {0};
    struct key key = {name, descriptor};
    for (uint32_t i = 0; i <= k->itable_mask; i++) {
        const struct class *interface = k->itable[i].interface;
        struct method *m = interface ? inheritable_method(interface, key) : NULL;
        if (!m || is_redeclared(k, interface, key)) continue;
        if (m->access & ACC_ABSTRACT)
            found.abstract = m;
        else if (found.concrete)
            found.rival = m;
        else
            found.concrete = m;
    }
    return found;
}

static struct method *polymorphic_method(const struct class *k, const struct symbol *name) {
    if (k->name != known.method_handle && k->name != known.var_handle) return NULL;
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++)
        if (m->name == name && (m->flags & METHOD_POLYMORPHIC)) return m;
    return NULL;
}

struct method *class_lookup_method(const struct class *k, const struct symbol *name,
                                   const struct symbol *descriptor) {
    for (const struct class *c = k; c; c = c->super) {
        struct method *m = class_declared_method(c, name, descriptor);
        if (!m) m = polymorphic_method(c, name);
        if (!m) continue;

        /* Of Object's methods, an interface has only the public instance ones. */
        if (c == k || !class_is_interface(k)) return m;
        if ((m->access & ACC_PUBLIC) && !method_is_static(m)) return m;
    }
    struct specific_methods found = lookup_specific(k, name, descriptor);
    return found.concrete ? found.concrete : found.abstract;
}
