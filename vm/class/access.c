/* Access control and nests (JVMS 5.4.4). Everything here also works with no thread, for compilers:
 * it then loads nothing, throws nothing, and refuses what it cannot decide. */
#include "vm/class/internal.h"
#include "vm/runtime/monitor.h"

/* ---- Classes ---- */

static bool class_is_accessible(const struct class *user, const struct class *k) {
    if (user->package == k->package || (user->flags & CLASS_UNCHECKED)) return true;
    if (!(k->access & ACC_PUBLIC)) return false;
    if (class_is_primitive(k) || !module_system_started()) return true;
    return module_reads(class_module(user), class_module(k)) &&
           package_is_exported(k->package, class_module(user));
}

static char *describe_module(struct thread *t, const struct module *module) {
    if (module->name) return xformat("module %s", module->name->text);
    if (!deref(module->object)) return xstrdup("unnamed module");
    return xformat("unnamed module @0x%x", monitor_identity_hash(t, module->object));
}

/* k is public, so the modules are at fault. */
static void throw_for_modules(struct thread *t, const struct class *user, const struct class *k,
                              const char *role) {
    char *from = describe_module(t, class_module(user)), *to = describe_module(t, class_module(k));
    char *reason =
        module_reads(class_module(user), class_module(k))
            ? xformat("%s does not export %s to %s", to, describe_dotted(k->package->name), from)
            : xformat("%s does not read %s", from, to);
    throw_new(t, ILLEGAL_ACCESS, "%s%sclass %s (in %s) cannot access class %s (in %s) because %s",
              role ? role : "", role ? " access check failed: " : "", class_external_name(user),
              from, class_external_name(k), to, reason);
    free(from);
    free(to);
    free(reason);
}

/* `role` is NULL unless k is to be a supertype of the user. */
static bool check_class(struct thread *t, const struct class *user, const struct class *k,
                        const char *role) {
    if (class_is_accessible(user, k)) return true;
    if (!t) return false;
    if (k->access & ACC_PUBLIC)
        throw_for_modules(t, user, k, role);
    else if (role)
        throw_new(t, ILLEGAL_ACCESS, "class %s cannot access its %s%s %s (%s)",
                  class_external_name(user),
                  (k->access & ACC_ABSTRACT) && !class_is_interface(k) ? "abstract " : "", role,
                  class_external_name(k), class_describe_places(user, k));
    else
        throw_new(t, ILLEGAL_ACCESS, "failed to access class %s from class %s (%s)",
                  class_external_name(k), class_external_name(user),
                  class_describe_places(k, user));
    return false;
}

bool access_check_class(struct thread *t, struct class *user, struct class *k) {
    return check_class(t, user, array_element(k), NULL);
}

bool access_check_supertype(struct thread *t, struct class *k, struct class *super,
                            const char *role) {
    return check_class(t, k, super, role);
}

/* ---- Nests ---- */

static struct class *find_nest_host(struct thread *t, struct class *k) {
    struct bytes claim = class_attribute(k, k->attributes, "NestHost");
    if (!claim.at) return k;
    unsigned index = read_u2(claim.at);
    struct class *host = t ? pool_resolve_class(t, k, index) : pool_peek_class(k, index);
    if (!host) {
        if (!t || exception_is(t, "java/lang/VirtualMachineError")) return NULL;
        t->exception = NULL; /* a host that cannot be resolved is no host */
        return k;
    }
    struct bytes members = class_attribute(host, host->attributes, "NestMembers");
    return host->package == k->package && class_is_listed(host, members, k) ? host : k;
}

struct class *class_nest_host(struct thread *t, struct class *k) {
    if (k->nest_host) return k->nest_host;
    struct class *host = find_nest_host(t, k), *none = NULL;
    if (host) atomic_compare_exchange_strong(&k->nest_host, &none, host);
    return host ? k->nest_host : NULL;
}

static bool are_nestmates(struct thread *t, struct class *a, struct class *b) {
    if (a->package != b->package) return false;
    struct class *host = class_nest_host(t, a);
    return host && host == class_nest_host(t, b);
}

/* ---- Members ---- */

static bool member_is_accessible(struct thread *t, struct class *user, struct class *referenced,
                                 struct class *holder, unsigned access) {
    if ((access & ACC_PUBLIC) || user == holder || (user->flags & CLASS_UNCHECKED)) return true;
    if (access & ACC_PRIVATE) return are_nestmates(t, user, holder);
    if (user->package == holder->package) return true;
    if (!(access & ACC_PROTECTED) || !class_is_subtype(user, holder)) return false;
    return (access & ACC_STATIC) || class_is_subtype(referenced, user) ||
           class_is_subtype(user, referenced);
}

static const char *visibility_word(unsigned access) {
    return access & ACC_PRIVATE ? "private " : access & ACC_PROTECTED ? "protected " : "";
}

bool access_check_field(struct thread *t, struct class *user, struct class *referenced,
                        const struct field *f) {
    if (member_is_accessible(t, user, referenced, f->holder, f->access)) return true;
    if (t && !t->exception)
        throw_new(t, ILLEGAL_ACCESS, "class %s tried to access %sfield %s.%s (%s)",
                  class_external_name(user), visibility_word(f->access),
                  class_external_name(f->holder), f->name->text,
                  class_describe_places(user, f->holder));
    return false;
}

bool access_check_method(struct thread *t, struct class *user, struct class *referenced,
                         const struct method *m) {
    if (class_is_array(referenced) && m->name == known.clone) return true; /* public in arrays */
    if (member_is_accessible(t, user, referenced, m->holder, m->access)) return true;
    if (t && !t->exception)
        throw_new(t, ILLEGAL_ACCESS, "class %s tried to access %s%smethod '%s' (%s)",
                  class_external_name(user), m->access & ACC_ABSTRACT ? "abstract " : "",
                  visibility_word(m->access), describe_method(m->holder, m->name, m->descriptor),
                  class_describe_places(user, m->holder));
    return false;
}
