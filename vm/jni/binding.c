/* Binding native methods to C functions, by registration or by name (JNI specification, chapter 2,
 * "Resolving Native Method Names"). */
#include "vm/jni/binding.h"

#include "vm/class/loader.h"
#include "vm/jni/functions.h"

#include <stdio.h>
#include <string.h>

static bool fits_in_registers(const struct signature *signature) {
    unsigned integers = 2, floats = 0; /* the JNIEnv, and the receiver or the class */
    for (unsigned i = 0; i < signature->count; i++) {
        if (jni_is_floating(signature->parameters[i]))
            floats++;
        else
            integers++;
    }
    return integers <= INTEGER_REGISTERS && floats <= FLOAT_REGISTERS;
}

/* The narrow types travel widened, as a union value holds them. */
static ffi_type *ffi_type_of(enum type type) {
    switch (type) {
    case TYPE_FLOAT: return &ffi_type_float;
    case TYPE_DOUBLE: return &ffi_type_double;
    case TYPE_LONG: return &ffi_type_sint64;
    case TYPE_REF: return &ffi_type_pointer;
    case TYPE_VOID: return &ffi_type_void;
    default: return &ffi_type_sint32;
    }
}

static ffi_cif *describe_to_ffi(const struct method *m) {
    const struct signature *signature = m->signature;
    unsigned count = signature->count + 2;
    ffi_cif *cif = unit_allocate(m->holder->unit, sizeof *cif + count * sizeof(ffi_type *));
    ffi_type **types = (ffi_type **)(cif + 1);
    types[0] = types[1] = &ffi_type_pointer;
    for (unsigned i = 2; i < count; i++) types[i] = ffi_type_of(signature->parameters[i - 2]);
    ffi_status status =
        ffi_prep_cif(cif, FFI_DEFAULT_ABI, count, ffi_type_of(signature->result), types);
    CHECK(status == FFI_OK, "libffi rejects the descriptor %s", m->descriptor->text);
    return cif;
}

struct native *binding_of(struct method *m) {
    struct native *known = atomic_load_explicit(&m->native, memory_order_acquire);
    if (known) return known;
    struct native *made = unit_allocate(m->holder->unit, sizeof *made);
    made->own = library.find_native(m);
    if (!made->own && !fits_in_registers(m->signature)) made->cif = describe_to_ffi(m);
    return atomic_compare_exchange_strong(&m->native, &known, made) ? made : known;
}

/* ---- By name ---- */

/* Decodes one char of modified UTF-8, which the class parser has checked. */
static unsigned next_char(const uint8_t **text) {
    unsigned c = *(*text)++;
    if (c < 0x80) return c;
    int more = c < 0xe0 ? 1 : 2;
    c &= 0x3fu >> more;
    while (more--) c = c << 6 | (*(*text)++ & 0x3f);
    return c;
}

enum { LONGEST_ESCAPE = sizeof "_0ffff" - 1 };

/* Appends the escaped form of [start, end), and returns the new end of the output. */
static char *mangle(char *out, const char *start, const char *end) {
    for (const uint8_t *at = (const uint8_t *)start; at < (const uint8_t *)end;) {
        unsigned c = next_char(&at);
        if ((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9'))
            *out++ = (char)c;
        else if (c == '/')
            *out++ = '_';
        else if (c == '_' || c == ';' || c == '[')
            out = stpcpy(out, c == '_' ? "_1" : c == ';' ? "_2" : "_3");
        else
            out += sprintf(out, "_0%04x", c);
    }
    *out = '\0';
    return out;
}

static const char *result_descriptor(const struct method *m) {
    const char *at = m->descriptor->text + 1;
    while (*at != ')') at = descriptor_skip(at);
    return at + 1;
}

/* Tries the short name, and then the long one, which adds the parameters. */
static void *find_by_name(struct thread *t, const struct method *m) {
    const struct symbol *holder = m->holder->name;
    size_t length = (size_t)holder->length + m->name->length + m->descriptor->length;
    char *name = xmalloc(sizeof "Java____" + LONGEST_ESCAPE * length);
    char *end = mangle(stpcpy(name, "Java_"), holder->text, holder->text + holder->length);
    end = mangle(stpcpy(end, "_"), m->name->text, m->name->text + m->name->length);
    void *function = library.find_jni_symbol(t, m->holder->loader, name);
    if (!function && !t->exception) {
        mangle(stpcpy(end, "__"), m->descriptor->text + 1, result_descriptor(m) - 1);
        function = library.find_jni_symbol(t, m->holder->loader, name);
    }
    free(name);
    return function;
}

/* Prints the type at the start of a descriptor as source code has it, and returns the rest. */
static const char *print_type(FILE *out, const char *descriptor) {
    size_t dimensions = strspn(descriptor, "[");
    const char *at = descriptor + dimensions;
    if (*at == 'L')
        while (*++at != ';') fputc(*at == '/' ? '.' : *at, out);
    else
        fputs(type_name(type_of_letter(*at)), out);
    while (dimensions--) fputs("[]", out);
    return at + 1;
}

static void throw_unsatisfied(struct thread *t, const struct method *m) {
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    CHECK(out, "the C heap is exhausted");
    print_type(out, result_descriptor(m));
    fprintf(out, " %s.%s(", class_external_name(m->holder), m->name->text);
    for (const char *at = m->descriptor->text + 1; *at != ')';) {
        at = print_type(out, at);
        if (*at != ')') fputs(", ", out);
    }
    fclose(out);
    throw_new(t, "java/lang/UnsatisfiedLinkError", "'%s)'", text);
    free(text);
}

void *binding_resolve(struct thread *t, struct method *m) {
    void *found = find_by_name(t, m);
    if (t->exception) return NULL;

    /* A function that was registered during the search wins. */
    void *registered = NULL;
    if (!atomic_compare_exchange_strong(&binding_of(m)->function, &registered, found))
        return registered;
    if (!found) throw_unsatisfied(t, m);
    return found;
}

/* ---- By registration ---- */

jint jni_RegisterNatives(JNIEnv *env, jclass class, const JNINativeMethod *entries, jint count) {
    JNI_SCOPE(env);
    struct class *k = jni_class(t, class);
    for (const JNINativeMethod *entry = entries; entry < entries + count; entry++) {
        struct method *m =
            class_lookup_method(k, symbol_of(entry->name), symbol_of(entry->signature));
        if (!m || !(m->access & ACC_NATIVE)) {
            throw_new(t, "java/lang/NoSuchMethodError", "%s has no native method %s%s",
                      class_external_name(k), entry->name, entry->signature);
            return JNI_ERR;
        }
        binding_of(m)->function = entry->fnPtr;
    }
    return JNI_OK;
}

jint jni_UnregisterNatives(JNIEnv *env, jclass class) {
    JNI_SCOPE(env);
    struct class *k = jni_class(t, class);
    for (unsigned i = 0; i < k->method_count; i++) {
        struct native *native = k->methods[i].native;
        if (native) native->function = NULL;
    }
    return JNI_OK;
}
