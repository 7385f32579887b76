/* Summarizes a type for the scanner. */
#include "gc/common/scan.h"

#include "gc/common/collector.h"

static enum scan_pattern summarize_instance(struct gc_type *type) {
    uint32_t bits = 0;
    for (uint32_t i = 0; i < type->ref_count; i++) {
        size_t slot = (size_t)(type->ref_offsets[i] - OBJECT_HEADER_SIZE) / sizeof(struct ref_slot);
        if (slot >= 32) return SCAN_OFFSETS;
        bits |= 1U << slot;
    }
    type->scan_bits = bits;
    return SCAN_BITMAP;
}

unsigned gc_type_prepare(struct gc_type *type) {
    type->scan_bits = 0;
    switch (type->kind) {
    case GC_INSTANCE: return summarize_instance(type);
    case GC_PRIMITIVE_ARRAY: return SCAN_PRIMITIVE_ARRAY;
    case GC_REF_ARRAY: return SCAN_REF_ARRAY;
    case GC_SELF_DESCRIBED: return SCAN_SELF_DESCRIBED;
    default: return SCAN_REFERENCE;
    }
}

struct ref_slot *scan_referent(struct object *reference) {
    return object_field(reference, gc_embedder->reference_fields->referent);
}
