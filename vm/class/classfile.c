/* The class file's outline: version, names, fields and methods (JVMS 4.1, 4.5 and 4.6). Parsing
 * loads nothing and throws nothing: it fills in a draft of the class, or describes the fault. */
#include "base/options.h"
#include "vm/class/parser.h"
#include "vm/library.h"

#include <stdarg.h>
#include <stdio.h>

OPTION(BOOL, enable_preview, "EnablePreview", false, "vm",
       "Load classes that use Java 17's preview features (--enable-preview)");

enum {
    ACC_BRIDGE = 0x40,
    ACC_TRANSIENT = 0x80,
    ACC_STRICT = 0x800,
    ACC_ANNOTATION = 0x2000,
    ACC_ENUM = 0x4000,
    ACC_VISIBILITY = ACC_PUBLIC | ACC_PRIVATE | ACC_PROTECTED,

    /* The bits that have a meaning; the others are ignored. */
    CLASS_MODIFIERS = 0x7631,
    FIELD_MODIFIERS = 0x50df,
    METHOD_MODIFIERS = 0x1dff,

    PREVIEW_MINOR_VERSION = 0xffff,
    MAX_ARGUMENT_SLOTS = 255,
};

/* ---- Faults ---- */

static const char *name_so_far(const struct parser *p) {
    return p->k->name ? p->k->name->text : "<Unknown>";
}

PRINTF_LIKE(3, 4)
static _Noreturn void fail_with(struct parser *p, const char *error_class, const char *format,
                                ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(p->file->error, sizeof p->file->error, format, arguments);
    va_end(arguments);
    p->file->error_class = error_class;
    _longjmp(p->failure, 1);
}

void parser_fail(struct parser *p, const char *format, ...) {
    char fault[sizeof p->file->error];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);

    /* The message may quote damaged text, and must itself be valid. */
    for (char *at = fault; *at; at++)
        if (*at & 0x80) *at = '?';
    fail_with(p, "java/lang/ClassFormatError", "%s in class file %s", fault, name_so_far(p));
}

void parser_overrun(struct parser *p) {
    if (p->attribute) parser_fail(p, "Wrong %s attribute length", p->attribute);
    fail_with(p, "java/lang/ClassFormatError", "Truncated class file");
}

/* ---- Modifiers ---- */

static bool has_one_visibility(unsigned access) {
    return __builtin_popcount(access & ACC_VISIBILITY) <= 1;
}

static bool class_access_is_legal(unsigned access, unsigned version) {
    if ((access & ACC_ABSTRACT) && (access & ACC_FINAL)) return false;
    if (!(access & ACC_INTERFACE)) return version < JAVA_5 || !(access & ACC_ANNOTATION);
    return (access & ACC_ABSTRACT) && (version < JAVA_5 || !(access & (ACC_SUPER | ACC_ENUM)));
}

static bool field_access_is_legal(const struct class *k, unsigned access) {
    if (!has_one_visibility(access) || ((access & ACC_FINAL) && (access & ACC_VOLATILE)))
        return false;
    if (!class_is_interface(k)) return true;
    unsigned required = ACC_PUBLIC | ACC_STATIC | ACC_FINAL;
    unsigned forbidden = ACC_TRANSIENT | (k->major_version >= JAVA_5 ? ACC_ENUM : 0);
    return (access & (required | forbidden)) == required;
}

static bool method_access_is_legal(const struct class *k, const struct method *m) {
    unsigned access = m->access, version = k->major_version, forbidden = 0;
    if (access & ACC_ABSTRACT) {
        forbidden |= ACC_FINAL | ACC_NATIVE | ACC_PRIVATE | ACC_STATIC;
        if (version >= JAVA_5) forbidden |= ACC_SYNCHRONIZED | (version < JAVA_17 ? ACC_STRICT : 0);
    }
    if (m->name == known.init) {
        if (class_is_interface(k)) return false;
        forbidden |= ACC_STATIC | ACC_FINAL | ACC_SYNCHRONIZED | ACC_NATIVE | ACC_ABSTRACT;
        if (version >= JAVA_5) forbidden |= ACC_BRIDGE;
    }
    if (class_is_interface(k) && version >= JAVA_8) {
        if (!(access & (ACC_PUBLIC | ACC_PRIVATE))) return false;
        forbidden |= ACC_FINAL | ACC_NATIVE | ACC_SYNCHRONIZED;
    } else if (class_is_interface(k)) {
        if (!(access & ACC_PUBLIC) || !(access & ACC_ABSTRACT)) return false;
    }
    return has_one_visibility(access) && !(access & forbidden);
}

/* ---- The head ---- */

