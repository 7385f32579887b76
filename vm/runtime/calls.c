/* Calling Java from C: from handles to slots and back. */
#include "vm/runtime/calls.h"
#include "vm/class/loader.h"
#include "vm/interpreter/interpreter.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/internal.h"

union value call_method(struct thread *t, struct method *m, const union value *args) {
    ASSERT(!t->exception, "%s is called with an exception pending", m->name->text);
    heap_may_move(t);
    const struct signature *signature = m->signature;
    union slot *slot = t->slot_top;
    if (!method_is_static(m)) slot++->ref = deref(args++->h);
    for (unsigned i = 0; i < signature->count; i++) {
        enum type type = signature->parameters[i];
        *slot =
            type == TYPE_REF ? (union slot){.ref = deref(args[i].h)} : (union slot){.j = args[i].j};
        slot += type_slots(type);
    }
    union slot result = interpreter_call(t, m);
    if (t->exception) return VOID_VALUE;
    return signature->result == TYPE_REF ? ref_value(handle_new(t, result.ref))
                                         : long_value(result.j);
}

union value call_virtual(struct thread *t, struct method *m, const union value *args) {
    if (!args[0].h) {
        throw_null_pointer(t);
        return VOID_VALUE;
    }
    struct method *selected = class_select(class_of(*args[0].h), m);
    if (selected) return call_method(t, selected, args);
    throw_not_implementing(t, class_of(*args[0].h), m->holder);
    return VOID_VALUE;
}

struct class *call_class(struct thread *t, const char *class_name) {
    struct class *k = loader_load(t, boot_loader, symbol_of(class_name));
    return k && class_initialize(t, k) ? k : NULL;
}

static struct method *find(struct thread *t, struct class *k, const char *name,
                           const char *descriptor) {
    struct method *m = class_lookup_method(k, symbol_of(name), symbol_of(descriptor));
    if (!m)
        throw_new(t, "java/lang/NoSuchMethodError", "%s.%s%s", class_external_name(k), name,
                  descriptor);
    return m;
}

union value call_named(struct thread *t, const char *class_name, const char *name,
                       const char *descriptor, const union value *args) {
    struct class *k = call_class(t, class_name);
    struct method *m = k ? find(t, k, name, descriptor) : NULL;
    if (!m) return VOID_VALUE;
    return method_is_static(m) ? call_method(t, m, args) : call_virtual(t, m, args);
}

handle call_constructor(struct thread *t, struct class *k, const char *descriptor,
                        const union value *args) {
    struct method *m = class_initialize(t, k) ? find(t, k, "<init>", descriptor) : NULL;
    handle object = m ? heap_new(t, k) : NULL;
    if (!object) return NULL;
    union value all[1 + m->signature->count];
    all[0].h = object;
    for (unsigned i = 0; i < m->signature->count; i++) all[1 + i] = args[i];
    call_method(t, m, all);
    return t->exception ? NULL : object;
}
