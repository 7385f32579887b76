/* The natives of MethodHandleNatives, most of which resolve or describe a MemberName.
 *
 * A resolved MemberName holds its struct method or struct field in a hidden field, which cloning
 * copies. Its reference kind tells the library which linker to call it through: REF_invokeSpecial
 * wherever there is nothing to select. MemberName.method stays null, as no Java code reads it.
 *
 * Two natives are unsupported. Nothing in the library reaches getMembers; and it would reach
 * copyOutBootstrapArguments only if linkage.c passed static arguments by index. */
#include "classlib/invoke/member_name.h"

#include "classlib/reflect/boxes.h"
#include "classlib/reflect/objects.h"
#include "vm/class/module.h"
#include "vm/compiler.h"
#include "vm/runtime/monitor.h"

/* MemberName.flags, above the modifiers. */
enum {
    IS_METHOD = 0x10000,
    IS_CONSTRUCTOR = 0x20000,
    IS_FIELD = 0x40000,
    IS_CALLER_SENSITIVE = 0x100000,
    IS_TRUSTED_FINAL = 0x200000,
    KIND_SHIFT = 24,
    KIND_MASK = 0xf,
};

static int32_t flags_of(handle member) { return FIELD(int32_t, member, jdk.member_flags); }
static enum reference_kind kind_of(handle member) {
    return flags_of(member) >> KIND_SHIFT & KIND_MASK;
}
static struct field *field_of(handle member) {
    return FIELD(struct field *, member, jdk.member_field);
}

/* ---- Filling in ---- */

/* How a call that names m through the class `referenced` reaches it. */
static enum reference_kind call_kind(const struct method *m, const struct class *referenced) {
    if (method_is_static(m)) return REF_INVOKE_STATIC;
    if (m->index == NO_INDEX) return REF_INVOKE_SPECIAL;
    bool by_interface = class_is_interface(m->holder) && class_is_interface(referenced);
    return by_interface ? REF_INVOKE_INTERFACE : REF_INVOKE_VIRTUAL;
}

static void set_method(struct thread *t, handle member, struct method *m, enum reference_kind kind,
                       const struct class *declaring) {
    int32_t flags = (m->access & METHOD_MODIFIERS) | (int32_t)kind << KIND_SHIFT;
    flags |= reflect_is_constructor(m) ? IS_CONSTRUCTOR : IS_METHOD;
    if (m->flags & METHOD_CALLER_SENSITIVE) flags |= IS_CALLER_SENSITIVE;
    FIELD(int32_t, member, jdk.member_flags) = flags;
    FIELD(struct method *, member, library.member_method) = m;
    heap_store(t, member, jdk.member_class, class_mirror(declaring));
}

void member_name_set_method(struct thread *t, handle member, struct method *m) {
    set_method(t, member, m, call_kind(m, m->holder), m->holder);
}

static void set_field(struct thread *t, handle member, struct field *f, bool is_setter) {
    int32_t kind = f->access & ACC_STATIC ? REF_GET_STATIC : REF_GET_FIELD;
    if (is_setter) kind += REF_PUT_FIELD - REF_GET_FIELD;
    int32_t flags = (f->access & FIELD_MODIFIERS) | IS_FIELD | kind << KIND_SHIFT;
    if (reflect_is_trusted_final(f)) flags |= IS_TRUSTED_FINAL;
    FIELD(int32_t, member, jdk.member_flags) = flags;
    FIELD(struct field *, member, jdk.member_field) = f;
    heap_store(t, member, jdk.member_class, class_mirror(f->holder));
}

/* From a Field, a Method or a Constructor. A signature polymorphic method is left to Java. */
NATIVE(init) {
    handle member = args[0].h, reflected = args[1].h;
    if (KNOWN_IS(class_of(*reflected), "java/lang/reflect/Field")) {
        set_field(t, member, reflect_field_of(reflected), false);
        return VOID_VALUE;
    }
    struct method *m = reflect_method_of(reflected);
    if (!(m->flags & METHOD_POLYMORPHIC)) member_name_set_method(t, member, m);
    return VOID_VALUE;
}

/* Supplies the class, the name and the type (as a descriptor), where they are missing. */
NATIVE(expand) {
    handle member = args[0].h;
    const struct method *m = member_name_method(member);
    const struct field *f = field_of(member);
    if (!m && !f) {
        throw_new(t, "java/lang/InternalError", "nothing to expand");
        return VOID_VALUE;
    }
    if (!heap_load_bare(*member, jdk.member_class))
        reflect_set(t, member, jdk.member_class, class_mirror(m ? m->holder : f->holder));
    if (!heap_load_bare(*member, jdk.member_name))
        reflect_set(t, member, jdk.member_name, reflect_string(t, m ? m->name : f->name));
    if (!heap_load_bare(*member, jdk.member_type))
        reflect_set(t, member, jdk.member_type,
                    reflect_string(t, m ? m->descriptor : f->descriptor));
    return VOID_VALUE;
}

