/* Where the library's classes keep what the VM needs. As a boot class loads, this adds its hidden
 * fields, notes offsets, and marks what the VM must treat specially. One lookup by name settles
 * that most classes need none of it. */
#include "classlib/fields.h"

#include "base/map.h"
#include "base/vector.h"
#include "classlib/boot/boot.h"
#include "classlib/leaves/leaves.h"
#include "classlib/reflect.h"

#include <string.h>

struct jdk_fields jdk;

struct row {
    int32_t *offset;
    const char *class_name, *name;
    const char *descriptor; /* of a hidden field only */
};

#define DECLARED_ROW(member, class_name, name) {&jdk.member, class_name, name, NULL},
#define HIDDEN_ROW(member, class_name, name, descriptor) \
    {&jdk.member, class_name, name, descriptor},

// clang-format off
static const struct row rows[] = {
    {&library.string_value, "java/lang/String", "value", NULL},
    {&library.string_coder, "java/lang/String", "coder", NULL},
    {&library.mirror_class, "java/lang/Class", "<class>", "J"},
    {&library.mirror_type, "java/lang/Class", "<type>", "I"},
    {&library.loader_data, "java/lang/ClassLoader", "<loader>", "J"},
    {&library.thread_status, "java/lang/Thread", "threadStatus", NULL},
    {&library.thread_interrupted, "java/lang/Thread", "interrupted", NULL},
    {&library.handle_form, "java/lang/invoke/MethodHandle", "form", NULL},
    {&library.form_entry, "java/lang/invoke/LambdaForm", "vmentry", NULL},
    {&library.member_method, "java/lang/invoke/MemberName", "<method>", "J"},
    {&library.box_value[TYPE_BOOLEAN], "java/lang/Boolean", "value", NULL},
    {&library.box_value[TYPE_CHAR], "java/lang/Character", "value", NULL},
    {&library.box_value[TYPE_FLOAT], "java/lang/Float", "value", NULL},
    {&library.box_value[TYPE_DOUBLE], "java/lang/Double", "value", NULL},
    {&library.box_value[TYPE_BYTE], "java/lang/Byte", "value", NULL},
    {&library.box_value[TYPE_SHORT], "java/lang/Short", "value", NULL},
    {&library.box_value[TYPE_INT], "java/lang/Integer", "value", NULL},
    {&library.box_value[TYPE_LONG], "java/lang/Long", "value", NULL},
    {&library.reference.referent, "java/lang/ref/Reference", "referent", NULL},
    {&library.reference.next, "java/lang/ref/Reference", "next", NULL},
    {&library.reference.discovered, "java/lang/ref/Reference", "discovered", NULL},
    JDK_FIELDS(DECLARED_ROW)
    JDK_HIDDEN_FIELDS(HIDDEN_ROW)
};
// clang-format on

/* All that is special about one class. */
struct treatment {
    VECTOR(const struct row *) rows;
    VECTOR(struct hidden_field) hidden;
    void (*adjust)(struct class *k);
    enum gc_kind kind; /* GC_INSTANCE leaves it as inherited */
};

static struct map treatments; /* by the class's name; final before any class loads */

struct field *fields_named(const struct class *k, const char *name) {
    for (struct field *f = k->fields; f < k->fields + k->field_count; f++)
        if (!strcmp(f->name->text, name)) return f;
    fatal("this JDK's %s has no field %s", k->name->text, name);
}

static void trust_final_fields(struct class *k) {
    for (struct field *f = k->fields; f < k->fields + k->field_count; f++)
        if (f->access & ACC_FINAL) f->flags |= FIELD_TRUSTED;
}

/* These fields are declared final, and change all the same. */
static void distrust_streams(struct class *k) {
    fields_named(k, "in")->flags &= ~FIELD_TRUSTED;
    fields_named(k, "out")->flags &= ~FIELD_TRUSTED;
    fields_named(k, "err")->flags &= ~FIELD_TRUSTED;
}
static void watch_target(struct class *k) { fields_named(k, "target")->flags = FIELD_WATCHED; }

static void weaken_referent(struct class *k) { fields_named(k, "referent")->flags |= FIELD_WEAK; }
static void waive_checks(struct class *k) { k->flags |= CLASS_UNCHECKED; }

/* The VM has a native of its own for each of these, in place of the bytecode. */
static void make_native(struct class *k, const char *name) {
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++) {
        if (strcmp(m->name->text, name) != 0) continue;
        m->access |= ACC_NATIVE;
        m->code_attribute = NULL;
    }
}

static void take_over_privileged(struct class *k) { make_native(k, "executePrivileged"); }
static void take_over_product(struct class *k) { make_native(k, "implMultiplyToLen"); }

static size_t hidden_fields(const struct symbol *name, const struct hidden_field **fields) {
    const struct treatment *treatment = map_get(&treatments, name);
    *fields = treatment ? treatment->hidden.at : NULL;
    return treatment ? treatment->hidden.count : 0;
}

static void adjust_class(struct class *k) {
    static const char invoke[] = "java/lang/invoke/";
    if (!strncmp(k->name->text, invoke, sizeof invoke - 1)) trust_final_fields(k);
    leaves_attach(k);

    const struct treatment *treatment = map_get(&treatments, k->name);
    if (!treatment) return;
    for (size_t i = 0; i < treatment->rows.count; i++) {
        const struct row *row = treatment->rows.at[i];
        *row->offset = fields_named(k, row->name)->offset;
    }
    if (treatment->kind != GC_INSTANCE) k->type.kind = treatment->kind;
    if (treatment->adjust) treatment->adjust(k);
}

static struct treatment *treat(const char *class_name) {
    const struct symbol *name = symbol_of(class_name);
    struct treatment *treatment = map_get(&treatments, name);
    if (!treatment) map_put(&treatments, name, treatment = xcalloc(1, sizeof *treatment));
    return treatment;
}

static bool holds_box_value(const struct row *row) {
    for (enum type type = TYPE_BOOLEAN; type <= TYPE_LONG; type++)
        if (row->offset == &library.box_value[type]) return true;
    return false;
}

void fields_install(void) {
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct treatment *treatment = treat(row->class_name);
        vector_push(&treatment->rows, row);
        if (row->descriptor)
            vector_push(&treatment->hidden, (struct hidden_field){row->name, row->descriptor});
        if (holds_box_value(row)) treatment->adjust = trust_final_fields;
    }
    treat("java/lang/String")->adjust = trust_final_fields;
    treat("java/lang/System")->adjust = distrust_streams;
    treat("java/lang/invoke/CallSite")->adjust = watch_target;
    treat("jdk/internal/reflect/MagicAccessorImpl")->adjust = waive_checks;
    treat("java/security/AccessController")->adjust = take_over_privileged;
    treat("java/math/BigInteger")->adjust = take_over_product;
    treat("java/lang/ref/Reference")->adjust = weaken_referent;
    treat("java/lang/ref/SoftReference")->kind = GC_SOFT_REFERENCE;
    treat("java/lang/ref/WeakReference")->kind = GC_WEAK_REFERENCE;
    treat("java/lang/ref/FinalReference")->kind = GC_FINAL_REFERENCE;
    treat("java/lang/ref/PhantomReference")->kind = GC_PHANTOM_REFERENCE;

    leaves_index();
    library.hidden_fields = hidden_fields;
    library.adjust_class = adjust_class;
}
