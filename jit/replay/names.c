/* Names that are the same in every run. These hashes are part of the advice format: changing one
 * needs a new version, and the old one kept for old files. */
#include "jit/replay/advice.h"
#include "vm/bytecode/body.h"

#include <ctype.h>
#include <string.h>

#define FNV_BASIS 0xcbf29ce484222325u
#define FNV_PRIME 0x100000001b3u

static uint64_t mix_bytes(uint64_t key, const void *bytes, size_t length) {
    for (const uint8_t *p = bytes; length--; p++) key = (key ^ *p) * FNV_PRIME;
    return key;
}

uint64_t stable_mix(uint64_t key, uint64_t more) { return mix_bytes(key, &more, sizeof more); }

static uint64_t mix_symbol(uint64_t key, const struct symbol *symbol) {
    return mix_bytes(key, symbol->text, symbol->length + 1);
}

/* ---- Names ---- */

/* Lambdas and other hidden classes, proxies, and reflection's accessors. */
static bool is_generated(const struct class *k) {
    return k->flags & (CLASS_HIDDEN | CLASS_UNCHECKED) ||
           (k->super && !strcmp(k->super->name->text, "java/lang/reflect/Proxy"));
}

/* The length of the name that its class file gives it. */
static size_t own_name_length(const struct class *k) {
    return k->flags & CLASS_HIDDEN ? (size_t)(strrchr(k->name->text, '+') - k->name->text)
                                   : k->name->length;
}

const struct symbol *stable_name(const struct class *k) {
    if (!class_is_array(k) && !is_generated(k)) return k->name;
    char *text = class_is_array(k) ? xformat("%s[]", stable_name(k->component)->text)
                                   : xformat("%.*s", (int)own_name_length(k), k->name->text);
    char *end = text;
    for (const char *p = text; *p; p++)
        if (class_is_array(k) || !isdigit((unsigned char)*p)) *end++ = *p;
    const struct symbol *name = symbol_intern(text, (size_t)(end - text));
    free(text);
    return name;
}

/* ---- Fingerprints. They leave out strings and attributes, which may hold paths and times. ---- */

static uint64_t mix_without_own_name(uint64_t key, const struct class *k,
                                     const struct symbol *symbol) {
    size_t length = own_name_length(k);
    const char *p = symbol->text, *end = p + symbol->length;
    for (const char *own; (own = memmem(p, (size_t)(end - p), k->name->text, length));) {
        key = mix_bytes(key, p, (size_t)(own - p));
        p = own + length;
    }
    return mix_bytes(key, p, (size_t)(end - p) + 1);
}

/* Generated classes that have one name and the same bytecode differ in what they refer to. */
static uint64_t mix_references(uint64_t key, const struct class *k) {
    for (unsigned i = 1; i < k->pool_count; i++) {
        const struct constant *entry = &k->pool[i];
        if (entry->tag == CONSTANT_CLASS || entry->tag == CONSTANT_NAME_AND_TYPE)
            key = mix_without_own_name(key, k, pool_utf8(k, entry->first));
        if (entry->tag == CONSTANT_NAME_AND_TYPE)
            key = mix_without_own_name(key, k, pool_utf8(k, entry->second));
    }
    return key;
}

static uint64_t compute_fingerprint(const struct class *k) {
    uint64_t key = mix_symbol(FNV_BASIS, stable_name(k));
    if (class_is_array(k)) return stable_mix(key, stable_fingerprint(k->component));
    for (const struct method *m = k->methods; m < k->methods + k->method_count; m++) {
        key = mix_symbol(key, m->name);
        if (m->code_attribute)
            key = mix_bytes(key, m->code_attribute + 8, read_u4(m->code_attribute + 4));
    }
    return is_generated(k) ? mix_references(key, k) : key;
}

uint64_t stable_fingerprint(const struct class *k) {
    uint64_t *cached = (uint64_t *)&k->fingerprint;
    uint64_t key = __atomic_load_n(cached, __ATOMIC_RELAXED);
    if (!key) __atomic_store_n(cached, key = compute_fingerprint(k), __ATOMIC_RELAXED);
    return key;
}

uint64_t stable_member_key(uint64_t fingerprint, const struct symbol *name,
                           const struct symbol *descriptor) {
    return mix_symbol(mix_symbol(fingerprint, name), descriptor);
}

uint64_t stable_method_key(const struct method *m) {
    return stable_member_key(stable_fingerprint(m->holder), m->name, m->descriptor);
}
