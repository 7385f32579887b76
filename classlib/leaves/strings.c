/* Leaves for the loops beneath strings and array comparisons, which C can vectorize.
 *
 * A string's value is a byte[] of Latin-1 or of UTF-16. Where the library's own code trusts its
 * caller for a range, so do we; where it checks, a bad range runs the method. */
#include "classlib/leaves/leaves.h"
#include "vm/class/loader.h"

#include <emmintrin.h>
#include <string.h>

static uint8_t *bytes(const struct object *array) { return array_data(array); }
static uint16_t *chars(const struct object *array) { return array_data(array); }

static uint64_t word_at(const uint8_t *p) {
    uint64_t word;
    memcpy(&word, p, sizeof word);
    return word;
}

/* The index of the first byte that differs, or `count`. Strings are short, so this beats a call of
 * memcmp. It may read past the end of an array, but only as far as its object's padding. */
static size_t first_difference(const struct object *a, const struct object *b, size_t count) {
    for (size_t i = 0; i < count; i += sizeof(uint64_t)) {
        uint64_t difference = word_at(bytes(a) + i) ^ word_at(bytes(b) + i);
        if (difference) return MIN(i + (size_t)__builtin_ctzll(difference) / 8, count);
    }
    return count;
}

static int32_t equals(struct object *a, struct object *b) {
    size_t length = (size_t)array_length(a);
    return length == (size_t)array_length(b) && first_difference(a, b, length) == length;
}

static int32_t compare(struct object *a, struct object *b) {
    size_t shared = (size_t)MIN(array_length(a), array_length(b));
    size_t i = first_difference(a, b, shared);
    return i < shared ? bytes(a)[i] - bytes(b)[i] : array_length(a) - array_length(b);
}

/* Four terms at a time, which shortens the chain of multiplications. */
static int32_t hash(struct object *value) {
    const uint8_t *p = bytes(value), *end = p + array_length(value);
    uint32_t h = 0;
    for (; end - p >= 4; p += 4)
        h = h * (31 * 31 * 31 * 31) + (p[0] * (31 * 31 * 31) + p[1] * (31 * 31) + p[2] * 31 + p[3]);
    while (p < end) h = h * 31 + *p++;
    return (int32_t)h;
}

static int32_t index_of_char(struct object *value, int32_t c, int32_t from, int32_t end) {
    if (c != (uint8_t)c || end < 0 || !leaf_has_range(value, from, end - from, 0))
        RUN_METHOD(index_of_char, value, c, from, end);
    const uint8_t *found = memchr(bytes(value) + from, c, (size_t)(end - from));
    return found ? (int32_t)(found - bytes(value)) : -1;
}

static int32_t index_of(struct object *value, int32_t length, struct object *wanted, int32_t count,
                        int32_t from) {
    if (count < 1 || !leaf_has_range(value, from, length - from, 0) ||
        !leaf_has_range(wanted, 0, count, 0))
        RUN_METHOD(index_of, value, length, wanted, count, from);
    const uint8_t *p = bytes(value) + from, *last = bytes(value) + length - count;
    for (; p <= last && (p = memchr(p, *bytes(wanted), (size_t)(last - p) + 1)); p++)
        if (!memcmp(p, bytes(wanted), (size_t)count)) return (int32_t)(p - bytes(value));
    return -1;
}

/* UTF-16 comes in a char[] or a byte[]. */
static bool has_chars(const struct object *array, int32_t start, int32_t count) {
    return array && leaf_has_range(array, start, count, !object_type(array)->element_shift);
}

static int32_t compare_utf16(struct object *a, struct object *b) {
    size_t shared = (size_t)MIN(array_length(a), array_length(b));
    size_t i = first_difference(a, b, shared) / 2;
    return i < shared / 2 ? chars(a)[i] - chars(b)[i] : (array_length(a) - array_length(b)) / 2;
}

/* The first index of c in [from, end), or -1. */
static int32_t index_of_char_utf16(struct object *value, int32_t c, int32_t from, int32_t end) {
    enum { BLOCK = 16 };
    __m128i wanted = _mm_set1_epi16((int16_t)c);
    for (; c == (uint16_t)c && end - from >= BLOCK; from += BLOCK) {
        const __m128i_u *block = (const void *)(chars(value) + from);
        int found = _mm_movemask_epi8(
            _mm_packs_epi16(_mm_cmpeq_epi16(block[0], wanted), _mm_cmpeq_epi16(block[1], wanted)));
        if (found) return from + __builtin_ctz(found);
    }
    for (; from < end; from++)
        if (chars(value)[from] == c) return from;
    return -1;
}

ALWAYS_INLINE int32_t find_in_utf16(struct object *value, int32_t length, struct object *wanted,
                                    int32_t count, int32_t from, bool is_latin1) {
    int32_t first = is_latin1 ? *bytes(wanted) : *chars(wanted);
    for (; (from = index_of_char_utf16(value, first, from, length - count + 1)) >= 0; from++) {
        int32_t i = 1;
        while (i < count &&
               chars(value)[from + i] == (is_latin1 ? bytes(wanted)[i] : chars(wanted)[i]))
            i++;
        if (i >= count) return from;
    }
    return -1;
}

static int32_t index_of_utf16(struct object *value, int32_t length, struct object *wanted,
                              int32_t count, int32_t from) {
    return find_in_utf16(value, length, wanted, count, from, false);
}

static int32_t index_of_latin1_in_utf16(struct object *value, int32_t length, struct object *wanted,
                                        int32_t count, int32_t from) {
    return find_in_utf16(value, length, wanted, count, from, true);
}

