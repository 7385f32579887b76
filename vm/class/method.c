/* New methods, and the two kinds that no class file declares: stand-ins and linkers. */
#include "vm/class/internal.h"
#include "vm/compiler.h"
#include "vm/runtime/code.h"

void method_prepare(struct method *m) {
    atomic_init(&m->entry, (void *)stub_interpret);
    m->countdown = compiler.method_is_hot ? compiler.first_countdown : INT32_MAX;
    m->signature = signature_of(m->descriptor);
    m->argument_slots = m->signature->slots + !method_is_static(m);
    m->index = NO_INDEX;
}

/* ---- Stand-ins ---- */

struct stand_in {
    struct method method;
    const char *error_class;
    char message[];
};

struct method *method_new_stand_in(struct class *k, const struct method *model,
                                   const char *error_class, char *message) {
    size_t size = strlen(message) + 1;
    struct stand_in *stand_in = unit_allocate(k->unit, sizeof *stand_in + size);
    stand_in->error_class = error_class;
    memcpy(stand_in->message, message, size);
    free(message);

    struct method *m = &stand_in->method;
    m->holder = k;
    m->name = model->name;
    m->descriptor = model->descriptor;
    m->access = ACC_PUBLIC | ACC_ABSTRACT;
    m->flags = METHOD_STAND_IN | METHOD_HIDDEN;
    method_prepare(m);
    return m;
}

void class_throw_uncallable(struct thread *t, const struct class *receiver,
                            const struct method *m) {
    if (m->flags & METHOD_STAND_IN) {
        const struct stand_in *stand_in = CONTAINER_OF(m, struct stand_in, method);
        throw_new(t, stand_in->error_class, "%s", stand_in->message);
    } else {
        throw_new(t, "java/lang/AbstractMethodError",
                  "Receiver class %s does not define or inherit an implementation of the resolved "
                  "method 'abstract %s' of %s %s.",
                  class_external_name(receiver), describe_method(NULL, m->name, m->descriptor),
                  describe_kind(m->holder), class_external_name(m->holder));
    }
}

/* ---- Linkers ---- */

static const char *const linker_names[] = {
    [LINKER_INVOKE_BASIC] = "invokeBasic",  [LINKER_STATIC] = "linkToStatic",
    [LINKER_SPECIAL] = "linkToSpecial",     [LINKER_VIRTUAL] = "linkToVirtual",
    [LINKER_INTERFACE] = "linkToInterface",
};

static struct map linkers[COUNT_OF(linker_names)]; /* by erased descriptor */
static pthread_mutex_t linkers_lock = PTHREAD_MUTEX_INITIALIZER;

static const char erased_reference[] = "Ljava/lang/Object;";

static char *append_erased(char *at, enum type type) {
    if (type == TYPE_REF) return stpcpy(at, erased_reference);
    bool kept = type_is_wide(type) || type == TYPE_FLOAT || type == TYPE_VOID;
    *at = kept ? type_letter(type) : 'I';
    return at + 1;
}

static const struct symbol *erase(const struct signature *signature) {
    char *text = xmalloc((signature->count + 2) * sizeof erased_reference), *at = text;
    *at++ = '(';
    for (unsigned i = 0; i < signature->count; i++)
        at = append_erased(at, signature->parameters[i]);
    *at++ = ')';
    at = append_erased(at, signature->result);
    const struct symbol *erased = symbol_intern(text, at - text);
    free(text);
    return erased;
}

static struct method *new_linker(const struct method *declared, enum linker kind,
                                 const struct symbol *descriptor) {
    struct method *m = unit_allocate(boot_loader->unit, sizeof *m);
    m->holder = declared->holder;
    m->name = declared->name;
    m->descriptor = descriptor;
    m->access = declared->access & ~ACC_VARARGS;
    m->flags = METHOD_HIDDEN;
    m->linker = kind;
    method_prepare(m);
    return m;
}

static enum linker linker_named(const struct symbol *name) {
    for (enum linker kind = LINKER_INVOKE_BASIC; kind <= LINKER_INTERFACE; kind++)
        if (strcmp(name->text, linker_names[kind]) == 0) return kind;
    return LINKER_NONE;
}

struct method *linker_for(const struct method *declared, const struct symbol *descriptor) {
    enum linker kind = linker_named(declared->name);
    if (kind == LINKER_NONE) return NULL;
    const struct symbol *erased = erase(signature_of(descriptor));

    pthread_mutex_lock(&linkers_lock);
    struct method *m = map_get(&linkers[kind], erased);
    if (!m) map_put(&linkers[kind], erased, m = new_linker(declared, kind, erased));
    pthread_mutex_unlock(&linkers_lock);
    return m;
}
