/* The table of the VM's own native methods. A method is looked up once, at its first call. */
#include "classlib/natives.h"

#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/frame.h"

#include <string.h>

static struct native_list *lists; /* filled by constructors */

void natives_declare(struct native_list *list) {
    list->next = lists;
    lists = list;
}

static native_fn *find_in(const struct native_list *list, const struct method *m) {
    for (const struct native_entry *e = list->entries; e < list->entries + list->count; e++)
        if (!strcmp(e->name, m->name->text) &&
            (!e->descriptor || !strcmp(e->descriptor, m->descriptor->text)))
            return e->fn;
    return NULL;
}

/* Winnow's own API comes in a jar, which any loader may have loaded. */
static bool is_api(const struct method *m) {
    return method_is_static(m) && !strncmp(m->holder->name->text, "winnow/", strlen("winnow/"));
}

native_fn *natives_find(const struct method *m) {
    if (m->holder->loader != boot_loader && !is_api(m)) return NULL;
    for (const struct native_list *list = lists; list; list = list->next) {
        native_fn *fn = strcmp(list->class_name, m->holder->name->text) ? NULL : find_in(list, m);
        if (fn) return fn;
    }
    return NULL;
}

union value native_nothing(UNUSED struct thread *t, UNUSED const union value *args) {
    return VOID_VALUE;
}

union value native_unsupported(struct thread *t, UNUSED const union value *args) {
    struct cursor c;
    CHECK(cursor_first(&c, t), "a native method runs without a frame");
    throw_new(t, "java/lang/UnsupportedOperationException", "Winnow does not support %s.%s",
              class_external_name(c.method->holder), c.method->name->text);
    return VOID_VALUE;
}