static void parse_version(struct parser *p) {
    static const char error[] = "java/lang/UnsupportedClassVersionError";
    uint32_t magic = parser_u4(p);
    unsigned minor = p->k->minor_version = parser_u2(p), major = p->k->major_version = parser_u2(p);
    const char *name = name_so_far(p);
    if (magic != 0xcafebabe) parser_fail(p, "Incompatible magic value %u", magic);
    if (major < JAVA_1)
        fail_with(p, error, "%s (class file version %u.%u) has an invalid major version", name,
                  major, minor);
    if (major > JAVA_17)
        fail_with(p, error,
                  "%s has been compiled by a more recent version of the Java Runtime (class file "
                  "version %u.%u), this version of the Java Runtime only recognizes class file "
                  "versions up to %u.0",
                  name, major, minor, JAVA_17);
    if (major < JAVA_12 || minor == 0) return;
    if (minor == PREVIEW_MINOR_VERSION && major != JAVA_17)
        fail_with(p, error,
                  "%s (class file version %u.%u) was compiled with preview features that are "
                  "unsupported. This version of the Java Runtime only recognizes preview features "
                  "for class file version %u.%u",
                  name, major, minor, JAVA_17, minor);
    if (minor == PREVIEW_MINOR_VERSION && !option_enable_preview)
        fail_with(p, error,
                  "Preview features are not enabled for %s (class file version %u.%u). Try running "
                  "with '--enable-preview'",
                  name, major, minor);
    if (minor != PREVIEW_MINOR_VERSION)
        fail_with(p, error, "%s (class file version %u.%u) has an invalid non-zero minor version",
                  name, major, minor);
}

unsigned parse_class_access(struct parser *p) {
    unsigned version = p->k->major_version;
    unsigned access = parser_u2(p) & (CLASS_MODIFIERS | (version >= JAVA_9 ? ACC_MODULE : 0));
    if (access & ACC_MODULE)
        fail_with(p, NO_CLASS_DEFINITION, "%s is not a class because access_flag ACC_MODULE is set",
                  name_so_far(p));
    if ((access & ACC_INTERFACE) && version < JAVA_6) access |= ACC_ABSTRACT;
    if (!class_access_is_legal(access, version))
        parser_fail(p, "Illegal class modifiers 0x%X", access);
    return access;
}

static const struct symbol *plain_class_name(struct parser *p, unsigned index, const char *use) {
    parser_expect(p, index, CONSTANT_CLASS, use);
    const struct symbol *name = pool_class_name(p->k, index);
    if (name->text[0] == '[') parser_fail(p, "Bad name of %s", use);
    return name;
}

static void parse_names(struct parser *p) {
    struct class *k = p->k;
    p->file->this_index = parser_u2(p);
    const struct symbol *name = plain_class_name(p, p->file->this_index, "this class");
    if (!k->name) k->name = name;
    if (k->name != name && !(k->flags & CLASS_HIDDEN))
        fail_with(p, NO_CLASS_DEFINITION, "%s (wrong name: %s)", k->name->text, name->text);

    p->file->super_index = parser_u2(p);
    if (!p->file->super_index && name == known.object && !core.object) return;
    const struct symbol *super = plain_class_name(p, p->file->super_index, "the superclass");
    if (class_is_interface(k) && super != known.object)
        parser_fail(p, "Interfaces must have java.lang.Object as superclass");
}

static void parse_interfaces(struct parser *p) {
    unsigned count = p->k->interface_count = parser_u2(p);
    const uint8_t *indices = p->file->interface_indices = parser_take(p, 2 * count);
    if (!p->checking) return;
    for (unsigned i = 0; i < count; i++)
        plain_class_name(p, read_u2(indices + 2 * i), "an interface");

    struct map seen = {0};
    const struct symbol *repeated = NULL;
    for (unsigned i = 0; count > 1 && i < count; i++) {
        const struct symbol *name = pool_class_name(p->k, read_u2(indices + 2 * i));
        if (map_get(&seen, name)) repeated = name;
        map_put(&seen, name, p);
    }
    map_free(&seen);
    if (repeated) parser_fail(p, "Duplicate interface name \"%s\"", repeated->text);
}

/* ---- Members ---- */

static unsigned parse_member_count(struct parser *p) {
    enum { SMALLEST_MEMBER = 8 };
    unsigned count = parser_u2(p);
    if (count * SMALLEST_MEMBER > (size_t)(p->end - p->at)) parser_overrun(p);
    return count;
}

static void name_field(struct field *f, const struct symbol *name,
                       const struct symbol *descriptor) {
    f->name = name;
    f->descriptor = descriptor;
    f->type = type_of_letter(descriptor->text[0]);
}

static void parse_field(struct parser *p, struct field *f) {
    f->access = parser_u2(p) & FIELD_MODIFIERS;
    unsigned name = parser_index(p, CONSTANT_UTF8, "field name");
    unsigned descriptor = parser_index(p, CONSTANT_UTF8, "field signature");
    if (p->checking) {
        parser_check_field(p, name, descriptor);
        if (!field_access_is_legal(p->k, f->access))
            parser_fail(p, "Illegal field modifiers 0x%X", f->access);
    }
    name_field(f, pool_utf8(p->k, name), pool_utf8(p->k, descriptor));
    parse_field_attributes(p, f);
}

