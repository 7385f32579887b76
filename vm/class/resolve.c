/* Resolving the constant pool's entries (JVMS 5.4.3).
 *
 * Threads work on an entry with no lock held, and then settle it: the first result or LinkageError
 * stands, and later ones give way to it. What an instruction needs beyond that is checked at each
 * request. Peeking is resolving with no thread: nothing is loaded, and failures leave no trace. */
#include "vm/bytecode/opcodes.h"
#include "vm/class/internal.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

/* ---- Settling ---- */

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards outcomes */

/* A root for the pending exception if it is one to remember; it stays pending. */
static struct object **keep_linkage_error(struct thread *t, const struct class *k) {
    if (!t || !exception_is(t, LINKAGE_ERROR)) return NULL;
    handle error = exception_take(t);
    struct object **root = unit_new_root(t, k->unit, error);
    throw_object(t, error);
    return root;
}

/* Leaves on the thread the outcome that stands, in place of its own. */
static void *adopt(struct thread *t, void *result, struct object **error) {
    if (t && result) t->exception = NULL;
    if (t && error) throw_object(t, error);
    return result;
}

typedef void *resolver(struct thread *t, struct class *k, unsigned index);

NOINLINE static void *settle(struct thread *t, struct class *k, unsigned index, resolver *work) {
    struct constant *entry = &k->pool[index];
    struct object **mark = t ? handle_mark(t) : NULL, **error = NULL;
    void *result = NULL;
    if (!entry->failed) {
        result = work(t, k, index);
        if (!result) error = keep_linkage_error(t, k);
    }
    if (t) handle_release(t, mark);

    pthread_mutex_lock(&lock);
    if (!entry->resolved && !entry->failed) {
        if (result) atomic_store_explicit(&entry->resolved, result, memory_order_release);
        if (error) {
            unit_note_failure(k->unit, entry, error);
            entry->failed = true;
        }
    }
    result = entry->resolved;
    error = entry->failed ? unit_failure(k->unit, entry) : NULL;
    pthread_mutex_unlock(&lock);
    return adopt(t, result, error);
}

ALWAYS_INLINE void *resolve(struct thread *t, struct class *k, unsigned index, resolver *work) {
    void *result = atomic_load_explicit(&k->pool[index].resolved, memory_order_acquire);
    return likely(result) ? result : settle(t, k, index, work);
}

/* ---- Classes ---- */

static void *find_class(struct thread *t, struct class *k, unsigned index) {
    const struct symbol *name = pool_class_name(k, index);
    struct class *found = t ? loader_load(t, k->loader, name) : loader_peek(k->loader, name);
    return found && access_check_class(t, k, found) ? found : NULL;
}

struct class *pool_resolve_class(struct thread *t, struct class *k, unsigned index) {
    return resolve(t, k, index, find_class);
}

/* The class that a member reference names. */
static struct class *referenced_class(struct thread *t, struct class *k, unsigned index) {
    return pool_resolve_class(t, k, k->pool[index].first);
}

/* ---- Fields ---- */

static void *find_field(struct thread *t, struct class *k, unsigned index) {
    struct class *referenced = referenced_class(t, k, index);
    if (!referenced) return NULL;
    const struct symbol *name = pool_member_name(k, index);
    struct field *f = class_lookup_field(referenced, name, pool_member_descriptor(k, index));
    if (f && !(f->flags & FIELD_HIDDEN))
        return access_check_field(t, k, referenced, f) && constraints_check_field(t, k, f) ? f
                                                                                           : NULL;
    if (t) throw_new(t, "java/lang/NoSuchFieldError", "%s", name->text);
    return NULL;
}

static bool check_final_write(struct thread *t, const struct method *user, const struct field *f) {
    enum { FIRST_STRICT_VERSION = 53 }; /* before it, any method of the holder may write */
    bool is_static = f->access & ACC_STATIC;
    const char *kind = is_static ? "static" : "non-static";
    const struct symbol *initializer = is_static ? known.clinit : known.init;
    if (f->holder != user->holder)
        return REJECT(t, ILLEGAL_ACCESS,
                      "Update to %s final field %s.%s attempted from a different class (%s) than "
                      "the field's declaring class",
                      kind, class_external_name(f->holder), f->name->text,
                      class_external_name(user->holder));
    if (user->name != initializer && f->holder->major_version >= FIRST_STRICT_VERSION)
        return REJECT(t, ILLEGAL_ACCESS,
                      "Update to %s final field %s.%s attempted from a different method (%s) than "
                      "the initializer method %s ",
                      kind, class_external_name(f->holder), f->name->text, user->name->text,
                      initializer->text);
    return true;
}

