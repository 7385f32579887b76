/* Attributes (JVMS 4.7). One table says where each may appear and how it is checked. Parsing keeps
 * little of them, since class_attribute() finds them again in the class file. */
#include "vm/class/parser.h"

enum place { IN_CLASS = 1, IN_FIELD = 2, IN_METHOD = 4, IN_CODE = 8, IN_COMPONENT = 16 };

/* What a list of attributes belongs to. */
struct owner {
    enum place place;
    struct field *field;
    struct method *method;
    uint32_t code_length, max_locals;
};

static void parse_list(struct parser *p, const struct owner *owner);

static void skip_rest(struct parser *p) { p->at = p->end; }

static int compare_keys(const void *a, const void *b) {
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

static bool sort_and_find_repeat(key_list *keys) {
    if (keys->count > 1) qsort(keys->at, keys->count, sizeof *keys->at, compare_keys);
    for (size_t i = 1; i < keys->count; i++)
        if (keys->at[i] == keys->at[i - 1]) return true;
    return false;
}

/* ---- Shapes that several attributes have ---- */

static void parse_utf8(struct parser *p, UNUSED const struct owner *owner) {
    parser_index(p, CONSTANT_UTF8, p->attribute);
}

static void parse_class(struct parser *p, UNUSED const struct owner *owner) {
    parser_index(p, CONSTANT_CLASS, p->attribute);
}

static void parse_classes(struct parser *p, const struct owner *owner) {
    for (unsigned n = parser_u2(p); n > 0; n--) parse_class(p, owner);
}

static void parse_empty(UNUSED struct parser *p, UNUSED const struct owner *owner) {}
static void parse_opaque(struct parser *p, UNUSED const struct owner *owner) { skip_rest(p); }

/* ---- Of fields and methods ---- */

static void parse_annotations(struct parser *p, const struct owner *owner) {
    struct bytes annotations = {p->at, p->end - p->at};
    skip_rest(p);
    if (!(p->k->flags & CLASS_PRIVILEGED)) return;
    if (owner->field) owner->field->flags |= annotations_flags(p->k, annotations, true);
    if (owner->method) owner->method->flags |= annotations_flags(p->k, annotations, false);
}

static enum constant_tag tag_for_field(const struct field *f) {
    switch (f->type) {
    case TYPE_LONG: return CONSTANT_LONG;
    case TYPE_FLOAT: return CONSTANT_FLOAT;
    case TYPE_DOUBLE: return CONSTANT_DOUBLE;
    case TYPE_REF: return CONSTANT_STRING;
    default: return CONSTANT_INTEGER;
    }
}

static void parse_constant_value(struct parser *p, const struct owner *owner) {
    const struct field *f = owner->field;
    if (!(f->access & ACC_STATIC)) {
        skip_rest(p);
        return;
    }
    if (!pool_has(p->k, parser_u2(p), tag_for_field(f)) ||
        (f->type == TYPE_REF && strcmp(f->descriptor->text, "Ljava/lang/String;") != 0))
        parser_fail(p, "Inconsistent constant value type");
}

/* The names are for reflection to check, which throws MalformedParametersException. */
static void parse_parameters(struct parser *p, UNUSED const struct owner *owner) {
    parser_take(p, 4 * parser_u1(p));
}

static void parse_handler(struct parser *p, uint32_t code_length) {
    unsigned start = parser_u2(p), end = parser_u2(p), target = parser_u2(p);
    if (start >= end || end > code_length) parser_fail(p, "Illegal exception table range");
    if (target >= code_length) parser_fail(p, "Illegal exception table handler");
    parser_optional_index(p, CONSTANT_CLASS, "a catch type");
}

static void check_variables(struct parser *p) {
    if (p->keys.count && p->k->major_version >= JAVA_5) {
        if (sort_and_find_repeat(&p->keys) || sort_and_find_repeat(&p->generic_keys))
            parser_fail(p, "Duplicated entry in a table of local variables");
        for (size_t i = 0; i < p->generic_keys.count; i++)
            if (!bsearch(&p->generic_keys.at[i], p->keys.at, p->keys.count, sizeof(uint64_t),
                         compare_keys))
                parser_fail(p, "LocalVariableTypeTable entry without a LocalVariableTable entry");
    }
    p->keys.count = p->generic_keys.count = 0;
}

static void parse_code(struct parser *p, const struct owner *owner) {
    owner->method->code_attribute = p->at;
    if (!p->checking) {
        skip_rest(p);
        return;
    }
    struct owner code = {.place = IN_CODE};
    parser_u2(p); /* max_stack */
    code.max_locals = parser_u2(p);
    code.code_length = parser_u4(p);
    if (code.code_length == 0 || code.code_length > UINT16_MAX)
        parser_fail(p, "Invalid method Code length %u", code.code_length);
    if (owner->method->argument_slots > code.max_locals)
        parser_fail(p, "Arguments can't fit into locals");
    parser_take(p, code.code_length);
    for (unsigned n = parser_u2(p); n > 0; n--) parse_handler(p, code.code_length);
    parse_list(p, &code);
    check_variables(p);
}

static void parse_lines(struct parser *p, const struct owner *code) {
    for (unsigned n = parser_u2(p); n > 0; n--)
        if (read_u2(parser_take(p, 4)) >= code->code_length)
            parser_fail(p, "Invalid pc in LineNumberTable");
}

/* Both tables of variables start with the same four numbers, by which their entries match. */
static void parse_variables_of(struct parser *p, const struct owner *code, bool generic) {
    for (unsigned n = parser_u2(p); n > 0; n--) {
        unsigned start = parser_u2(p), length = parser_u2(p);
        if (start >= code->code_length || start + length > code->code_length)
            parser_fail(p, "Invalid pc in %s", p->attribute);
        unsigned name = parser_index(p, CONSTANT_UTF8, p->attribute);
        unsigned type = parser_index(p, CONSTANT_UTF8, p->attribute), slot = parser_u2(p);
        if (generic)
            parser_check_name(p, name);
        else
            parser_check_field(p, name, type);
        bool is_wide = !generic && type_is_wide(type_of_letter((char)pool_text(p->k, type).at[0]));
        if (slot + is_wide >= code->max_locals) parser_fail(p, "Invalid index in %s", p->attribute);
        uint64_t key = (uint64_t)start << 48 | (uint64_t)length << 32 | name << 16 | slot;
        vector_push(generic ? &p->generic_keys : &p->keys, key);
    }
}

static void parse_variables(struct parser *p, const struct owner *code) {
    parse_variables_of(p, code, false);
}

static void parse_generic_variables(struct parser *p, const struct owner *code) {
    parse_variables_of(p, code, true);
}

/* ---- Of classes ---- */

static void parse_inner_classes(struct parser *p, UNUSED const struct owner *owner) {
    for (unsigned n = parser_u2(p); n > 0; n--) {
        unsigned inner = parser_index(p, CONSTANT_CLASS, "an inner class");
        unsigned outer = parser_optional_index(p, CONSTANT_CLASS, "an outer class");
        if (outer == inner) parser_fail(p, "Class is both outer and inner class");
        if (outer && pool_text(p->k, p->k->pool[outer].first).at[0] == '[')
            parser_fail(p, "Outer class is an array class");
        unsigned name = parser_optional_index(p, CONSTANT_UTF8, "the name of an inner class");
        unsigned access = parse_class_access(p);
        vector_push(&p->keys, (uint64_t)inner << 48 | (uint64_t)outer << 32 | name << 16 | access);
    }
    if (p->k->major_version >= JAVA_5 && sort_and_find_repeat(&p->keys))
        parser_fail(p, "Duplicate entry in InnerClasses");
    if (p->k->major_version < JAVA_5) skip_rest(p); /* old compilers left padding */
}

static void parse_enclosing_method(struct parser *p, const struct owner *owner) {
    parse_class(p, owner);
    parser_optional_index(p, CONSTANT_NAME_AND_TYPE, p->attribute);
}

static bool is_loadable(const struct class *k, unsigned index) {
    unsigned tag = index < k->pool_count ? k->pool[index].tag : 0;
    return (tag >= CONSTANT_INTEGER && tag <= CONSTANT_STRING) ||
           (tag >= CONSTANT_METHOD_HANDLE && tag <= CONSTANT_DYNAMIC);
}

static void parse_bootstrap_methods(struct parser *p, UNUSED const struct owner *owner) {
    p->bootstrap_count = parser_u2(p);
    for (unsigned i = 0; i < p->bootstrap_count; i++) {
        parser_index(p, CONSTANT_METHOD_HANDLE, "a bootstrap method");
        for (unsigned n = parser_u2(p); n > 0; n--)
            if (!is_loadable(p->k, parser_u2(p))) parser_fail(p, "Bad bootstrap method argument");
    }
}

static void parse_permitted(struct parser *p, const struct owner *owner) {
    if (p->k->access & ACC_FINAL) parser_fail(p, "PermittedSubclasses attribute in final class");
    parse_classes(p, owner);
}

static void parse_record(struct parser *p, UNUSED const struct owner *owner) {
    for (unsigned n = parser_u2(p); n > 0; n--) {
        unsigned name = parser_index(p, CONSTANT_UTF8, "the name of a record component");
        parser_check_field(p, name, parser_index(p, CONSTANT_UTF8, "a record component's type"));
        parse_list(p, &(struct owner){.place = IN_COMPONENT});
    }
    if ((p->k->access & ACC_FINAL) && p->file->super_index &&
        pool_class_name(p->k, p->file->super_index) == known.record)
        p->k->flags |= CLASS_RECORD;
}

/* ---- Lists ---- */

enum { IN_DECLARATION = IN_CLASS | IN_FIELD | IN_METHOD | IN_COMPONENT };
#define NAMED(text) text, sizeof text - 1

/* The first few tell the VM something. The rest are only checked, so trusted files skip them. */
enum { INFORMATIVE_KINDS = 3 };

static const struct kind {
    const char *name;
    uint8_t length;
    uint8_t places, since; /* elsewhere, or in older files, the name means nothing */
    bool may_repeat;
    void (*parse)(struct parser *p, const struct owner *owner);
} kinds[] = {
    {NAMED("Code"), IN_METHOD, JAVA_1, false, parse_code},
    {NAMED("RuntimeVisibleAnnotations"), IN_DECLARATION, JAVA_5, false, parse_annotations},
    {NAMED("Record"), IN_CLASS, JAVA_16, false, parse_record},
    {NAMED("LineNumberTable"), IN_CODE, JAVA_1, true, parse_lines},
    {NAMED("LocalVariableTable"), IN_CODE, JAVA_1, true, parse_variables},
    {NAMED("StackMapTable"), IN_CODE, JAVA_6, false, parse_opaque},
    {NAMED("LocalVariableTypeTable"), IN_CODE, JAVA_5, true, parse_generic_variables},
    {NAMED("Signature"), IN_DECLARATION, JAVA_5, false, parse_utf8},
    {NAMED("Exceptions"), IN_METHOD, JAVA_1, true, parse_classes},
    {NAMED("ConstantValue"), IN_FIELD, JAVA_1, false, parse_constant_value},
    {NAMED("MethodParameters"), IN_METHOD, JAVA_1, false, parse_parameters},
    {NAMED("SourceFile"), IN_CLASS, JAVA_1, false, parse_utf8},
    {NAMED("InnerClasses"), IN_CLASS, JAVA_1, false, parse_inner_classes},
    {NAMED("EnclosingMethod"), IN_CLASS, JAVA_5, false, parse_enclosing_method},
    {NAMED("BootstrapMethods"), IN_CLASS, JAVA_7, false, parse_bootstrap_methods},
    {NAMED("NestHost"), IN_CLASS, JAVA_11, false, parse_class},
    {NAMED("NestMembers"), IN_CLASS, JAVA_11, false, parse_classes},
    {NAMED("PermittedSubclasses"), IN_CLASS, JAVA_17, false, parse_permitted},
    {NAMED("RuntimeInvisibleAnnotations"), IN_DECLARATION, JAVA_5, false, parse_opaque},
    {NAMED("RuntimeVisibleParameterAnnotations"), IN_METHOD, JAVA_5, false, parse_opaque},
    {NAMED("RuntimeInvisibleParameterAnnotations"), IN_METHOD, JAVA_5, false, parse_opaque},
    {NAMED("RuntimeVisibleTypeAnnotations"), IN_DECLARATION, JAVA_5, false, parse_opaque},
    {NAMED("RuntimeInvisibleTypeAnnotations"), IN_DECLARATION, JAVA_5, false, parse_opaque},
    {NAMED("AnnotationDefault"), IN_METHOD, JAVA_5, false, parse_opaque},
    {NAMED("SourceDebugExtension"), IN_CLASS, JAVA_1, false, parse_opaque},
    {NAMED("Synthetic"), IN_CLASS | IN_FIELD | IN_METHOD, JAVA_1, true, parse_empty},
    {NAMED("Deprecated"), IN_CLASS | IN_FIELD | IN_METHOD, JAVA_1, true, parse_empty},
};

static const struct kind *find_kind(struct bytes name, size_t count) {
    for (const struct kind *kind = kinds; kind < kinds + count; kind++)
        if (kind->length == name.length && memcmp(kind->name, name.at, name.length) == 0)
            return kind;
    return NULL;
}

/* Runs the kind's parser on the body alone, which it must use up. */
static void parse_body(struct parser *p, const struct kind *kind, const uint8_t *body,
                       const struct owner *owner) {
    const uint8_t *outer_end = p->end;
    const char *outer_attribute = p->attribute;
    p->end = p->at;
    p->at = body;
    p->attribute = kind->name;
    kind->parse(p, owner);
    if (p->at != p->end) parser_overrun(p);
    p->end = outer_end;
    p->attribute = outer_attribute;
}

static void parse_list(struct parser *p, const struct owner *owner) {
    uint32_t seen = 0;
    for (unsigned n = parser_u2(p); n > 0; n--) {
        struct bytes name = pool_text(p->k, parser_index(p, CONSTANT_UTF8, "attribute name"));
        const uint8_t *body = parser_take(p, parser_u4(p));
        const struct kind *kind =
            find_kind(name, p->checking ? COUNT_OF(kinds) : INFORMATIVE_KINDS);
        if (!kind || !(kind->places & owner->place) || p->k->major_version < kind->since) continue;
        uint32_t bit = 1u << (kind - kinds);
        if ((seen & bit) && !kind->may_repeat)
            parser_fail(p, "Multiple '%s' attributes", kind->name);
        seen |= bit;
        parse_body(p, kind, body, owner);
    }
}

void parse_field_attributes(struct parser *p, struct field *f) {
    f->attributes = p->at;
    parse_list(p, &(struct owner){.place = IN_FIELD, .field = f});
}

void parse_method_attributes(struct parser *p, struct method *m) {
    m->attributes = p->at;
    parse_list(p, &(struct owner){.place = IN_METHOD, .method = m});
}

void parse_class_attributes(struct parser *p) {
    struct class *k = p->k;
    k->attributes = p->at;
    parse_list(p, &(struct owner){.place = IN_CLASS});
    if (!p->checking) return;
    if (p->bootstraps_needed > p->bootstrap_count)
        parser_fail(p, "Missing entry in BootstrapMethods attribute");
    if (class_attribute(k, k->attributes, "NestHost").at &&
        class_attribute(k, k->attributes, "NestMembers").at)
        parser_fail(p, "Conflicting NestHost and NestMembers attributes");
}

/* ---- Reading on demand ---- */

struct bytes class_attribute(const struct class *k, const uint8_t *attributes, const char *name) {
    if (!attributes) return (struct bytes){0};
    const uint8_t *at = attributes + 2;
    for (unsigned n = read_u2(attributes); n > 0; n--) {
        struct bytes found = pool_text(k, read_u2(at)), body = {at + 6, read_u4(at + 2)};
        if (text_is(found, name)) {
            /* One that is newer than its file has not been checked, and does not count. */
            const struct kind *kind = find_kind(found, COUNT_OF(kinds));
            return kind && k->major_version < kind->since ? (struct bytes){0} : body;
        }
        at = body.at + body.length;
    }
    return (struct bytes){0};
}

bool class_is_listed(const struct class *owner, struct bytes list, const struct class *k) {
    for (uint32_t i = 2; i < list.length; i += 2)
        if (text_is(pool_text(owner, owner->pool[read_u2(list.at + i)].first), k->name->text))
            return true;
    return false;
}
