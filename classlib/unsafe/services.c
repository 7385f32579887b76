/* What Unsafe offers besides memory: offsets, classes, and parking. Each native's arguments begin
 * with the Unsafe itself. allocateInstance is with the reflective constructors. */
#include "base/os.h"
#include "classlib/reflect/objects.h"

#include <string.h>

/* ---- Offsets. A static field lies in its class's mirror. ---- */

static const struct field *field_argument(struct thread *t, handle reflected, bool is_static) {
    const struct field *f = reflect_field_of(reflected);
    if (is_static == ((f->access & ACC_STATIC) != 0)) return f;
    throw_plain(t, "java/lang/IllegalArgumentException");
    return NULL;
}

static union value offset_of(const struct field *f) { return long_value(f ? f->offset : 0); }

NATIVE(object_field_offset) { return offset_of(field_argument(t, args[1].h, false)); }
NATIVE(static_field_offset) { return offset_of(field_argument(t, args[1].h, true)); }

NATIVE(static_field_base) {
    const struct field *f = field_argument(t, args[1].h, true);
    return ref_value(f ? class_mirror(f->holder) : NULL);
}

NATIVE(named_field_offset) {
    const struct class *k = reflect_class(args[1].h);
    const struct symbol *name = string_to_symbol(args[2].h);
    for (unsigned i = 0; i < k->field_count; i++)
        if (k->fields[i].name == name && !(k->fields[i].flags & FIELD_HIDDEN))
            return offset_of(&k->fields[i]);
    throw_new(t, "java/lang/InternalError", "%s has no field %s", class_external_name(k),
              name->text);
    return VOID_VALUE;
}

static const struct class *component_argument(struct thread *t, handle mirror) {
    const struct class *component = reflect_class(mirror)->component;
    if (!component) throw_new(t, "java/lang/IllegalArgumentException", "not an array class");
    return component;
}

NATIVE(array_base_offset) {
    return int_value(component_argument(t, args[1].h) ? ARRAY_DATA_OFFSET : 0);
}

NATIVE(array_index_scale) {
    const struct class *component = component_argument(t, args[1].h);
    return int_value(component ? 1 << type_shift(component->primitive) : 0);
}

/* ---- Classes ---- */

NATIVE(should_be_initialized) { return int_value(!class_is_initialized(reflect_class(args[1].h))); }

NATIVE(ensure_initialized) {
    class_initialize(t, reflect_class(args[1].h));
    return VOID_VALUE;
}

/* Takes (name, bytes, offset, length, loader, protection domain). */
NATIVE(define_class) {
    int32_t offset = args[3].i, length = args[4].i;
    if (offset < 0 || length < 0 || offset > array_length(*args[2].h) - length) {
        throw_plain(t, "java/lang/ArrayIndexOutOfBoundsException");
        return VOID_VALUE;
    }
    struct loader *loader = loader_of(t, args[5].h);
    if (!loader) return VOID_VALUE;
    uint8_t *bytes = xmalloc((size_t)length + 1);
    memcpy(bytes, ELEMENTS(uint8_t, args[2].h) + offset, length);
    struct definition definition = {
        .loader = loader,
        .name = string_to_internal_name(args[1].h),
        .bytes = bytes,
        .length = length,
        .protection_domain = args[6].h,
    };
    struct class *k = loader_define(t, &definition);
    free((void *)definition.name);
    free(bytes);
    return ref_value(reflect_mirror(k));
}

/* ---- Threads ---- */

/* The time is absolute, in milliseconds since 1970; or relative, in nanoseconds, where 0 means no
 * limit. A deadline that has passed still consumes the permit. */
static int64_t park_deadline(bool absolute, int64_t time) {
    enum { NANOS_PER_MILLI = 1000000 };
    if (!absolute) return time == 0 ? OS_FOREVER : os_deadline(MAX(time, 0));
    int64_t wall;
    if (__builtin_mul_overflow(MAX(time, 0), NANOS_PER_MILLI, &wall)) wall = INT64_MAX;
    int64_t left = wall - os_wall_nanos();
    return os_deadline(MAX(left, 0));
}

NATIVE(park) {
    thread_park(t, park_deadline(args[1].i, args[2].j));
    return VOID_VALUE;
}

/* If the target ends meanwhile, its successor gets a spurious wake-up, which park allows. */
NATIVE(unpark) {
    struct thread *target = args[1].h ? FIELD(struct thread *, args[1].h, jdk.thread_eetop) : NULL;
    if (target) thread_unpark(target);
    return VOID_VALUE;
}

NATIVE(throw_exception) {
    if (reflect_require(t, args[1].h)) throw_object(t, args[1].h);
    return VOID_VALUE;
}

NATIVE(load_average) { return int_value(getloadavg(ELEMENTS(double, args[1].h), args[2].i)); }

// clang-format off
NATIVES(unsafe_services, "jdk/internal/misc/Unsafe",
        {"registerNatives", NULL, native_nothing},
        {"objectFieldOffset0", NULL, object_field_offset},
        {"objectFieldOffset1", NULL, named_field_offset},
        {"staticFieldOffset0", NULL, static_field_offset},
        {"staticFieldBase0", NULL, static_field_base},
        {"arrayBaseOffset0", NULL, array_base_offset},
        {"arrayIndexScale0", NULL, array_index_scale},
        {"shouldBeInitialized0", NULL, should_be_initialized},
        {"ensureClassInitialized0", NULL, ensure_initialized},
        {"defineClass0", NULL, define_class},
        {"park", NULL, park},
        {"unpark", NULL, unpark},
        {"throwException", NULL, throw_exception},
        {"getLoadAverage0", NULL, load_average});
// clang-format on
