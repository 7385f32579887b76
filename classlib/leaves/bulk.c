/* Leaves for whole arrays: filling them, and their checksums. */
#include "classlib/leaves/leaves.h"

#include <string.h>

#define FILL(name, element, argument)                                               \
    static void fill_##name##_range(struct object *array, int32_t from, int32_t to, \
                                    argument value) {                               \
        if (to < 0 || !leaf_has_range(array, from, to - from, 0))                   \
            RUN_METHOD(fill_##name##_range, array, from, to, value);                \
        for (size_t i = (size_t)from; i < (size_t)to; i++)                          \
            ((element *)array_data(array))[i] = (element)value;                     \
    }                                                                               \
    static void fill_##name(struct object *array, argument value) {                 \
        if (!array) RUN_METHOD(fill_##name, array, value);                          \
        fill_##name##_range(array, 0, array_length(array), value);                  \
    }

FILL(bytes, int8_t, int32_t)
FILL(chars, int16_t, int32_t)
FILL(ints, int32_t, int32_t)
FILL(longs, int64_t, int64_t)

#define FILLS(T, name) \
    {"fill", "([" T T ")V", fill_##name}, { "fill", "([" T "II" T ")V", fill_##name##_range }

LEAVES(fill, "java/util/Arrays", FILLS("Z", bytes), FILLS("B", bytes), FILLS("C", chars),
       FILLS("S", chars), FILLS("I", ints), FILLS("J", longs));

static bool has_crc32c(void) { return __builtin_cpu_supports("sse4.2"); }

/* CRC-32C is an instruction. The library has checked the range. */
__attribute__((target("crc32"))) static int32_t crc32c(int32_t crc, struct object *array,
                                                       int32_t from, int32_t to) {
    const uint8_t *p = (uint8_t *)array_data(array) + from, *end = p + (to - from);
    uint64_t sum = (uint32_t)crc, word;
    for (; end - p >= 8; p += 8) {
        memcpy(&word, p, sizeof word);
        sum = __builtin_ia32_crc32di(sum, word);
    }
    while (p < end) sum = __builtin_ia32_crc32qi((uint32_t)sum, *p++);
    return (int32_t)sum;
}

/* One byte of CRC-32, which is not worth a passage through JNI to zlib. */
static int32_t crc32_byte(int32_t crc, int32_t byte) {
    uint32_t sum = ~(uint32_t)crc ^ (uint8_t)byte;
    for (int i = 0; i < 8; i++) sum = sum >> 1 ^ (0xedb88320 & -(sum & 1));
    return (int32_t)~sum;
}

LEAVES_IF(has_crc32c, crc32c, "java/util/zip/CRC32C", {"updateBytes", "(I[BII)I", crc32c});
LEAVES(crc32, "java/util/zip/CRC32", {"update", "(II)I", crc32_byte});