/* ---- Descriptors ---- */

typedef VECTOR(char) text_buffer;

static void append_class(text_buffer *text, const struct object *mirror) {
    const struct class *k = class_of_mirror(mirror);
    if (class_is_primitive(k)) {
        vector_push(text, type_letter(k->primitive));
        return;
    }
    if (!class_is_array(k)) vector_push(text, 'L');
    for (uint32_t i = 0; i < k->name->length; i++) vector_push(text, k->name->text[i]);
    if (!class_is_array(k)) vector_push(text, ';');
}

/* Of a Class, a MethodType, or a String that is a descriptor already. It is borrowed. */
static const struct symbol *descriptor_of(handle type) {
    if (class_of(*type) == core.string) return string_borrow_symbol(type);
    text_buffer text = {0};
    if (class_of(*type) == core.class) {
        append_class(&text, *type);
    } else {
        const struct object *parameters = heap_load_bare(*type, jdk.method_type_parameters);
        vector_push(&text, '(');
        for (int32_t i = 0; i < array_length(parameters); i++)
            append_class(&text, heap_load_bare(parameters, element_offset(i)));
        vector_push(&text, ')');
        append_class(&text, heap_load_bare(*type, jdk.method_type_result));
    }
    const struct symbol *descriptor = symbol_borrow(text.at, text.count);
    vector_free(&text);
    return descriptor;
}

/* ---- Resolving. Each step returns false, with no exception, if there is no such member. ---- */

struct request {
    handle member;
    struct class *referenced;
    struct class *caller; /* NULL if it is trusted */
    const struct symbol *name, *descriptor;
    enum reference_kind kind;
};

/* The library checks access to a field, and whether it is static, by itself. */
static bool resolve_field(struct thread *t, const struct request *r) {
    struct field *f = class_lookup_field(r->referenced, r->name, r->descriptor);
    if (f) set_field(t, r->member, f, r->kind == REF_PUT_FIELD || r->kind == REF_PUT_STATIC);
    return f != NULL;
}

static struct method *find_polymorphic(const struct class *k, const struct symbol *name) {
    if (!KNOWN_IS(k, "java/lang/invoke/MethodHandle") && !KNOWN_IS(k, "java/lang/invoke/VarHandle"))
        return NULL;
    for (unsigned i = 0; i < k->method_count; i++)
        if (k->methods[i].name == name && k->methods[i].flags & METHOD_POLYMORPHIC)
            return &k->methods[i];
    return NULL;
}

static struct method *find_method(const struct request *r) {
    if (flags_of(r->member) & IS_CONSTRUCTOR)
        return class_declared_method(r->referenced, r->name, r->descriptor);
    if (r->name->text[0] == '<') return NULL;
    struct method *m = find_polymorphic(r->referenced, r->name);
    return m ? m : class_lookup_method(r->referenced, r->name, r->descriptor);
}

/* The linking checks of the instruction that the reference kind stands for. */
static bool check_kind(struct thread *t, const struct request *r, const struct method *m) {
    const char *error = "java/lang/IncompatibleClassChangeError", *complaint;
    bool by_interface = class_is_interface(r->referenced);
    if (r->kind == (by_interface ? REF_INVOKE_VIRTUAL : REF_INVOKE_INTERFACE)) {
        complaint = by_interface ? "Expected a method of a class" : "Expected an interface method";
    } else if (method_is_static(m) != (r->kind == REF_INVOKE_STATIC)) {
        complaint =
            method_is_static(m) ? "Expected an instance method" : "Expected a static method";
    } else if (r->kind == REF_INVOKE_SPECIAL && m->access & ACC_ABSTRACT) {
        error = "java/lang/AbstractMethodError";
        complaint = "Expected a method with a body";
    } else {
        return true;
    }
    throw_new(t, error, "%s: %s.%s%s", complaint, class_external_name(r->referenced), r->name->text,
              r->descriptor->text);
    return false;
}

static bool resolve_method(struct thread *t, const struct request *r) {
    struct method *m = find_method(r);
    if (!m || (r->caller && !access_check_method(t, r->caller, r->referenced, m))) return false;
    if (!check_kind(t, r, m)) return false;
    enum reference_kind kind =
        r->kind == REF_INVOKE_SPECIAL ? REF_INVOKE_SPECIAL : call_kind(m, r->referenced);

    /* The library expects a virtual call to name a class, even if an interface has the method. */
    bool inherited = kind == REF_INVOKE_VIRTUAL && class_is_interface(m->holder);
    const struct class *declaring = inherited ? r->referenced : m->holder;

    /* Of the polymorphic methods only the linkers resolve; the others link at each call site. */
    if (m->flags & METHOD_POLYMORPHIC && !m->linker) m = linker_for(m, r->descriptor);
    if (m) set_method(t, r->member, m, kind, declaring);
    return m != NULL;
}

