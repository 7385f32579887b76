/* The scanning designs of section 5.4 of Garner's thesis, by their names in its Table 5.4.
 *
 * In Jikes RVM the header leads to a TIB, that to a type, and that to the offsets. A gc_type is
 * both of the first two, so the designs with three indirections go on to its `descriptor`, a copy
 * that lies elsewhere. Every design reads the same three header bits, or fewer of them. */
#ifndef WINNOW_SCAN_DESIGNS_H
#define WINNOW_SCAN_DESIGNS_H

#include "gc/common/scan.h"

/* What a design leaves to its caller. When it leaves nothing, it has visited at most
 * SCAN_BITMAP_SLOTS slots. */
enum scan_rest { SCAN_DONE, SCAN_REST_ARRAY, SCAN_REST_UNUSUAL };

/* The specialized routines cover any pattern in six slots, or up to 16 slots before the header. */
enum { SCAN_ROUTINES_AFTER = 64, SCAN_ROUTINES_BEFORE = 17 };

/* `call_routine` runs the client's routine of that number; see SCAN_EACH_ROUTINE. */
struct scan_client {
    scan_visit_fn *visit;
    void (*call_routine)(void *context, struct object *object, unsigned routine);
    void *context;
};

typedef enum scan_rest scan_design_fn(struct object *object, struct scan_client client);

#define SCAN_DESIGN(name) \
    ALWAYS_INLINE enum scan_rest scan_by_##name(struct object *object, struct scan_client client)

/* ---- Pieces. Given constants, they unroll to straight code. ---- */

ALWAYS_INLINE enum scan_rest scan_after(struct object *object, uint32_t bits,
                                        struct scan_client client) {
    struct ref_slot *slots = object_field(object, OBJECT_HEADER_SIZE);
#pragma clang loop unroll(full)
    for (int i = 5; i >= 0; i--)
        if (bits >> i & 1) client.visit(client.context, slots + i);
    return SCAN_DONE;
}

ALWAYS_INLINE enum scan_rest scan_before(struct object *object, uint32_t count,
                                         struct scan_client client) {
    for (; count; count--) client.visit(client.context, (struct ref_slot *)object - count);
    return SCAN_DONE;
}

ALWAYS_INLINE const struct gc_type *scan_descriptor(const struct object *object) {
    return scan_type(object_type(object)->descriptor);
}

ALWAYS_INLINE enum scan_rest scan_rest_of(const struct gc_type *type) {
    return type->kind == GC_REF_ARRAY ? SCAN_REST_ARRAY : SCAN_REST_UNUSUAL;
}

ALWAYS_INLINE enum scan_rest scan_interpreting(struct object *object, const struct gc_type *type,
                                               struct scan_client client) {
    if (type->scan_bits == SCAN_NO_BITMAP) return scan_rest_of(type);
    scan_offsets(object, type, client.visit, client.context);
    return SCAN_DONE;
}

ALWAYS_INLINE enum scan_rest scan_bitmap_of(struct object *object, const struct gc_type *type,
                                            struct scan_client client) {
    if (type->scan_bits == SCAN_NO_BITMAP) return scan_rest_of(type);
    scan_bitmap(object, type->scan_bits, client.visit, client.context);
    return SCAN_DONE;
}

ALWAYS_INLINE bool scan_has_no_refs(const struct object *object) {
    return scan_pattern_of(object->type) <= SCAN_PRIMITIVE_ARRAY;
}

/* Figure 5.5: the three commonest cases by hand. False if the object is none of them. */
ALWAYS_INLINE bool scan_inlined(struct object *object, uint32_t bits, struct scan_client client) {
    if (bits == 0) return true;
    if (bits == scan_common_bits[0]) {
        scan_after(object, scan_common_bits[0], client);
    } else if (bits == scan_common_bits[1]) {
        scan_after(object, scan_common_bits[1], client);
    } else {
        return false;
    }
    return true;
}

ALWAYS_INLINE enum scan_rest scan_common(struct object *object, unsigned index, bool before,
                                         struct scan_client client) {
    uint32_t bits = scan_common_bits[index];
    return before ? scan_before(object, (uint32_t)__builtin_popcount(bits), client)
                  : scan_after(object, bits, client);
}

