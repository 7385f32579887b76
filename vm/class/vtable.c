/* Virtual method tables, and overriding (JVMS 5.4.5).
 *
 * Invariant: for each method m of a superclass, vtable[m->index] is the nearest method that is m or
 * overrides it. Because of package-private methods, one method may fill several slots, and several
 * slots may have the same name and descriptor. */
#include "vm/class/internal.h"

static bool is_virtual(const struct method *m) {
    return !(m->access & (ACC_STATIC | ACC_PRIVATE)) && m->name != known.init;
}

static bool is_package_private(const struct method *m) {
    return !(m->access & (ACC_PUBLIC | ACC_PROTECTED | ACC_PRIVATE));
}

bool vtable_can_override(const struct class *k, const struct method *inherited) {
    return !is_package_private(inherited) || inherited->holder->package == k->package;
}

/* The method of k that takes over an inherited slot, or NULL. Overriding is transitive, so it is
 * enough to override any method that has held the slot. */
static struct method *overrider(const struct class *k, uint32_t slot) {
    const struct method *inherited = k->super->vtable[slot];
    struct method *m = class_declared_method(k, inherited->name, inherited->descriptor);
    if (!m || !is_virtual(m)) return NULL;
    for (const struct class *c = k->super; c && slot < c->vtable_length; c = c->super)
        if (vtable_can_override(k, c->vtable[slot])) return m;
    return NULL;
}

/* A package-private method can call an inherited slot its own only if no class outside its package
 * could take that slot over. */
static bool can_adopt(const struct class *k, const struct method *m, uint32_t slot) {
    if (!is_package_private(m)) return true;
    for (const struct class *c = k->super; c && slot < c->vtable_length; c = c->super)
        if (!is_package_private(c->vtable[slot]) || !vtable_can_override(k, c->vtable[slot]))
            return false;
    return true;
}

static uint32_t inherited_length(const struct class *k) {
    return k->super && !class_is_interface(k) ? k->super->vtable_length : 0;
}

void vtable_assign_indices(struct class *k) {
    uint32_t length = inherited_length(k);
    for (uint32_t slot = 0; slot < length; slot++) {
        struct method *m = overrider(k, slot);
        if (m && m->index == NO_INDEX && can_adopt(k, m, slot)) m->index = (int32_t)slot;
    }
    for (unsigned i = 0; i < k->method_count; i++) {
        struct method *m = &k->methods[i];
        if (m->index == NO_INDEX && is_virtual(m) && !((m->access | k->access) & ACC_FINAL))
            m->index = (int32_t)length++;
    }
    k->vtable_length = class_is_interface(k) ? 0 : length; /* its indices are for itables */
}

void vtable_fill(struct class *k) {
    if (class_is_interface(k)) return;
    for (uint32_t slot = 0; slot < inherited_length(k); slot++) {
        struct method *m = overrider(k, slot);
        k->vtable[slot] = m ? m : k->super->vtable[slot];
    }
    for (unsigned i = 0; i < k->method_count; i++)
        if (k->methods[i].index != NO_INDEX) k->vtable[k->methods[i].index] = &k->methods[i];
}
