/* Java strings. One is a byte[] of Latin-1 if every char fits that, and else of UTF-16; so equal
 * strings have equal bytes, which is what the table of interned strings compares. */
#include "vm/runtime/strings.h"
#include "vm/class/loader.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

#include <string.h>

enum { CODER_LATIN1, CODER_UTF16 };

static struct object *bytes_of(const struct object *string) {
    return heap_load_bare(string, library.string_value);
}

static uint8_t coder_of(const struct object *string) {
    return *(uint8_t *)object_field(string, library.string_coder);
}

int32_t string_length(const struct object *string) {
    return array_length(bytes_of(string)) >> coder_of(string);
}

uint16_t string_char_at(const struct object *string, int32_t index) {
    const void *data = array_data(bytes_of(string));
    return coder_of(string) ? ((const uint16_t *)data)[index] : ((const uint8_t *)data)[index];
}

/* ---- From C ---- */

/* Replaces the handle of the bytes, the newest, by that of their string. */
static handle wrap(struct thread *t, handle bytes, uint8_t coder) {
    handle string = bytes ? heap_new(t, core.string) : NULL;
    if (!string) return NULL;
    heap_store(t, string, library.string_value, bytes);
    FIELD(uint8_t, string, library.string_coder) = coder;
    handle_release(t, (struct object **)bytes);
    return handle_new(t, *string);
}

handle string_from_chars(struct thread *t, const uint16_t *chars, int32_t length) {
    uint16_t all = 0;
    for (int32_t i = 0; i < length; i++) all |= chars[i];
    if (all > 0xff) return wrap(t, heap_new_bytes(t, chars, 2 * (size_t)length), CODER_UTF16);
    handle bytes = heap_new_array(t, core.primitive_array[TYPE_BYTE], length);
    for (int32_t i = 0; bytes && i < length; i++) ELEMENTS(uint8_t, bytes)[i] = (uint8_t)chars[i];
    return wrap(t, bytes, CODER_LATIN1);
}

/* A byte that starts no whole sequence stands for itself. */
static uint32_t decode(const uint8_t **text, const uint8_t *end) {
    const uint8_t *p = *text;
    int following = *p >= 0xf8 ? 0 : *p >= 0xf0 ? 3 : *p >= 0xe0 ? 2 : *p >= 0xc0;
    uint32_t point = *p & 0x3fu >> following;
    for (int i = 1; i <= following; i++) {
        if (p + i == end || (p[i] & 0xc0) != 0x80) following = 0;
        if (following) point = point << 6 | (p[i] & 0x3f);
    }
    *text += 1 + following;
    return following ? point : *p;
}

handle string_from_utf8(struct thread *t, const char *text, size_t length) {
    const uint8_t *p = (const uint8_t *)text, *end = p + length;
    uint8_t all = 0;
    for (size_t i = 0; i < length; i++) all |= p[i];
    if (all < 0x80) return wrap(t, heap_new_bytes(t, text, length), CODER_LATIN1);

    uint16_t *chars = xcalloc(length, sizeof *chars);
    int32_t count = 0;
    while (p < end) {
        uint32_t point = decode(&p, end);
        if (point > 0xffff) {
            chars[count++] = (uint16_t)(0xd800 + ((point - 0x10000) >> 10));
            point = 0xdc00 + (point & 0x3ff);
        }
        chars[count++] = (uint16_t)point;
    }
    handle string = string_from_chars(t, chars, count);
    free(chars);
    return string;
}

handle string_new(struct thread *t, const char *text) {
    return text ? string_from_utf8(t, text, strlen(text)) : NULL;
}

/* ---- To C ---- */

size_t string_encode(const struct object *string, int32_t start, int32_t count, char *buffer) {
    size_t size = 0;
    for (int32_t i = start; i < start + count; i++) {
        uint16_t c = string_char_at(string, i);
        int following = c >= 0x800 ? 2 : c >= 0x80 || c == 0;
        static const uint8_t leads[] = {0, 0xc0, 0xe0};
        if (buffer) buffer[size] = (char)(leads[following] | c >> 6 * following);
        for (size++; following--; size++)
            if (buffer) buffer[size] = (char)(0x80 | (c >> 6 * following & 0x3f));
    }
    return size;
}

