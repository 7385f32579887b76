/* The annotations by which the class library instructs the VM (format: JVMS 4.7.16). A malformed
 * attribute is no reason to refuse a class, so reading simply stops there. */
#include "vm/class/parser.h"

enum { MAX_NESTING = 64 };

static const struct {
    const char *descriptor;
    unsigned flag;
    bool of_field;
} meanings[] = {
    {"Ljdk/internal/reflect/CallerSensitive;", METHOD_CALLER_SENSITIVE, false},
    {"Ljdk/internal/vm/annotation/Hidden;", METHOD_HIDDEN, false},
    {"Ljava/lang/invoke/LambdaForm$Compiled;", METHOD_LAMBDA_FORM, false},
    {"Ljdk/internal/vm/annotation/ForceInline;", METHOD_FORCE_INLINE, false},
    {"Ljdk/internal/vm/annotation/DontInline;", METHOD_DONT_INLINE, false},
    {"Ljdk/internal/vm/annotation/IntrinsicCandidate;", METHOD_INTRINSIC_CANDIDATE, false},
    {"Ljdk/internal/vm/annotation/Stable;", FIELD_STABLE, true},
};

/* Reads a number of one or two bytes; past the end, zero. */
static unsigned next(struct bytes *rest, unsigned size) {
    if (rest->length < size) return rest->length = 0;
    unsigned value = size == 1 ? *rest->at : read_u2(rest->at);
    rest->at += size;
    rest->length -= size;
    return value;
}

static void skip_value(struct bytes *rest, unsigned nesting);

static void skip_pairs(struct bytes *rest, unsigned nesting) {
    for (unsigned n = next(rest, 2); n > 0 && rest->length; n--) {
        next(rest, 2); /* the element's name */
        skip_value(rest, nesting);
    }
}

static void skip_value(struct bytes *rest, unsigned nesting) {
    if (nesting > MAX_NESTING) rest->length = 0;
    unsigned tag = next(rest, 1), first = next(rest, 2);
    if (tag == 'e') next(rest, 2);
    if (tag == '@') skip_pairs(rest, nesting + 1);
    if (tag == '[')
        for (; first > 0 && rest->length; first--) skip_value(rest, nesting + 1);
}

bool annotations_include(const struct class *k, struct bytes annotations, const char *descriptor) {
    for (unsigned n = next(&annotations, 2); n > 0; n--) {
        unsigned type = next(&annotations, 2);
        if (!pool_has(k, type, CONSTANT_UTF8)) break;
        if (text_is(pool_text(k, type), descriptor)) return true;
        skip_pairs(&annotations, 0);
    }
    return false;
}

unsigned annotations_flags(const struct class *k, struct bytes annotations, bool of_field) {
    unsigned flags = 0;
    for (unsigned n = next(&annotations, 2); n > 0; n--) {
        unsigned type = next(&annotations, 2);
        if (!pool_has(k, type, CONSTANT_UTF8)) break;
        struct bytes descriptor = pool_text(k, type);
        for (size_t i = 0; i < COUNT_OF(meanings); i++)
            if (meanings[i].of_field == of_field && text_is(descriptor, meanings[i].descriptor))
                flags |= meanings[i].flag;
        skip_pairs(&annotations, 0);
    }
    return flags;
}
