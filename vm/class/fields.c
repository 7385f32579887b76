/* Where fields lie, and which of them the collector must follow. Instance fields extend the
 * superclass's layout; static ones extend java.lang.Class's, because they lie in the mirror. */
#include "vm/class/internal.h"

static bool is_static(const struct field *f) { return f->access & ACC_STATIC; }

static void place(struct class *k, bool statics, struct layout *layout) {
    if (!k->field_count) return;
    struct layout_field *places = xmalloc(k->field_count * sizeof *places);
    const struct field *end = k->fields + k->field_count;
    size_t count = 0;
    for (const struct field *f = k->fields; f < end; f++)
        if (is_static(f) == statics)
            places[count++] = (struct layout_field){.size = 1 << type_shift(f->type),
                                                    .is_reference = f->type == TYPE_REF};
    if (count) layout_add_fields(layout, places, count);

    count = 0;
    for (struct field *f = k->fields; f < end; f++)
        if (is_static(f) == statics) f->offset = places[count++].offset;
    free(places);
}

void fields_place_instance(struct class *k) {
    k->layout = k->super ? k->super->layout : layout_of_header();
    place(k, false, &k->layout);
    k->type.size = layout_size(&k->layout);
}

void fields_place_static(struct class *k) {
    struct layout layout = core.class->layout;
    place(k, true, &layout);
    k->mirror_size = layout_size(&layout);
}

static bool is_traced(const struct field *f, bool statics) {
    return is_static(f) == statics && f->type == TYPE_REF && !(f->flags & FIELD_WEAK);
}

static int compare_offsets(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

void fields_list_references(const struct class *k, bool statics, const struct gc_type *inherited,
                            struct gc_type *type) {
    type->ref_count = inherited->ref_count;
    type->ref_offsets = inherited->ref_offsets;
    for (unsigned i = 0; i < k->field_count; i++)
        type->ref_count += is_traced(&k->fields[i], statics);
    if (type->ref_count == inherited->ref_count) return;

    int32_t *offsets = unit_allocate(k->unit, type->ref_count * sizeof *offsets);
    uint32_t count = 0;
    for (; count < inherited->ref_count; count++) offsets[count] = inherited->ref_offsets[count];
    bool ascending = true;
    for (unsigned i = 0; i < k->field_count; i++) {
        if (!is_traced(&k->fields[i], statics)) continue;
        if (count && offsets[count - 1] > k->fields[i].offset) ascending = false;
        offsets[count++] = k->fields[i].offset;
    }
    if (!ascending) qsort(offsets, count, sizeof *offsets, compare_offsets);
    type->ref_offsets = offsets;
}
