/* Deriving a class from a class file (JVMS 5.3.5).
 *
 *   1. Parse the file into a draft, on the stack.
 *   2. Load the supertypes, which may run Java code.
 *   3. Lay out the draft. That decides the class's size and alignment, so now it can be placed.
 *   4. Make its mirror, join the hierarchy, and tell the compilers.
 *   5. Publish it in the dictionary.
 *
 * No lock is held between the steps, so threads may race to define one name. The first to reach
 * step 5 wins. A loser stays in the hierarchy, where it only makes the compilers more careful. */
#include "base/log.h"
#include "vm/bytecode/opcodes.h"
#include "vm/class/internal.h"
#include "vm/compiler.h"
#include "vm/library.h"
#include "vm/verify/verify.h"

/* ---- Laying out and placing ---- */

static bool is_bare_return(const struct method *m) {
    enum { CODE_LENGTH = 4, CODE = 8 }; /* offsets in a Code attribute */
    const uint8_t *code = m->code_attribute;
    return code && read_u4(code + CODE_LENGTH) == 1 && code[CODE] == OP_RETURN;
}

static void derive_flags(struct class *k) {
    const struct method *finalize = class_declared_method(k, known.finalize, known.void_descriptor);
    if (finalize && !(finalize->access & (ACC_STATIC | ACC_PRIVATE)))
        k->flags =
            is_bare_return(finalize) ? k->flags & ~CLASS_FINALIZABLE : k->flags | CLASS_FINALIZABLE;

    if (k->name == known.cloneable && k->loader == boot_loader) k->flags |= CLASS_CLONEABLE;
    if (k->super) k->flags |= k->super->flags & CLASS_CLONEABLE;
    for (unsigned i = 0; i < k->interface_count; i++)
        k->flags |= k->interfaces[i]->flags & CLASS_CLONEABLE;

    for (struct field *f = k->fields; f < k->fields + k->field_count; f++)
        if ((f->access & ACC_FINAL) &&
            ((f->access & ACC_STATIC) || (k->flags & (CLASS_HIDDEN | CLASS_RECORD))))
            f->flags |= FIELD_TRUSTED;
}

static void lay_out(struct class *k) {
    static const struct gc_type no_fields = {.kind = GC_INSTANCE};
    const struct gc_type *inherited = k->super ? &k->super->type : &no_fields;
    k->type.kind = inherited->kind;
    derive_flags(k);
    fields_place_instance(k);
    if (core.class) fields_place_static(k);
    vtable_assign_indices(k);

    if (k->loader == boot_loader) library.adjust_class(k);
    if (k->loader == boot_loader && k->name == known.class) {
        k->type.kind = GC_SELF_DESCRIBED;
        k->type.own_type_offset = (int16_t)library.mirror_type;
    }
    fields_list_references(k, false, inherited, &k->type);
}

struct class *class_place(struct class *draft, size_t file_length) {
    if (draft->type.kind < GC_SELF_DESCRIBED) /* mirrors and references are shared from birth */
        draft->type.first_site = gc_first_site(draft->name->hash);
    uintptr_t residue = (uintptr_t)gc_type_prepare(&draft->type) << GC_PATTERN_SHIFT;
    size_t size = sizeof *draft + draft->vtable_length * sizeof *draft->vtable;
    char *block = unit_allocate(draft->unit, size + GC_TYPE_ALIGNMENT - OBJECT_ALIGNMENT);
    struct class *k = (struct class *)(block + (residue - (uintptr_t)block) % GC_TYPE_ALIGNMENT);
    memcpy(k, draft, sizeof *k);

    for (unsigned i = 0; i < k->field_count; i++) k->fields[i].holder = k;
    for (unsigned i = 0; i < k->method_count; i++) k->methods[i].holder = k;
    k->mirror = root_new(&k->unit->roots);
    hierarchy_set_display(k);
    vtable_fill(k);
    itable_build(k);
    unit_add_class(k, file_length);
    return k;
}

/* ---- Defining ---- */

static const struct symbol *hidden_name(const struct class *k) {
    static _Atomic uint64_t serial;
    char *text = xformat("%s+0x%016lx", k->name->text, (unsigned long)++serial);
    const struct symbol *name = unit_symbol(k->unit, text, strlen(text));
    free(text);
    return name;
}