ALWAYS_INLINE enum scan_rest scan_three_bits(struct object *object, bool before,
                                             scan_design_fn *fallback, struct scan_client client) {
    enum scan_pattern pattern = scan_pattern_of(object->type);
    if (scan_has_no_refs(object)) return SCAN_DONE;
    if (pattern == SCAN_COMMON) return scan_common(object, 0, before, client);
    if (pattern == SCAN_COMMON + 1) return scan_common(object, 1, before, client);
    if (pattern == SCAN_COMMON + 2) return scan_common(object, 2, before, client);
    if (pattern == SCAN_COMMON + 3) return scan_common(object, 3, before, client);
    return pattern == SCAN_REF_ARRAY ? SCAN_REST_ARRAY : fallback(object, client);
}

/* ---- For any layout ---- */

/* Off-3, the baseline */
SCAN_DESIGN(offsets) { return scan_interpreting(object, scan_descriptor(object), client); }

/* Off-2 */
SCAN_DESIGN(offsets2) { return scan_interpreting(object, object_type(object), client); }

/* Hdr[1R] */
SCAN_DESIGN(header1r) {
    if (scan_pattern_of(object->type) == SCAN_REF_ARRAY) return SCAN_REST_ARRAY;
    return scan_by_offsets(object, client);
}

/* Hdr[1Z] */
SCAN_DESIGN(header1z) {
    return scan_has_no_refs(object) ? SCAN_DONE : scan_by_offsets(object, client);
}

/* ---- For references after the header ---- */

/* Off-3+Inl */
SCAN_DESIGN(offsets_inline) {
    const struct gc_type *type = scan_descriptor(object);
    if (scan_inlined(object, type->scan_bits, client)) return SCAN_DONE;
    return scan_interpreting(object, type, client);
}

/* Bmp-3 */
SCAN_DESIGN(bitmap) {
    const struct gc_type *type = scan_descriptor(object);
    if (scan_inlined(object, type->scan_bits, client)) return SCAN_DONE;
    return scan_bitmap_of(object, type, client);
}

/* Not in the thesis: the bitmap, straight from the type. It is what scan.h does. */
SCAN_DESIGN(bitmap2) { return scan_bitmap_of(object, object_type(object), client); }

/* Hdr[2] */
SCAN_DESIGN(header2) {
    if (scan_has_no_refs(object)) return SCAN_DONE;
    if (scan_pattern_of(object->type) == SCAN_COMMON) return scan_common(object, 0, false, client);
    return scan_by_header1r(object, client);
}

/* Hdr[3] */
SCAN_DESIGN(header3) { return scan_three_bits(object, false, scan_by_offsets, client); }

/* Spec */
SCAN_DESIGN(specialized) {
    uint32_t bits = object_type(object)->scan_bits;
    if (unlikely(bits >= SCAN_ROUTINES_AFTER)) return scan_by_offsets2(object, client);
    client.call_routine(client.context, object, bits);
    return SCAN_DONE;
}

/* Hdr[3]+Spec, the thesis's best */
SCAN_DESIGN(header3_specialized) {
    return scan_three_bits(object, false, scan_by_specialized, client);
}

/* ---- For the bidirectional layout ---- */

/* Count-3/Sable */
SCAN_DESIGN(count) {
    const struct gc_type *type = scan_descriptor(object);
    if (type->scan_bits == 0) return SCAN_DONE;
    if (type->scan_bits == scan_common_bits[0]) return scan_common(object, 0, true, client);
    if (type->scan_bits == scan_common_bits[1]) return scan_common(object, 1, true, client);
    if (type->scan_bits == SCAN_NO_BITMAP) return scan_rest_of(type);
    return scan_before(object, type->ref_count, client);
}

/* Hdr[3]/Sable */
SCAN_DESIGN(header3_before) { return scan_three_bits(object, true, scan_by_offsets, client); }

/* Spec/Sable */
SCAN_DESIGN(specialized_before) {
    const struct gc_type *type = object_type(object);
    if (unlikely(type->scan_bits >> (SCAN_ROUTINES_BEFORE - 1)))
        return scan_by_offsets2(object, client);
    client.call_routine(client.context, object, SCAN_ROUTINES_AFTER + type->ref_count);
    return SCAN_DONE;
}