static bool resolve_request(struct thread *t, const struct request *r, bool speculative) {
    bool is_field = flags_of(r->member) & IS_FIELD;
    if (!class_link(t, r->referenced)) return false;
    if (!class_is_primitive(r->referenced) && (is_field ? resolve_field : resolve_method)(t, r))
        return true;

    if (speculative) {
        if (t->exception && exception_is(t, "java/lang/LinkageError")) exception_take(t);
    } else if (!t->exception && is_field) {
        throw_new(t, "java/lang/NoSuchFieldError", "%s", r->name->text);
    } else if (!t->exception) {
        throw_new(t, "java/lang/NoSuchMethodError", "%s.%s%s", class_external_name(r->referenced),
                  r->name->text, r->descriptor->text);
    }
    return false;
}

/* Takes (member, caller, lookup mode, speculative). */
NATIVE(resolve) {
    handle member = args[0].h;
    if (member_name_method(member)) return ref_value(member);
    handle class = heap_load(t, member, jdk.member_class);
    handle name = heap_load(t, member, jdk.member_name);
    handle type = heap_load(t, member, jdk.member_type);
    if (!class || !name || !type) {
        throw_new(t, "java/lang/IllegalArgumentException", "nothing to resolve");
        return VOID_VALUE;
    }
    struct request r = {
        .member = member,
        .referenced = class_is_array(reflect_class(class)) ? core.object : reflect_class(class),
        .caller = args[1].h ? reflect_class(args[1].h) : NULL,
        .name = string_borrow_symbol(name),
        .descriptor = descriptor_of(type),
        .kind = kind_of(member),
    };
    bool resolved = resolve_request(t, &r, args[3].i);
    symbol_return(r.name);
    symbol_return(r.descriptor);
    return resolved ? ref_value(member) : VOID_VALUE;
}

/* ---- Queries ---- */

static const struct field *require_field(struct thread *t, handle member) {
    const struct field *f = field_of(member);
    if (!f) throw_new(t, "java/lang/InternalError", "not a resolved field");
    return f;
}

NATIVE(field_offset) {
    const struct field *f = require_field(t, args[0].h);
    return long_value(f ? f->offset : 0);
}

NATIVE(static_field_base) {
    const struct field *f = require_field(t, args[0].h);
    return ref_value(f ? class_mirror(f->holder) : NULL);
}

/* For the library's assertions: {offset, class} of a field, {table index, itself} of a method. */
NATIVE(vm_info) {
    handle member = args[0].h;
    const struct field *f = field_of(member);
    int64_t index = f ? f->offset : NO_INDEX;
    if (kind_of(member) == REF_INVOKE_VIRTUAL || kind_of(member) == REF_INVOKE_INTERFACE)
        index = member_name_method(member)->index;
    handle boxed = box_new(t, TYPE_LONG, long_value(index));
    handle info = reflect_new_array(t, core.object, 2);
    reflect_set(t, info, element_offset(0), boxed);
    reflect_set(t, info, element_offset(1), f ? class_mirror(f->holder) : member);
    return ref_value(info);
}

/* ---- Call sites. Optimized code may have a mutable site's target built in. ---- */

NATIVE(set_target) {
    atomic_thread_fence(memory_order_release);
    heap_store(t, args[0].h, jdk.call_site_target, args[1].h);
    atomic_thread_fence(memory_order_seq_cst);
    if (compiler.assumption_broken)
        compiler.assumption_broken(t, compiler_watch_key(monitor_identity_hash(t, args[0].h)));
    return VOID_VALUE;
}

/* Bytecode never calls these two as they are declared; only reflection and JNI do. */
NATIVE(invoke_reflectively) {
    throw_new(t, "java/lang/UnsupportedOperationException",
              "cannot reflectively invoke MethodHandle");
    return VOID_VALUE;
}

// clang-format off
NATIVES(method_handle_natives, "java/lang/invoke/MethodHandleNatives",
        {"registerNatives", NULL, native_nothing},
        {"init", NULL, init},
        {"expand", NULL, expand},
        {"resolve", NULL, resolve},
        {"objectFieldOffset", NULL, field_offset},
        {"staticFieldOffset", NULL, field_offset},
        {"staticFieldBase", NULL, static_field_base},
        {"getMemberVMInfo", NULL, vm_info},
        {"setCallSiteTargetNormal", NULL, set_target},
        {"setCallSiteTargetVolatile", NULL, set_target},
        {"clearCallSiteContext", NULL, native_nothing},
        {"getMembers", NULL, native_unsupported},
        {"copyOutBootstrapArguments", NULL, native_unsupported},
        {"getNamedCon", NULL, native_nothing}); /* an empty list of constants to cross-check */

NATIVES(method_handle, "java/lang/invoke/MethodHandle",
        {"invoke", NULL, invoke_reflectively},
        {"invokeExact", NULL, invoke_reflectively});
// clang-format on