static void parse_fields(struct parser *p) {
    struct class *k = p->k;
    const struct hidden_field *hidden = NULL;
    size_t declared = parse_member_count(p);
    size_t added = k->loader == boot_loader ? library.hidden_fields(k->name, &hidden) : 0;
    k->field_count = declared + added;
    if (k->field_count < declared) parser_fail(p, "Too many fields");
    k->fields = unit_allocate(k->unit, k->field_count * sizeof *k->fields);
    for (size_t i = 0; i < k->field_count; i++) {
        struct field *f = &k->fields[i];
        f->holder = k;
        if (i < declared) {
            parse_field(p, f);
            continue;
        }
        name_field(f, symbol_of(hidden[i - declared].name),
                   symbol_of(hidden[i - declared].descriptor));
        f->access = ACC_PRIVATE;
        f->flags = FIELD_HIDDEN;
    }
    const struct field *twice = lookup_index_fields(k);
    if (twice)
        parser_fail(p, "Duplicate field name \"%s\" with signature \"%s\"", twice->name->text,
                    twice->descriptor->text);
}

/* The flags that follow from where and how the method is declared. */
static unsigned implied_flags(const struct class *k, const struct method *m) {
    if (k->flags & CLASS_HIDDEN) return METHOD_HIDDEN;
    if (k->loader != boot_loader) return 0;
    if (k->name == known.object && m->name == known.init) return METHOD_OBJECT_INIT;
    bool polymorphic = (k->name == known.method_handle || k->name == known.var_handle) &&
                       (m->access & ACC_NATIVE) && (m->access & ACC_VARARGS);
    return polymorphic ? METHOD_POLYMORPHIC : 0;
}

static void parse_method(struct parser *p, struct method *m) {
    struct class *k = m->holder = p->k;
    m->access = parser_u2(p) & METHOD_MODIFIERS;
    unsigned name = parser_index(p, CONSTANT_UTF8, "method name");
    unsigned descriptor = parser_index(p, CONSTANT_UTF8, "method signature");
    if (p->checking) parser_check_method(p, name, descriptor);
    m->name = pool_utf8(k, name);
    m->descriptor = pool_utf8(k, descriptor);

    if (m->name == known.clinit) {
        if (k->major_version >= JAVA_7 && !method_is_static(m))
            parser_fail(p, "Method <clinit> is not static");
        m->access = ACC_STATIC; /* its other modifiers are ignored */
    } else if (p->checking && !method_access_is_legal(k, m)) {
        parser_fail(p, "Method %s has illegal modifiers 0x%X", m->name->text, m->access);
    }
    const struct signature *signature = signature_of(m->descriptor);
    if (!signature || signature->slots + !method_is_static(m) > MAX_ARGUMENT_SLOTS)
        parser_fail(p, "Too many arguments in method signature");
    method_prepare(m);
    m->flags = implied_flags(k, m);

    parse_method_attributes(p, m);
    bool needs_code = !(m->access & (ACC_NATIVE | ACC_ABSTRACT));
    if (needs_code && !m->code_attribute)
        parser_fail(p, "Absent Code attribute in method that is not native or abstract");
    if (!needs_code && m->code_attribute)
        parser_fail(p, "Code attribute in native or abstract methods");
}

static void parse_methods(struct parser *p) {
    struct class *k = p->k;
    k->method_count = parse_member_count(p);
    k->methods = unit_allocate(k->unit, k->method_count * sizeof *k->methods);
    for (unsigned i = 0; i < k->method_count; i++) parse_method(p, &k->methods[i]);
    const struct method *twice = lookup_index_methods(k);
    if (twice)
        parser_fail(p, "Duplicate method name \"%s\" with signature \"%s\"", twice->name->text,
                    twice->descriptor->text);
}

NOINLINE static bool parse_class(struct parser *p) {
    if (_setjmp(p->failure)) return false;
    parse_version(p);
    parse_pool(p);
    p->k->access = parse_class_access(p);
    if (p->checking) parser_check_pool(p);
    parse_names(p);
    parse_interfaces(p);
    parse_fields(p);
    parse_methods(p);
    parse_class_attributes(p);
    if (p->at != p->end) parser_fail(p, "Extra bytes at the end");
    return true;
}

bool classfile_parse(struct class_file *file) {
    struct parser p = {.at = file->draft->file,
                       .end = file->draft->file + file->length,
                       .k = file->draft,
                       .file = file,
                       .checking = !file->trusted};
    bool parsed = parse_class(&p);
    vector_free(&p.keys);
    vector_free(&p.generic_keys);
    return parsed;
}
