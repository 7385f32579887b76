/* Summarizes a type for the scanner. */
#include "gc/common/scan.h"

#include "base/os.h"
#include "gc/common/collector.h"

static bool uses_descriptors;

void scan_use_descriptors(void) { uses_descriptors = true; }

static uint32_t bitmap_of(const struct gc_type *type) {
    uint32_t bits = 0;
    for (uint32_t i = 0; i < type->ref_count; i++) {
        int32_t offset = type->ref_offsets[i];
        size_t distance = (size_t)(offset < 0 ? -offset - 1 : offset - OBJECT_HEADER_SIZE);
        if (distance / sizeof(struct ref_slot) >= SCAN_BITMAP_SLOTS) return SCAN_NO_BITMAP;
        bits |= 1U << (distance / sizeof(struct ref_slot));
    }
    return bits;
}

enum scan_pattern scan_summarize(struct gc_type *type) {
    int32_t lowest = type->ref_count ? MIN(type->ref_offsets[0], 0) : 0;
    type->prefix = (uint32_t)align_up((size_t)-lowest, OBJECT_ALIGNMENT);
    type->scan_bits = type->kind <= GC_PRIMITIVE_ARRAY ? bitmap_of(type) : SCAN_NO_BITMAP;

    if (type->kind == GC_PRIMITIVE_ARRAY) return SCAN_PRIMITIVE_ARRAY;
    if (type->kind == GC_REF_ARRAY) return SCAN_REF_ARRAY;
    if (type->scan_bits == 0) return SCAN_NO_REFS;
    for (unsigned i = 0; i < COUNT_OF(scan_common_bits); i++)
        if (type->scan_bits == scan_common_bits[i]) return SCAN_COMMON + i;
    return SCAN_OTHER;
}

unsigned gc_type_prepare(struct gc_type *type) {
    enum scan_pattern pattern = scan_summarize(type);
    if (uses_descriptors) {
        struct gc_type *descriptor = os_allocate_low(sizeof *descriptor);
        *descriptor = *type;
        type->descriptor = (uint32_t)(uintptr_t)descriptor;
    }
    return pattern;
}

struct ref_slot *scan_referent(struct object *reference) {
    return object_field(reference, gc_embedder->reference_fields->referent);
}
