/* Parsing the constant pool (JVMS 4.4). One pass notes where the entries are; a second, for files
 * that are not trusted, checks what they refer to. Neither interns any text. */
#include "vm/class/parser.h"

#define TEXT_ARGUMENTS(text) (int)(text).length, (const char *)(text).at

static const char *start_of(struct bytes text) { return (const char *)text.at; }
static const char *end_of(struct bytes text) { return (const char *)text.at + text.length; }

/* ---- Text ---- */

/* Passes over whole words in which every byte is from 1 to 127. */
static const uint8_t *skip_ascii(struct bytes text) {
    const uint64_t ones = 0x0101010101010101;
    const uint8_t *at = text.at;
    for (uint64_t word; at + sizeof word <= text.at + text.length; at += sizeof word) {
        memcpy(&word, at, sizeof word);
        if ((word | (word - ones)) & ones << 7) break;
    }
    return at;
}

/* Overlong forms are allowed up to version 47, as `java` allows them. */
static bool is_modified_utf8(struct bytes text, bool lenient) {
    for (const uint8_t *at = skip_ascii(text), *end = text.at + text.length; at < end;) {
        unsigned first = *at++;
        if (likely(first - 1 < 0x7f)) continue;
        if (first < 0xc0 || first >= 0xf0) return false;
        unsigned more = first < 0xe0 ? 1 : 2, c = first & (0x3f >> more);
        for (unsigned i = 0; i < more; i++) {
            if (at == end || (*at & 0xc0) != 0x80) return false;
            c = c << 6 | (*at++ & 0x3f);
        }
        bool shortest = more == 1 ? c == 0 || c >= 0x80 : c >= 0x800;
        if (!shortest && !lenient) return false;
    }
    return true;
}

static bool is_unqualified_name(struct bytes name, bool of_method) {
    for (uint32_t i = 0; i < name.length; i++) {
        uint8_t c = name.at[i];
        if (c == '.' || c == ';' || c == '[' || c == '/') return false;
        if (of_method && (c == '<' || c == '>')) return false;
    }
    return name.length > 0;
}

static bool is_field_descriptor(struct bytes text) {
    return descriptor_scan_field(start_of(text), end_of(text)) == end_of(text);
}

static bool is_method_descriptor(struct bytes text) {
    return descriptor_scan_method(start_of(text), end_of(text)) >= 0;
}

static bool is_field_name(struct bytes text) { return is_unqualified_name(text, false); }
static bool is_method_name(struct bytes text) { return is_unqualified_name(text, true); }

enum { IS_FIELD_NAME = 1, IS_METHOD_NAME = 2, IS_FIELD_DESCRIPTOR = 4, IS_METHOD_DESCRIPTOR = 8 };

/* A file uses most of its texts many times, so each entry remembers the tests that it has passed.
 */
ALWAYS_INLINE bool passes(const struct parser *p, unsigned index, unsigned bit,
                          bool (*test)(struct bytes)) {
    struct constant *entry = &p->k->pool[index];
    if (!(entry->passed & bit) && test(pool_text(p->k, index))) entry->passed |= bit;
    return entry->passed & bit;
}

void parser_check_name(struct parser *p, unsigned name_index) {
    struct bytes name = pool_text(p->k, name_index);
    if (!passes(p, name_index, IS_FIELD_NAME, is_field_name))
        parser_fail(p, "Illegal field name \"%.*s\"", TEXT_ARGUMENTS(name));
}

void parser_check_field(struct parser *p, unsigned name_index, unsigned descriptor_index) {
    struct bytes name = pool_text(p->k, name_index), type = pool_text(p->k, descriptor_index);
    parser_check_name(p, name_index);
    if (!passes(p, descriptor_index, IS_FIELD_DESCRIPTOR, is_field_descriptor))
        parser_fail(p, "Field \"%.*s\" has illegal signature \"%.*s\"", TEXT_ARGUMENTS(name),
                    TEXT_ARGUMENTS(type));
}