static bool check_field_use(struct thread *t, const struct method *user, const struct field *f,
                            int opcode) {
    bool wants_static = opcode == OP_GETSTATIC || opcode == OP_PUTSTATIC;
    if (wants_static != ((f->access & ACC_STATIC) != 0))
        return REJECT(t, INCOMPATIBLE_CHANGE, "Expected %s field %s.%s",
                      wants_static ? "static" : "non-static", class_external_name(f->holder),
                      f->name->text);
    bool writes = opcode == OP_PUTFIELD || opcode == OP_PUTSTATIC;
    return !writes || !(f->access & ACC_FINAL) || check_final_write(t, user, f);
}

struct field *pool_resolve_field(struct thread *t, struct method *user, unsigned index,
                                 int opcode) {
    struct field *f = resolve(t, user->holder, index, find_field);
    return f && check_field_use(t, user, f, opcode) ? f : NULL;
}

/* ---- Methods ---- */

static bool check_reference_kind(struct thread *t, const struct class *referenced, unsigned tag,
                                 const struct method *m) {
    bool is_interface = class_is_interface(referenced);
    if (is_interface == (tag == CONSTANT_INTERFACE_METHODREF)) return true;
    if (m && method_is_static(m))
        return REJECT(t, INCOMPATIBLE_CHANGE, "Method '%s' must be %sMethodref constant",
                      describe_method(referenced, m->name, m->descriptor),
                      is_interface ? "Interface" : "");
    return REJECT(t, INCOMPATIBLE_CHANGE, "Found %s %s, but %s was expected",
                  is_interface ? "interface" : "class", class_external_name(referenced),
                  is_interface ? "class" : "interface");
}

/* The method as declared, even if it is signature polymorphic. */
static struct method *find_declared(struct thread *t, struct class *k, unsigned index) {
    struct class *referenced = referenced_class(t, k, index);
    if (!referenced) return NULL;
    const struct symbol *name = pool_member_name(k, index);
    const struct symbol *descriptor = pool_member_descriptor(k, index);
    struct method *m = name == known.init ? class_declared_method(referenced, name, descriptor)
                                          : class_lookup_method(referenced, name, descriptor);
    if (!check_reference_kind(t, referenced, k->pool[index].tag, m)) return NULL;
    if (m && name != known.clinit)
        return access_check_method(t, k, referenced, m) &&
                       constraints_check_method(t, k, referenced, m)
                   ? m
                   : NULL;
    if (t)
        throw_new(t, "java/lang/NoSuchMethodError", "'%s'",
                  describe_method(referenced, name, descriptor));
    return NULL;
}

static void *find_method(struct thread *t, struct class *k, unsigned index) {
    struct method *m = find_declared(t, k, index);
    if (!m || !(m->flags & METHOD_POLYMORPHIC)) return m;
    struct method *linker = linker_for(m, pool_member_descriptor(k, index));
    if (!linker && t)
        throw_new(t, LINKAGE_ERROR, "this call of %s.%s is not supported",
                  class_external_name(m->holder), m->name->text);
    return linker;
}

static bool check_method_use(struct thread *t, const struct method *m, int opcode) {
    bool wants_static = opcode == OP_INVOKESTATIC;
    if (wants_static != method_is_static(m))
        return REJECT(t, INCOMPATIBLE_CHANGE, "%s method '%s'",
                      wants_static                 ? "Expected static"
                      : opcode == OP_INVOKEVIRTUAL ? "Expecting non-static"
                                                   : "Expected instance not static",
                      describe_method(m->holder, m->name, m->descriptor));
    if (m->name == known.init && opcode != OP_INVOKESPECIAL)
        return REJECT(t, "java/lang/VerifyError", "Illegal call to internal method");
    return true;
}

static bool check_direct_superinterface(struct thread *t, const struct class *k,
                                        const struct class *interface, const struct method *m) {
    if (k == interface || (k->flags & CLASS_UNCHECKED)) return true;
    for (unsigned i = 0; i < k->interface_count; i++)
        if (k->interfaces[i] == interface) return true;
    return REJECT(t, INCOMPATIBLE_CHANGE,
                  "Interface method reference: '%s', is in an indirect superinterface of %s",
                  describe_method(interface, m->name, m->descriptor), class_external_name(k));
}

