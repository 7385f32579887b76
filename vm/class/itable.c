/* Interface tables. Loading enters a class's interfaces, which is all that subtype tests need;
 * linking selects a method for each method of each of them (JVMS 5.4.6). */
#include "vm/class/internal.h"

static _Atomic uint32_t next_interface_id;

struct interface_set {
    struct itable_entry *entries;
    uint32_t mask, count;
};

static uint32_t mask_for(size_t count) {
    uint32_t size = 1;
    while (size < 2 * count) size *= 2;
    return size - 1;
}

static void add(struct interface_set *set, const struct class *interface) {
    for (uint32_t i = interface->interface_id;; i++) {
        struct itable_entry *entry = &set->entries[i & set->mask];
        if (entry->interface == interface) return;
        if (entry->interface) continue;
        entry->interface = interface;
        set->count++;
        return;
    }
}

static void add_all(struct interface_set *set, const struct itable_entry *entries, uint32_t mask) {
    for (uint32_t i = 0; i <= mask; i++)
        if (entries[i].interface) add(set, entries[i].interface);
}

/* The supertypes share interfaces, so their union is gathered first, to learn its size. */
void itable_build(struct class *k) {
    size_t at_most = 1 + (k->super ? (k->super->itable_mask + 1) / 2 : 0);
    for (unsigned i = 0; i < k->interface_count; i++)
        at_most += (k->interfaces[i]->itable_mask + 1) / 2;
    struct interface_set all = {.mask = mask_for(at_most)};
    all.entries = xcalloc(all.mask + 1, sizeof *all.entries);

    if (class_is_interface(k)) {
        k->interface_id = next_interface_id++;
        add(&all, k);
    }
    if (k->super) add_all(&all, k->super->itable, k->super->itable_mask);
    for (unsigned i = 0; i < k->interface_count; i++)
        add_all(&all, k->interfaces[i]->itable, k->interfaces[i]->itable_mask);

    k->itable_mask = mask_for(all.count);
    k->itable = unit_allocate(k->unit, (k->itable_mask + 1) * sizeof *k->itable);
    add_all(&(struct interface_set){k->itable, k->itable_mask, 0}, all.entries, all.mask);
    free(all.entries);
}

struct method *itable_select_default(struct class *k, struct method *resolved) {
    struct specific_methods found = lookup_specific(k, resolved->name, resolved->descriptor);
    if (found.rival) {
        const char *name = resolved->name->text;
        char *message =
            xformat("Conflicting default methods: %s.%s %s.%s", found.concrete->holder->name->text,
                    name, found.rival->holder->name->text, name);
        return method_new_stand_in(k, resolved, INCOMPATIBLE_CHANGE, message);
    }
    return found.concrete ? found.concrete : found.abstract;
}

static struct method *select_method(struct class *k, struct method *resolved) {
    struct method *m = lookup_instance_method(k, resolved, ACC_PRIVATE);
    if (!m) return itable_select_default(k, resolved);
    if (m->access & ACC_PUBLIC) return m;
    return method_new_stand_in(k, resolved, ILLEGAL_ACCESS,
                               xformat("'%s'", describe_method(k, m->name, m->descriptor)));
}

static void fill_entry(struct class *k, struct itable_entry *entry) {
    const struct class *interface = entry->interface;
    size_t count = 0;
    for (unsigned i = 0; i < interface->method_count; i++)
        count += interface->methods[i].index != NO_INDEX;
    entry->methods = unit_allocate(k->unit, count * sizeof *entry->methods);
    for (unsigned i = 0; i < interface->method_count; i++) {
        struct method *m = &interface->methods[i];
        if (m->index != NO_INDEX) entry->methods[m->index] = select_method(k, m);
    }
}

void itable_fill(struct class *k) {
    if (k->access & ACC_ABSTRACT) return; /* it is never a receiver's class */
    for (uint32_t i = 0; i <= k->itable_mask; i++)
        if (k->itable[i].interface) fill_entry(k, &k->itable[i]);
}