void parser_check_method(struct parser *p, unsigned name_index, unsigned descriptor_index) {
    struct bytes name = pool_text(p->k, name_index), type = pool_text(p->k, descriptor_index);
    bool is_clinit = text_is(name, "<clinit>"), is_special = is_clinit || text_is(name, "<init>");
    if (!is_special && !passes(p, name_index, IS_METHOD_NAME, is_method_name))
        parser_fail(p, "Illegal method name \"%.*s\"", TEXT_ARGUMENTS(name));
    if (!passes(p, descriptor_index, IS_METHOD_DESCRIPTOR, is_method_descriptor) ||
        (is_special && type.at[type.length - 1] != 'V') ||
        (is_clinit && p->k->major_version >= JAVA_7 && !text_is(type, "()V")))
        parser_fail(p, "Method \"%.*s\" has illegal signature \"%.*s\"", TEXT_ARGUMENTS(name),
                    TEXT_ARGUMENTS(type));
}

/* ---- The second pass ---- */

static void expect(struct parser *p, unsigned index, enum constant_tag tag) {
    parser_expect(p, index, tag, "a constant");
}

static void check_class(struct parser *p, const struct constant *entry) {
    expect(p, entry->first, CONSTANT_UTF8);
    struct bytes name = pool_text(p->k, entry->first);
    bool is_array = name.length && name.at[0] == '[';
    if (is_array ? !is_field_descriptor(name)
                 : !descriptor_is_class_name(start_of(name), end_of(name)))
        parser_fail(p, "Illegal class name \"%.*s\"", TEXT_ARGUMENTS(name));
}

static const struct constant *name_and_type(struct parser *p, unsigned index) {
    expect(p, index, CONSTANT_NAME_AND_TYPE);
    const struct constant *entry = &p->k->pool[index];
    expect(p, entry->first, CONSTANT_UTF8);
    expect(p, entry->second, CONSTANT_UTF8);
    return entry;
}

/* Even if nothing refers to it. */
static void check_name_and_type(struct parser *p, unsigned index) {
    const struct constant *entry = name_and_type(p, index);
    struct bytes type = pool_text(p->k, entry->second);
    if (type.length && type.at[0] == '(')
        parser_check_method(p, entry->first, entry->second);
    else
        parser_check_field(p, entry->first, entry->second);
}

static void check_member(struct parser *p, const struct constant *entry) {
    const struct constant *member = name_and_type(p, entry->second);
    if (entry->tag == CONSTANT_FIELDREF || entry->tag == CONSTANT_DYNAMIC) {
        parser_check_field(p, member->first, member->second);
        return;
    }
    parser_check_method(p, member->first, member->second);
    if (entry->tag == CONSTANT_METHODREF && text_is(pool_text(p->k, member->first), "<clinit>"))
        parser_fail(p, "Bad method name at constant pool index %u", member->first);
}

static enum constant_tag tag_for_kind(struct parser *p, unsigned kind, unsigned reference) {
    if (kind <= REF_PUT_STATIC) return CONSTANT_FIELDREF;
    bool either =
        (kind == REF_INVOKE_STATIC || kind == REF_INVOKE_SPECIAL) && p->k->major_version >= JAVA_8;
    if (kind == REF_INVOKE_INTERFACE ||
        (either && pool_has(p->k, reference, CONSTANT_INTERFACE_METHODREF)))
        return CONSTANT_INTERFACE_METHODREF;
    return CONSTANT_METHODREF;
}

static void check_method_handle(struct parser *p, unsigned index) {
    unsigned kind = p->k->pool[index].first, reference = p->k->pool[index].second;
    if (kind < REF_GET_FIELD || kind > REF_INVOKE_INTERFACE)
        parser_fail(p, "Bad method handle kind at constant pool index %u", index);
    expect(p, reference, tag_for_kind(p, kind, reference));
    if (kind <= REF_PUT_STATIC) return;
    unsigned name = name_and_type(p, p->k->pool[reference].second)->first;
    if (text_is(pool_text(p->k, name), "<init>") != (kind == REF_NEW_INVOKE_SPECIAL))
        parser_fail(p, "Bad method name at constant pool index %u", name);
}