/* What invokespecial calls. A reference to any superclass means the direct one. */
static struct method *select_special(struct thread *t, struct class *k, struct class *start,
                                     struct method *resolved) {
    struct method *m;
    if (class_is_interface(start)) {
        if (!check_direct_superinterface(t, k, start, resolved)) return NULL;
        m = resolved->holder == start || resolved->holder == core.object ? resolved : NULL;
    } else {
        if (start != k && class_is_subtype(k, start)) start = k->super;
        m = lookup_instance_method(start, resolved, 0);
    }
    return m ? m : itable_select_default(start, resolved);
}

struct method *pool_resolve_method(struct thread *t, struct method *user, unsigned index,
                                   int opcode) {
    struct class *k = user->holder;

    /* Such an entry holds a call site, so it cannot keep a method. */
    if (unlikely(pool_needs_call_site(k, index))) return t ? find_method(t, k, index) : NULL;

    struct method *m = resolve(t, k, index, find_method);
    if (!m || !check_method_use(t, m, opcode)) return NULL;
    if (opcode != OP_INVOKESPECIAL || m->name == known.init || m->linker) return m;
    return select_special(t, k, referenced_class(t, k, index), m);
}

/* ---- Constants ---- */

static void *make_constant(struct thread *t, struct class *k, unsigned index) {
    handle value = k->pool[index].tag == CONSTANT_STRING
                       ? string_of_symbol(t, pool_utf8(k, k->pool[index].first))
                       : library.link_constant(t, k, index);
    return t->exception ? NULL : unit_new_root(t, k->unit, value);
}

bool pool_resolve_constant(struct thread *t, struct class *k, unsigned index, union value *result) {
    const struct constant *entry = &k->pool[index];
    if (entry->tag >= CONSTANT_INTEGER && entry->tag <= CONSTANT_DOUBLE) {
        result->j = entry->number.j;
        return true;
    }
    if (entry->tag == CONSTANT_CLASS) {
        struct class *named = pool_resolve_class(t, k, index);
        if (named) result->h = class_mirror(named);
        return named != NULL;
    }
    struct object **root = resolve(t, k, index, make_constant);
    if (!root) return false;
    enum type type = pool_constant_type(k, index);
    *result = type == TYPE_REF ? ref_value(*root ? root : NULL)
                               : heap_get(t, root, library.box_value[type], type);
    return true;
}

/* ---- Call sites ---- */

static struct call_site *link_site(struct thread *t, struct class *k, unsigned index) {
    handle appendix = NULL;
    struct method *target = library.link_call(t, k, index, &appendix);
    if (!target) return NULL;
    struct call_site *site = unit_allocate(k->unit, sizeof *site);
    site->target = target;
    unit_keep(t, k->unit, target->holder);
    if (appendix) site->appendix = unit_new_root(t, k->unit, appendix);
    return site;
}

static void *link_polymorphic(struct thread *t, struct class *k, unsigned index) {
    return find_declared(t, k, index) ? link_site(t, k, index) : NULL;
}

struct call_site *pool_resolve_call_site(struct thread *t, struct class *k, unsigned index) {
    return resolve(t, k, index, link_polymorphic);
}

struct call_site *pool_resolve_dynamic(struct thread *t, struct class *k, unsigned index,
                                       struct dynamic_cell *cell) {
    if (!cell->site && !cell->error) {
        struct object **mark = handle_mark(t);
        struct call_site *site = link_site(t, k, index);
        struct object **error = site ? NULL : keep_linkage_error(t, k);
        handle_release(t, mark);

        pthread_mutex_lock(&lock);
        if (!cell->site && !cell->error) {
            cell->site = site;
            cell->error = error;
        }
        pthread_mutex_unlock(&lock);
    }
    return adopt(t, cell->site, cell->error);
}

/* ---- Peeking ---- */

struct class *pool_peek_class(struct class *k, unsigned index) {
    return pool_resolve_class(NULL, k, index);
}

struct field *pool_peek_field(struct method *user, unsigned index, int opcode) {
    return pool_resolve_field(NULL, user, index, opcode);
}

struct method *pool_peek_method(struct method *user, unsigned index, int opcode) {
    return pool_resolve_method(NULL, user, index, opcode);
}