/* Both of those, as in Hdr[3]+Spec */
SCAN_DESIGN(header3_specialized_before) {
    return scan_three_bits(object, true, scan_by_specialized_before, client);
}

/* ---- The choice ---- */

/* Applies X(function, side, value of -XX:Scan, whether it needs descriptors) to each design. A
 * collector writes its loop once, with the design as a constant argument; compiles it for each of
 * these into a table; and runs entry `scan_design`. So no loop tests the flag. */
#define SCAN_EACH_DESIGN(X)                                          \
    X(offsets, SCAN_EITHER, "offsets", true)                         \
    X(offsets2, SCAN_EITHER, "offsets2", false)                      \
    X(offsets_inline, SCAN_AFTER, "offsets-inline", true)            \
    X(bitmap, SCAN_AFTER, "bitmap", true)                            \
    X(bitmap2, SCAN_AFTER, "bitmap2", false)                         \
    X(count, SCAN_BEFORE, "count", true)                             \
    X(header1r, SCAN_EITHER, "header1r", true)                       \
    X(header1z, SCAN_EITHER, "header1z", true)                       \
    X(header2, SCAN_AFTER, "header2", true)                          \
    X(header3, SCAN_AFTER, "header3", true)                          \
    X(header3_before, SCAN_BEFORE, "header3", true)                  \
    X(specialized, SCAN_AFTER, "specialized", false)                 \
    X(specialized_before, SCAN_BEFORE, "specialized", false)         \
    X(header3_specialized, SCAN_AFTER, "header3-specialized", false) \
    X(header3_specialized_before, SCAN_BEFORE, "header3-specialized", false)

extern unsigned scan_design;

/* Sets it from -XX:Scan and the layout. NULL, or a complaint that the caller frees. */
char *scan_choose_design(void);

/* ---- Specialized routines (section 5.4.3) ---- */

/* The offset of the i-th slot that the routine may visit, or 0 if it does not. */
ALWAYS_INLINE int scan_routine_offset(int routine, int i) {
    int slot = sizeof(struct ref_slot);
    if (routine < SCAN_ROUTINES_AFTER)
        return routine >> i & 1 ? OBJECT_HEADER_SIZE + (i * slot) : 0;
    return i < routine - SCAN_ROUTINES_AFTER ? -(i + 1) * slot : 0;
}

/* For code that is compiled once for each design or routine. So many instrumented copies would take
 * minutes to compile, so under a sanitizer there is one, which tests its arguments. */
#if SANITIZED
#define SCAN_TEMPLATE static UNUSED NOINLINE
#else
#define SCAN_TEMPLATE ALWAYS_INLINE
#endif

/* The body of a routine: straight code, since its number is a constant. */
SCAN_TEMPLATE void scan_routine(struct object *object, int routine, scan_visit_fn *visit,
                                void *context) {
#pragma clang loop unroll(full)
    for (int i = SCAN_ROUTINES_BEFORE - 1; i >= 0; i--) {
        int offset = scan_routine_offset(routine, i);
        if (offset) visit(context, object_field(object, offset));
    }
}

#define SCAN_NAME_ROUTINE(name, number) name##_##number,

/* Applies X(argument, number) to each routine's number, which is an octal literal. A client makes a
 * function for each, and a table of those. */
#define SCAN_EIGHT_ROUTINES(X, a, n) \
    X(a, n##0) X(a, n##1) X(a, n##2) X(a, n##3) X(a, n##4) X(a, n##5) X(a, n##6) X(a, n##7)
// clang-format off
#define SCAN_EACH_ROUTINE(X, a)                                                                  \
    SCAN_EIGHT_ROUTINES(X, a, 00) SCAN_EIGHT_ROUTINES(X, a, 01) SCAN_EIGHT_ROUTINES(X, a, 02)    \
    SCAN_EIGHT_ROUTINES(X, a, 03) SCAN_EIGHT_ROUTINES(X, a, 04) SCAN_EIGHT_ROUTINES(X, a, 05)    \
    SCAN_EIGHT_ROUTINES(X, a, 06) SCAN_EIGHT_ROUTINES(X, a, 07) SCAN_EIGHT_ROUTINES(X, a, 010)   \
    SCAN_EIGHT_ROUTINES(X, a, 011) X(a, 0120)
// clang-format on

#endif