static void check_entry(struct parser *p, unsigned index) {
    const struct constant *entry = &p->k->pool[index];
    switch (entry->tag) {
    case CONSTANT_UTF8:
        if (!is_modified_utf8(pool_text(p->k, index), p->k->major_version <= 47))
            parser_fail(p, "Illegal UTF8 string in constant pool");
        break;
    case CONSTANT_CLASS: check_class(p, entry); break;
    case CONSTANT_STRING: expect(p, entry->first, CONSTANT_UTF8); break;
    case CONSTANT_NAME_AND_TYPE: check_name_and_type(p, index); break;
    case CONSTANT_FIELDREF:
    case CONSTANT_METHODREF:
    case CONSTANT_INTERFACE_METHODREF:
        expect(p, entry->first, CONSTANT_CLASS);
        check_member(p, entry);
        break;
    case CONSTANT_DYNAMIC:
    case CONSTANT_INVOKE_DYNAMIC:
        p->bootstraps_needed = MAX(p->bootstraps_needed, entry->first + 1u);
        check_member(p, entry);
        break;
    case CONSTANT_METHOD_HANDLE: check_method_handle(p, index); break;
    case CONSTANT_METHOD_TYPE:
        expect(p, entry->first, CONSTANT_UTF8);
        if (!is_method_descriptor(pool_text(p->k, entry->first)))
            parser_fail(p, "Illegal method type at constant pool index %u", index);
        break;
    case CONSTANT_MODULE:
    case CONSTANT_PACKAGE: parser_fail(p, "Unknown constant tag %u", entry->tag);
    }
}

void parser_check_pool(struct parser *p) {
    for (unsigned i = 1; i < p->k->pool_count; i++) check_entry(p, i);
}

/* ---- The first pass ---- */

static unsigned first_version_with(unsigned tag) {
    if (tag == CONSTANT_DYNAMIC) return JAVA_11;
    return tag == CONSTANT_MODULE || tag == CONSTANT_PACKAGE ? JAVA_9 : JAVA_7;
}

/* Returns the number of indices that the entry takes. */
static unsigned parse_entry(struct parser *p, struct constant *entry) {
    unsigned tag = entry->tag = parser_u1(p);
    switch (tag) {
    case CONSTANT_UTF8:
        entry->position = p->at - p->k->file;
        parser_take(p, parser_u2(p));
        return 1;
    case CONSTANT_INTEGER:
    case CONSTANT_FLOAT: entry->number.i = (int32_t)parser_u4(p); return 1;
    case CONSTANT_LONG:
    case CONSTANT_DOUBLE: {
        uint64_t high = parser_u4(p);
        entry->number.j = (int64_t)(high << 32 | parser_u4(p));
        return 2;
    }
    case CONSTANT_CLASS:
    case CONSTANT_STRING:
    case CONSTANT_METHOD_TYPE:
    case CONSTANT_MODULE:
    case CONSTANT_PACKAGE: entry->first = parser_u2(p); break;
    case CONSTANT_FIELDREF:
    case CONSTANT_METHODREF:
    case CONSTANT_INTERFACE_METHODREF:
    case CONSTANT_NAME_AND_TYPE:
    case CONSTANT_DYNAMIC:
    case CONSTANT_INVOKE_DYNAMIC:
    case CONSTANT_METHOD_HANDLE:
        entry->first = tag == CONSTANT_METHOD_HANDLE ? parser_u1(p) : parser_u2(p);
        entry->second = parser_u2(p);
        break;
    default: parser_fail(p, "Unknown constant tag %u", tag);
    }
    if (tag >= CONSTANT_METHOD_HANDLE && p->k->major_version < first_version_with(tag))
        parser_fail(p, "Class file version does not support constant tag %u", tag);
    return 1;
}

void parse_pool(struct parser *p) {
    struct class *k = p->k;
    unsigned count = k->pool_count = parser_u2(p), index = 1;
    if (count == 0) parser_fail(p, "Illegal constant pool size 0");
    if (count > (size_t)(p->end - p->at)) parser_overrun(p);
    k->pool = unit_allocate(k->unit, count * sizeof *k->pool);
    while (index < count) index += parse_entry(p, &k->pool[index]);
    if (index > count) parser_fail(p, "Invalid constant pool entry %u", count - 1);
}
