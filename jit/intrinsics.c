/* Finding a method's intrinsic. The table is built before any class loads, and never changes. */
#include "jit/intrinsics.h"

#include "vm/class/loader.h"

#include <string.h>

struct namesake {
    const struct intrinsic *intrinsic;
    const struct namesake *next;
};

static struct map by_name;

void intrinsics_declare(const struct intrinsic *intrinsics, size_t count) {
    struct namesake *entry = xcalloc(count, sizeof *entry);
    for (size_t i = 0; i < count; i++, entry++) {
        const struct symbol *name = symbol_of(intrinsics[i].name);
        *entry = (struct namesake){&intrinsics[i], map_get(&by_name, name)};
        map_put(&by_name, name, entry);
    }
}

const struct intrinsic *intrinsic_of(const struct method *m) {
    if (m->holder->loader != boot_loader) return NULL;
    for (const struct namesake *n = map_get(&by_name, m->name); n; n = n->next)
        if (!strcmp(n->intrinsic->class_name, m->holder->name->text) &&
            !strcmp(n->intrinsic->descriptor, m->descriptor->text))
            return n->intrinsic;
    return NULL;
}