static void inflate(struct object *from, int32_t at, struct object *to, int32_t to_at,
                    int32_t count) {
    if (!leaf_has_range(from, at, count, 0) || !has_chars(to, to_at, count))
        RUN_METHOD(inflate, from, at, to, to_at, count);
    const uint8_t *restrict source = bytes(from) + at;
    uint16_t *restrict target = chars(to) + to_at;
    for (int32_t i = 0; i < count; i++) target[i] = source[i];
}

static void get_chars(struct object *from, int32_t start, int32_t end, struct object *to,
                      int32_t to_at) {
    if (end < 0 || !has_chars(from, start, end - start) || !has_chars(to, to_at, end - start))
        RUN_METHOD(get_chars, from, start, end, to, to_at);
    memcpy(chars(to) + to_at, chars(from) + start, 2 * (size_t)(end - start));
}

static struct object *to_bytes(struct object *from, int32_t at, int32_t count) {
    const struct class *k = core.primitive_array[TYPE_BYTE];
    struct object *to =
        has_chars(from, at, count) ? heap_try_new_array(thread_current(), k, 2 * count) : NULL;
    if (!to) RUN_METHOD(to_bytes, from, at, count);
    memcpy(bytes(to), chars(from) + at, 2 * (size_t)count);
    return to;
}

/* Narrows chars up to the first above the limit, one less than a power of two. Returns how many. */
static int32_t narrow(const uint16_t *restrict source, uint8_t *restrict target, int32_t count,
                      uint16_t limit) {
    enum { BLOCK = 16 };
    int32_t i = 0;
    for (; count - i >= BLOCK; i += BLOCK) {
        uint16_t all = 0;
        for (int j = 0; j < BLOCK; j++) all |= source[i + j];
        if (all > limit) break;
        for (int j = 0; j < BLOCK; j++) target[i + j] = (uint8_t)source[i + j];
    }
    for (; i < count && source[i] <= limit; i++) target[i] = (uint8_t)source[i];
    return i;
}

/* Updates of JDK 17 differ in what this returns when a char does not fit. */
static int32_t compress(struct object *from, int32_t at, struct object *to, int32_t to_at,
                        int32_t count) {
    if (!has_chars(from, at, count) || !leaf_has_range(to, to_at, count, 0) ||
        narrow(chars(from) + at, bytes(to) + to_at, count, 0xff) < count)
        RUN_METHOD(compress, from, at, to, to_at, count);
    return count;
}

static int32_t encode_ascii(struct object *from, int32_t at, struct object *to, int32_t to_at,
                            int32_t count) {
    if (!has_chars(from, at, count) || !leaf_has_range(to, to_at, count, 0))
        RUN_METHOD(encode_ascii, from, at, to, to_at, count);
    return narrow(chars(from) + at, bytes(to) + to_at, count, 0x7f);
}

static int32_t has_negatives(struct object *array, int32_t at, int32_t count) {
    if (!leaf_has_range(array, at, count, 0)) RUN_METHOD(has_negatives, array, at, count);
    const uint8_t *p = bytes(array) + at, *end = p + count;
    uint64_t all = 0;
    for (; end - p >= 8; p += 8) all |= word_at(p);
    while (p < end) all |= *p++;
    return (all & 0x8080808080808080) != 0;
}

/* Returns the index of the first element that differs, or -1 for "none, and none is left over". */
static int32_t mismatch(struct object *a, int64_t a_offset, struct object *b, int64_t b_offset,
                        int32_t length, int32_t shift) {
    const uint8_t *p = (uint8_t *)((uintptr_t)a + a_offset),
                  *q = (uint8_t *)((uintptr_t)b + b_offset);
    size_t count = (size_t)length << shift, i = 0;
    enum { STRIDE = 256 }; /* enough for the C library's wide vectors to repay the call */
    while (count - i >= STRIDE && !memcmp(p + i, q + i, STRIDE)) i += STRIDE;
    while (count - i >= 8 && word_at(p + i) == word_at(q + i)) i += 8;
    while (i < count && p[i] == q[i]) i++;
    return i < count ? (int32_t)(i >> shift) : -1;
}

LEAVES(latin1, "java/lang/StringLatin1", {"equals", "([B[B)Z", equals},
       {"compareTo", "([B[B)I", compare}, {"hashCode", "([B)I", hash},
       {"indexOfChar", "([BIII)I", index_of_char}, {"indexOf", "([BI[BII)I", index_of},
       {"inflate", "([BI[CII)V", inflate}, {"inflate", "([BI[BII)V", inflate});
LEAVES(utf16, "java/lang/StringUTF16", {"compress", "([CI[BII)I", compress},
       {"compress", "([BI[BII)I", compress}, {"getChars", "([BII[CI)V", get_chars},
       {"toBytes", "([CII)[B", to_bytes}, {"compareTo", "([B[B)I", compare_utf16},
       {"indexOfCharUnsafe", "([BIII)I", index_of_char_utf16},
       {"indexOfUnsafe", "([BI[BII)I", index_of_utf16},
       {"indexOfLatin1Unsafe", "([BI[BII)I", index_of_latin1_in_utf16});
LEAVES(coding, "java/lang/StringCoding", {"hasNegatives", "([BII)Z", has_negatives},
       {"implEncodeAsciiArray", "([CI[BII)I", encode_ascii});
LEAVES(arrays, "jdk/internal/util/ArraysSupport", {"vectorizedMismatch", NULL, mismatch});