char *string_to_text(handle string) {
    if (!string) return NULL;
    int32_t length = string_length(*string);
    char *text = xmalloc(3 * (size_t)length + 1);
    text[string_encode(*string, 0, length, text)] = '\0';
    return text;
}

char *string_to_internal_name(handle string) {
    char *text = string_to_text(string);
    for (char *dot = text; dot && (dot = strchr(dot, '.'));) *dot = '/';
    return text;
}

static const struct symbol *to_symbol(char *text, bool lasts) {
    if (!text) return NULL;
    const struct symbol *symbol = (lasts ? symbol_intern : symbol_borrow)(text, strlen(text));
    free(text);
    return symbol;
}

const struct symbol *string_to_symbol(handle string) {
    return to_symbol(string_to_text(string), true);
}

const struct symbol *string_to_class_name(handle string) {
    return to_symbol(string_to_internal_name(string), true);
}

const struct symbol *string_borrow_symbol(handle string) {
    return to_symbol(string_to_text(string), false);
}

const struct symbol *string_borrow_class_name(handle string) {
    return to_symbol(string_to_internal_name(string), false);
}

/* ---- Interning: open addressing over weak roots. Dead entries go when the table is rebuilt. ----
 */

enum { MIN_CAPACITY = 4096 };

struct interned {
    struct object **root; /* NULL in an unused entry */
    uint32_t hash;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held over a safepoint */
static struct root_set roots = {.weak = true};
static struct interned *table;
static size_t count, capacity;

static uint32_t hash_of(const struct object *string) {
    const struct object *bytes = bytes_of(string);
    return hash_bytes(array_data(bytes), (size_t)array_length(bytes));
}

static bool are_equal(const struct object *a, const struct object *b) {
    const struct object *x = bytes_of(a), *y = bytes_of(b);
    return coder_of(a) == coder_of(b) && array_length(x) == array_length(y) &&
           memcmp(array_data(x), array_data(y), (size_t)array_length(x)) == 0;
}

static struct object *find(struct thread *t, const struct object *string, uint32_t hash) {
    for (size_t i = hash; capacity && table[i &= capacity - 1].root; i++) {
        if (table[i].hash != hash) continue;
        struct object *other = gc_read_weak_root(&t->mutator, *table[i].root);
        if (other && are_equal(string, other)) return other;
    }
    return NULL;
}

static void insert(struct interned entry) {
    size_t i = entry.hash;
    while (table[i &= capacity - 1].root) i++;
    table[i] = entry;
    count++;
}

static void rebuild(struct thread *t) {
    struct interned *old = table;
    size_t old_capacity = capacity, live = 0;
    for (size_t i = 0; i < old_capacity; i++) live += old[i].root && *old[i].root;
    for (capacity = MIN_CAPACITY; capacity < 3 * live;) capacity *= 2;
    table = xcalloc(capacity, sizeof *table);
    count = 0;
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].root && *old[i].root)
            insert(old[i]);
        else if (old[i].root)
            root_free(t, &roots, old[i].root); /* it is null, so no barrier can pause us */
    free(old);
}

/* Without a root to insert, it only looks. */
static struct object *find_or_insert(struct thread *t, handle string, struct interned entry) {
    pthread_mutex_lock(&lock);
    struct object *found = find(t, *string, entry.hash);
    if (!found && entry.root) {
        if (3 * count >= 2 * capacity) rebuild(t);
        insert(entry);
    }
    pthread_mutex_unlock(&lock);
    return found;
}

handle string_intern(struct thread *t, handle string) {
    struct interned entry = {NULL, hash_of(*string)};
    handle found = handle_new(t, find_or_insert(t, string, entry));
    if (found) return found;
    entry.root = root_new(&roots);
    root_store(t, entry.root, string);
    found = handle_new(t, find_or_insert(t, string, entry));
    if (found) root_free(t, &roots, entry.root);
    return found ? found : string;
}

handle string_of_symbol(struct thread *t, const struct symbol *symbol) {
    handle string = string_from_utf8(t, symbol->text, symbol->length);
    return string ? string_intern(t, string) : NULL;
}