static bool reject_duplicate(struct thread *t, const struct class *k) {
    const struct class *first = loader_find(k->loader, k->name);
    return REJECT(t, LINKAGE_ERROR, "loader %s attempted duplicate %s definition for %s. (%s)",
                  describe_loader(k->loader), describe_kind(k), class_external_name(k),
                  describe_lineage(first));
}

/* Steps 1 and 2. `found` is NULL unless the boot loader itself found the file. */
static bool read_draft(struct thread *t, struct class_file *file, const struct boot_file *found) {
    struct class *k = file->draft;
    if (!classfile_parse(file)) return REJECT(t, file->error_class, "%s", file->error);
    if (!k->loader->privileged && name_is_reserved(k->name->text))
        return REJECT(t, "java/lang/SecurityException",
                      "Class loader (instance of): %s tried to load prohibited package name: %s",
                      describe_loader(k->loader), describe_dotted(package_name_of(k->name)));
    k->package = package_enter(k->loader, package_name_of(k->name),
                               found ? found->module : module_for_new_package(k->loader));
    if (k->flags & CLASS_HIDDEN) k->name = hidden_name(k);
    if (!supertypes_load(t, file)) return false;
    if (!found && loader_find(k->loader, k->name)) return reject_duplicate(t, k);
    return true;
}

/* Steps 4 and 5. Returns the class that has the name from now on. */
static struct class *publish(struct thread *t, struct class *k, const struct definition *d) {
    if (!immutable_check(t, k) || !mirror_create(t, k, d->protection_domain, d->class_data))
        return NULL;
    hierarchy_join(k);
    if (compiler.class_defined) compiler.class_defined(t, k);
    struct class *winner = d->hidden ? k : constraints_record(t, k->loader, k);
    if (winner != k) return winner;

    loader_list_class(k);
    if (log_enabled("class,load"))
        log_info("class,load", "%s source: %s", class_external_name(k),
                 d->source ? d->source : "__JVM_DefineClass__");
    return k;
}

/* Takes over `bytes`, which are on the C heap. */
static struct class *define(struct thread *t, const struct definition *d, struct unit *unit,
                            uint8_t *bytes, const struct boot_file *found) {
    bool privileged = d->privileged || d->loader->privileged;
    struct class draft = {
        .file = bytes,
        .loader = d->loader,
        .unit = unit,
        .name = d->name ? unit_symbol(unit, d->name, strlen(d->name)) : NULL,
        .flags = (d->hidden ? CLASS_HIDDEN : 0) | (privileged ? CLASS_PRIVILEGED : 0),
        .primitive = TYPE_REF,
    };
    bool trusted = found && found->in_image && !verify_is_wanted(boot_loader);
    struct class_file file = {.draft = &draft, .length = d->length, .trusted = trusted};
    if (!read_draft(t, &file, found)) {
        free(bytes);
        return NULL;
    }
    lay_out(&draft);
    struct class *k = class_place(&draft, d->length);
    k->pool[file.this_index].class = k; /* the only way that a hidden class can name itself */
    if (d->hidden) k->nest_host = d->nest_host ? d->nest_host : k;
    if (d->nest_host) unit_keep(t, unit, d->nest_host);
    if (unit != d->loader->unit) unit->key = k->mirror;
    if (found && !k->package->location) k->package->location = found->location;

    struct class *winner = publish(t, k, d);
    if (!winner || winner == k || found) return winner;
    reject_duplicate(t, k);
    return NULL;
}

struct class *loader_define(struct thread *t, const struct definition *d) {
    if (!liveness_make_room(t)) return NULL;
    uint8_t *bytes = xmalloc(d->length);
    if (d->length) memcpy(bytes, d->bytes, d->length);
    if (!d->weak || !liveness_is_tracked()) return define(t, d, d->loader->unit, bytes, NULL);

    struct unit *unit = unit_new(d->loader, true);
    struct class *k = define(t, d, unit, bytes, NULL);
    if (k) unit_keep_in_handle(t, k);
    unit_release(unit);
    return k;
}

struct class *define_boot_class(struct thread *t, const struct symbol *name,
                                const struct boot_file *found) {
    struct definition definition = {.loader = boot_loader,
                                    .name = name->text,
                                    .length = found->length,
                                    .source = found->location};
    return define(t, &definition, boot_loader->unit, found->bytes, found);
}
