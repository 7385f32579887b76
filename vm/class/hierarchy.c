/* The class hierarchy, upward for subtype tests (Click and Rose, "Fast subtype checking in the
 * HotSpot JVM", 2002) and downward for the compilers' analysis. */
#include "vm/class/internal.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void class_hierarchy_lock(void) { pthread_mutex_lock(&lock); }
void class_hierarchy_unlock(void) { pthread_mutex_unlock(&lock); }

void hierarchy_set_display(struct class *k) {
    if (k->super) memcpy(k->display, k->super->display, sizeof k->display);
    if (class_is_array(k) && k->component != core.object) {
        if (!class_is_primitive(k->component)) k->display[1] = core.object_array;
        k->depth = DISPLAY_SIZE;
    } else if (class_is_interface(k) || class_is_primitive(k)) {
        k->depth = DISPLAY_SIZE;
    } else {
        k->depth = k->super ? k->super->depth + 1 : 0;
        if (k->depth < DISPLAY_SIZE) k->display[k->depth] = k;
    }
}

bool class_is_subtype_slow(const struct class *k, const struct class *of) {
    for (; class_is_array(of); k = k->component, of = of->component)
        if (!class_is_array(k)) return false;
    if (class_is_interface(of)) return class_find_itable(k, of) != NULL;
    if (of->depth < DISPLAY_SIZE) return k->display[of->depth] == of;
    while (k && k->depth > of->depth) k = k->super;
    return k == of;
}

static void join_superclass(struct class *k) {
    struct class *super = k->super;
    k->next_sibling = super->first_subclass;
    super->first_subclass = k;
    for (uint32_t i = 0; i < super->vtable_length; i++)
        if (k->vtable[i] != super->vtable[i] && !super->vtable[i]->overridden)
            super->vtable[i]->overridden = true;
}

static void join_interfaces(struct class *k) {
    for (uint32_t i = 0; i <= k->itable_mask; i++) {
        struct class *interface = (struct class *)k->itable[i].interface;
        if (interface && interface->implementor_count++ == 0) interface->implementor = k;
    }
}

static bool is_concrete(const struct class *k) {
    return class_is_array(k) || !(k->access & ACC_ABSTRACT);
}

void hierarchy_join(struct class *k) {
    if (!k->super || class_is_interface(k)) return;
    class_hierarchy_lock();
    k->joined = true;
    join_superclass(k);
    if (is_concrete(k)) join_interfaces(k);
    class_hierarchy_unlock();
}

/* ---- Unloading. Methods stay `overridden`, which only makes the compilers more careful. ---- */

static void leave_interfaces(const struct class *k) {
    for (uint32_t i = 0; i <= k->itable_mask; i++) {
        struct class *interface = (struct class *)k->itable[i].interface;
        if (!interface) continue;
        interface->implementor_count--;
        if (interface->implementor == k) interface->implementor = NULL;
    }
}

static void drop_dead_subclasses(struct class *super) {
    for (struct class **link = &super->first_subclass, *k; (k = *link);) {
        if (unit_is_dead(k->unit))
            *link = k->next_sibling;
        else
            link = &k->next_sibling;
    }
}

void hierarchy_forget(const unit_list *dead) {
    struct map done = {0}; /* each list is walked once, however many of its classes died */
    class_hierarchy_lock();
    for (size_t i = 0; i < dead->count; i++) {
        for (const struct class *k = dead->at[i]->classes; k; k = k->next_in_unit) {
            if (!k->joined) continue;
            if (is_concrete(k)) leave_interfaces(k);
            if (!map_get(&done, k->super)) drop_dead_subclasses(k->super);
            map_put(&done, k->super, k->super);
        }
    }
    class_hierarchy_unlock();
    map_free(&done);
}
