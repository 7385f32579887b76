/* The fields of a Class object that the VM fills in, since no constructor runs for it. */
#include "classlib/boot/boot.h"
#include "classlib/fields.h"
#include "vm/class/module.h"
#include "vm/runtime/heap.h"

/* Hundreds of classes load before the library makes the Module of java.base. They wait here. */
typedef VECTOR(struct class *) class_list;
static class_list waiting;
static pthread_mutex_t waiting_lock = PTHREAD_MUTEX_INITIALIZER; /* never held over a safepoint */

static void set_module_or_wait(struct thread *t, struct class *k) {
    const struct module *module = k->package ? class_module(k) : java_base;
    pthread_mutex_lock(&waiting_lock);
    handle object = module->object;
    if (!object) vector_push(&waiting, k);
    pthread_mutex_unlock(&waiting_lock);
    if (deref(object)) heap_store(t, class_mirror(k), jdk.class_module, object);
}

void mirrors_complete(struct thread *t) {
    pthread_mutex_lock(&waiting_lock);
    class_list classes = waiting;
    waiting = (class_list){0};
    pthread_mutex_unlock(&waiting_lock);
    for (size_t i = 0; i < classes.count; i++) set_module_or_wait(t, classes.at[i]);
    vector_free(&classes);
}

static void init_mirror(struct thread *t, struct class *k, handle protection_domain,
                        handle class_data) {
    handle mirror = class_mirror(k);
    if (k->loader->object) heap_store(t, mirror, jdk.class_loader, k->loader->object);
    if (k->component) heap_store(t, mirror, jdk.class_component, class_mirror(k->component));
    if (protection_domain) heap_store(t, mirror, jdk.class_protection_domain, protection_domain);
    if (class_data) heap_store(t, mirror, jdk.class_data, class_data);
    set_module_or_wait(t, k);
}

void mirrors_install(void) { library.init_mirror = init_mirror; }
