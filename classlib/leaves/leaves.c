/* Giving the library's methods their leaves, as their classes load. */
#include "classlib/leaves/leaves.h"

#include "base/map.h"

#include <string.h>

static struct leaf_list *declared; /* filled by constructors */
static struct map by_class;        /* by its name, a chain of lists */

void leaves_declare(struct leaf_list *list) {
    list->next = declared;
    declared = list;
}

void leaves_index(void) {
    for (struct leaf_list *list; (list = declared);) {
        const struct symbol *name = symbol_of(list->class_name);
        declared = list->next;
        list->next = map_get(&by_class, name);
        map_put(&by_class, name, list);
    }
}

static void attach(struct class *k, const struct leaf *leaf) {
    const struct symbol *name = symbol_of(leaf->name);
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++) {
        if (m->name != name) continue;
        if (leaf->descriptor && strcmp(m->descriptor->text, leaf->descriptor) != 0) continue;
        m->entry = leaf->function;
        m->flags |= METHOD_LEAF;
    }
}

void leaves_attach(struct class *k) {
    for (const struct leaf_list *list = map_get(&by_class, k->name); list; list = list->next) {
        if (list->applies && !list->applies()) continue;
        for (size_t i = 0; i < list->count; i++) attach(k, &list->leaves[i]);
    }
}
