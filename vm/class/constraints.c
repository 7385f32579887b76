/* Loading constraints (JVMS 5.3.4; Liang and Bracha, OOPSLA 1998).
 *
 * The verifier compares types by name. Where code of two loaders shares a field or a method, both
 * must therefore mean the same class by each name in its descriptor. That is recorded here, and
 * loads nothing: the constraint is enforced when either loader does load the class.
 *
 * Invariant: for one name, the loaders fall into disjoint groups, and the members of a group that
 * have a class of that name all have the group's class. The lock is held over each change of a
 * dictionary too, is taken before any loader's, and is never held over a safepoint. */
#include "vm/class/internal.h"

struct group {
    struct class *class; /* NULL until a member has one */
    struct map loaders;  /* each is its own value */
    struct group *next;  /* for the same name */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct map groups; /* by name */

static struct group *group_of(const struct symbol *name, const struct loader *loader) {
    struct group *group = map_get(&groups, name);
    while (group && !map_get(&group->loaders, loader)) group = group->next;
    if (group && group->class && unit_is_dead(group->class->unit)) group->class = NULL;
    return group;
}

static struct group *new_group(const struct symbol *name, struct loader *loader) {
    struct group *group = xcalloc(1, sizeof *group);
    group->next = map_get(&groups, name);
    map_put(&groups, name, group);
    map_put(&group->loaders, loader, loader);
    return group;
}

static void absorb(const struct symbol *name, struct group *into, struct group *from) {
    for (size_t i = 0; i < from->loaders.capacity; i++) {
        const struct map_entry *member = &from->loaders.entries[i];
        if (member->key) map_put(&into->loaders, member->key, member->value);
    }
    struct group *first = map_get(&groups, name), **link = &first;
    while (*link != from) link = &(*link)->next;
    *link = from->next;
    map_put(&groups, name, first);
    map_free(&from->loaders);
    free(from);
}

/* Unless `may_add`, this only asks whether the constraint is there already, or needless. */
static bool constrain_locked(const struct symbol *name, struct loader *a, struct loader *b,
                             bool may_add) {
    struct group *group_a = group_of(name, a), *group_b = group_of(name, b);
    struct class *class_a = group_a ? group_a->class : loader_find(a, name);
    struct class *class_b = group_b ? group_b->class : loader_find(b, name);
    if (group_a && group_a == group_b) return true;
    if (class_a && class_b) return class_a == class_b;
    if (!may_add) return false;

    struct group *group = group_a ? group_a : group_b ? group_b : new_group(name, a);
    if (group_a && group_b) absorb(name, group_a, group_b);
    map_put(&group->loaders, a, a);
    map_put(&group->loaders, b, b);
    group->class = class_a ? class_a : class_b;
    return true;
}

/* Returns NULL, or a type in the descriptor on which the two loaders disagree. */
static const struct symbol *constrain(const struct symbol *descriptor, struct loader *a,
                                      struct loader *b, bool may_add) {
    if (a == b) return NULL;
    for (const char *at = descriptor->text, *end; (at = strchr(at, 'L')); at = end) {
        end = strchr(++at, ';');
        if (name_is_reserved(at)) continue;
        const struct symbol *name = symbol_intern(at, end - at);
        pthread_mutex_lock(&lock);
        bool holds = constrain_locked(name, a, b, may_add);
        pthread_mutex_unlock(&lock);
        if (holds) continue;
        const char *start = at - 1;
        while (start > descriptor->text && start[-1] == '[') start--;
        return *start == '[' ? symbol_intern(start, end + 1 - start) : name;
    }
    return NULL;
}

struct class *constraints_record(struct thread *t, struct loader *loader, struct class *k) {
    pthread_mutex_lock(&lock);
    struct group *group = group_of(k->name, loader);
    struct class *required = group ? group->class : NULL, *winner;
    if (required && required != k) {
        winner = loader_find(loader, k->name);
    } else {
        winner = loader_record(loader, k);
        if (group) group->class = winner;
    }
    pthread_mutex_unlock(&lock);
    if (!winner)
        throw_new(t, LINKAGE_ERROR,
                  "loader constraint violation: loader %s wants to load %s %s. A different %s with "
                  "the same name was previously loaded by %s. (%s)",
                  describe_loader(loader), describe_kind(k), class_external_name(k),
                  describe_kind(required), describe_loader(required->loader),
                  describe_lineage(required));
    return winner;
}

/* ---- Unloading. A live member keeps its class alive, so a dead class binds nobody. ---- */

static bool is_dead_loader(const void *loader) {
    return unit_is_dead(((const struct loader *)loader)->unit);
}

/* Returns the chain without the groups that no longer tie two loaders together. */
static struct group *forget_in_chain(struct group *first) {
    for (struct group **link = &first, *group; (group = *link);) {
        map_remove_if(&group->loaders, is_dead_loader);
        if (group->class && unit_is_dead(group->class->unit)) group->class = NULL;
        if (group->loaders.count > 1) {
            link = &group->next;
            continue;
        }
        *link = group->next;
        map_free(&group->loaders);
        free(group);
    }
    return first;
}

void constraints_forget_dead(void) {
    pthread_mutex_lock(&lock);
    for (struct map_entry *e = groups.entries; e < groups.entries + groups.capacity; e++)
        if (e->key) e->value = forget_in_chain(e->value);
    pthread_mutex_unlock(&lock);
}

/* ---- References to members (JVMS 5.4.3.2 to 5.4.3.4) ---- */

bool constraints_check_field(struct thread *t, const struct class *user, const struct field *f) {
    const struct class *holder = f->holder;
    const struct symbol *name = constrain(f->descriptor, user->loader, holder->loader, t);
    return !name ||
           REJECT(t, LINKAGE_ERROR,
                  "loader constraint violation: when resolving field \"%s\" of type %s, the class "
                  "loader %s of the current class, %s, and the class loader %s for the field's "
                  "defining %s, %s, have different Class objects for type %s (%s; %s)",
                  f->name->text, describe_dotted(name), describe_loader(user->loader),
                  class_external_name(user), describe_loader(holder->loader), describe_kind(holder),
                  class_external_name(holder), describe_dotted(name), describe_lineage(user),
                  describe_lineage(holder));
}

bool constraints_check_method(struct thread *t, const struct class *user,
                              const struct class *referenced, const struct method *m) {
    const struct class *holder = m->holder;
    const struct symbol *name = constrain(m->descriptor, user->loader, holder->loader, t);
    return !name ||
           REJECT(t, LINKAGE_ERROR,
                  "loader constraint violation: when resolving %smethod '%s' the class loader %s "
                  "of the current class, %s, and the class loader %s for the method's defining "
                  "class, %s, have different Class objects for the type %s used in the signature "
                  "(%s; %s)",
                  class_is_interface(referenced) ? "interface " : "",
                  describe_method(referenced, m->name, m->descriptor),
                  describe_loader(user->loader), user->name->text, describe_loader(holder->loader),
                  holder->name->text, name->text, describe_lineage(user), describe_lineage(holder));
}

/* ---- Overriding (JVMS 5.4.2) ---- */

static bool check_override(struct thread *t, const struct class *k, const struct method *m,
                           const struct method *inherited) {
    const struct class *super = inherited->holder;
    const struct symbol *name = constrain(m->descriptor, k->loader, super->loader, true);
    return !name ||
           REJECT(t, LINKAGE_ERROR,
                  "loader constraint violation for class %s: when selecting overriding method '%s' "
                  "the class loader %s of the selected method's type %s, and the class loader %s "
                  "for its super type %s have different Class objects for the type %s used in the "
                  "signature (%s; %s)",
                  class_external_name(k), describe_method(k, m->name, m->descriptor),
                  describe_loader(k->loader), class_external_name(k),
                  describe_loader(super->loader), class_external_name(super), describe_dotted(name),
                  describe_lineage(k), describe_lineage(super));
}

static bool check_implementation(struct thread *t, const struct class *k, const struct method *m,
                                 const struct class *interface) {
    const struct class *holder = m->holder;
    const struct symbol *name = constrain(m->descriptor, holder->loader, interface->loader, true);
    return !name ||
           REJECT(t, LINKAGE_ERROR,
                  "loader constraint violation in interface itable initialization for class %s: "
                  "when selecting method '%s' the class loader %s for super interface %s, and the "
                  "class loader %s of the selected method's %s, %s have different Class objects "
                  "for the type %s used in the signature (%s; %s)",
                  class_external_name(k), describe_method(interface, m->name, m->descriptor),
                  describe_loader(interface->loader), class_external_name(interface),
                  describe_loader(holder->loader), describe_kind(holder),
                  class_external_name(holder), describe_dotted(name), describe_lineage(interface),
                  describe_lineage(holder));
}

static bool check_itable_entry(struct thread *t, const struct class *k,
                               const struct itable_entry *entry) {
    const struct class *interface = entry->interface;
    for (unsigned i = 0; i < interface->method_count; i++) {
        int32_t index = interface->methods[i].index;
        const struct method *m = index == NO_INDEX ? NULL : entry->methods[index];
        if (m && !(m->access & ACC_ABSTRACT) && !check_implementation(t, k, m, interface))
            return false;
    }
    return true;
}

bool constraints_check_tables(struct thread *t, const struct class *k) {
    if (k->loader == boot_loader || class_is_interface(k)) return true;
    for (uint32_t slot = 0; slot < k->super->vtable_length; slot++)
        if (k->vtable[slot]->holder == k &&
            !check_override(t, k, k->vtable[slot], k->super->vtable[slot]))
            return false;
    for (uint32_t i = 0; i <= k->itable_mask; i++)
        if (k->itable[i].methods && !check_itable_entry(t, k, &k->itable[i])) return false;
    return true;
}
