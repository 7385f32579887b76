/* Who is calling: caller-sensitive methods, and the stack inspection behind AccessController. */
#include "classlib/reflect.h"
#include "classlib/reflect/objects.h"
#include "vm/runtime/frame.h"

static bool extends_boot_class(const struct class *k, const struct symbol *name) {
    while (k && k->name != name) k = k->super;
    return k && k->loader == boot_loader;
}

/* Does it only pass on a call made by reflection or through a method handle? */
static bool is_go_between(const struct method *m) {
    return m->flags & METHOD_LAMBDA_FORM ||
           (m->name == KNOWN_SYMBOL("invoke") && KNOWN_IS(m->holder, "java/lang/reflect/Method")) ||
           extends_boot_class(m->holder, KNOWN_SYMBOL("jdk/internal/reflect/MethodAccessorImpl"));
}

/* The first two frames are this native's, and the caller-sensitive method's. */
NATIVE(caller_class) {
    struct cursor c;
    if (!cursor_first(&c, t) || !cursor_next(&c)) return VOID_VALUE;
    while (cursor_next(&c))
        if (!is_go_between(c.method)) return ref_value(class_mirror(c.method->holder));
    return VOID_VALUE;
}

NATIVE(class_context) {
    VECTOR(struct class *) classes = {0};
    struct cursor c;
    for (bool more = cursor_first(&c, t); more; more = cursor_next(&c))
        if (!is_go_between(c.method) && !(c.method->access & ACC_NATIVE))
            vector_push(&classes, c.method->holder);
    handle array = reflect_classes(t, classes.at, classes.count);
    vector_free(&classes);
    return ref_value(array);
}

/* Generated accessors have loaders of their own, which do not count. */
NATIVE(latest_user_defined_loader) {
    struct cursor c;
    for (bool more = cursor_first(&c, t); more; more = cursor_next(&c)) {
        const struct class *k = c.method->holder;
        if (k->loader != boot_loader && !k->loader->privileged &&
            !extends_boot_class(k, KNOWN_SYMBOL("jdk/internal/reflect/MagicAccessorImpl")))
            return ref_value(heap_load(t, class_mirror(k), jdk.class_loader));
    }
    return VOID_VALUE;
}

/* ---- Privileged actions ----
 *
 * Stack inspection ends at the newest AccessController.executePrivileged, and needs its arguments.
 * A compiled frame does not say where those are. So the VM makes that method native, and keeps the
 * arguments of the newest call on the side. */

static _Thread_local const union value *privileged_call; /* (action, context, caller), or NULL */

static bool is_execute_privileged(const struct method *m) {
    return m->name == KNOWN_SYMBOL("executePrivileged");
}

static union value run_privileged(struct thread *t, const union value *args,
                                  const struct class *interface) {
    if (!interface) return VOID_VALUE;
    struct method *run =
        class_declared_method(interface, KNOWN_SYMBOL("run"), KNOWN_SYMBOL("()Ljava/lang/Object;"));
    const union value *outer = privileged_call;
    privileged_call = args;
    union value result = call_virtual(t, run, args);
    privileged_call = outer;
    return result;
}

NATIVE(execute_action) {
    return run_privileged(t, args, KNOWN_CLASS(t, "java/security/PrivilegedAction"));
}

NATIVE(execute_exception_action) {
    return run_privileged(t, args, KNOWN_CLASS(t, "java/security/PrivilegedExceptionAction"));
}

typedef VECTOR(const struct class *) class_vector;

static struct object *domain_of(const struct class *k) {
    return heap_load_bare(*class_mirror(k), jdk.class_protection_domain);
}

/* Adds k if it has a protection domain, other than that of the class added last. */
static void add_domain(class_vector *classes, const struct class *k) {
    const struct object *domain = domain_of(k);
    if (domain && (!classes->count || domain != domain_of(classes->at[classes->count - 1])))
        vector_push(classes, k);
}

/* The ProtectionDomain[] of the frames down to the newest privileged call; null if it is empty. */
static handle stack_domains(struct thread *t) {
    class_vector classes = {0};
    struct cursor c;
    for (bool more = cursor_first(&c, t); more; more = cursor_next(&c)) {
        if (is_execute_privileged(c.method) &&
            KNOWN_IS(c.method->holder, "java/security/AccessController"))
            break;
        add_domain(&classes, c.method->holder);
    }
    if (privileged_call && privileged_call[2].h)
        add_domain(&classes, reflect_class(privileged_call[2].h));
    if (!classes.count) return NULL;

    handle domains =
        reflect_new_array(t, KNOWN_CLASS(t, "java/security/ProtectionDomain"), classes.count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < (int32_t)classes.count; i++) {
        reflect_set(t, domains, element_offset(i), handle_new(t, domain_of(classes.at[i])));
        handle_release(t, mark);
    }
    vector_free(&classes);
    return domains;
}

/* Null stands for privileged code of the system's own. */
NATIVE(stack_context) {
    handle domains = stack_domains(t), given = privileged_call ? privileged_call[1].h : NULL;
    if (t->exception || (privileged_call && !domains && !given)) return VOID_VALUE;
    handle context = reflect_new(t, KNOWN_CLASS(t, "java/security/AccessControlContext"));
    if (!context) return VOID_VALUE;
    FIELD(uint8_t, context, jdk.context_is_privileged) = privileged_call != NULL;
    FIELD(uint8_t, context, jdk.context_is_authorized) = true;
    reflect_set(t, context, jdk.context_domains, domains);
    reflect_set(t, context, jdk.context_privileged, given);
    return ref_value(context);
}

NATIVE(inherited_context) {
    return ref_value(t->object ? heap_load(t, &t->object, jdk.thread_inherited_context) : NULL);
}

// clang-format off
#define PRIVILEGED_TAIL "Ljava/security/AccessControlContext;Ljava/lang/Class;)Ljava/lang/Object;"
NATIVES(access_controller, "java/security/AccessController",
        {"executePrivileged", "(Ljava/security/PrivilegedAction;" PRIVILEGED_TAIL, execute_action},
        {"executePrivileged", "(Ljava/security/PrivilegedExceptionAction;" PRIVILEGED_TAIL,
         execute_exception_action},
        {"ensureMaterializedForStackWalk", NULL, native_nothing},
        {"getStackAccessControlContext", NULL, stack_context},
        {"getInheritedAccessControlContext", NULL, inherited_context});

NATIVES(reflection_callers, "jdk/internal/reflect/Reflection",
        {"getCallerClass", NULL, caller_class});

NATIVES(security_manager, "java/lang/SecurityManager",
        {"getClassContext", NULL, class_context});

NATIVES(vm_callers, "jdk/internal/misc/VM",
        {"latestUserDefinedLoader0", NULL, latest_user_defined_loader});
// clang-format on
