/* Verifying a class (JVMS 4.10): choosing how, preparing each method, and reporting a fault.
 *
 * Files from version 50 on carry frames, which checker.c checks in one pass. For older files, and
 * for those of version 50 that fail the check, inference.c works the frames out. */
#include "vm/verify/verify.h"

#include "base/options.h"
#include "vm/bytecode/flow.h"
#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"
#include "vm/verify/verifier.h"

#include <stdarg.h>
#include <stdlib.h>

OPTION(BOOL, verify_remote, "BytecodeVerificationRemote", true, "vm",
       "Verify the classes of every loader but the boot loader (-Xverify:remote)");
OPTION(BOOL, verify_local, "BytecodeVerificationLocal", false, "vm",
       "Verify the boot loader's classes too (-Xverify:all)");

/* Frames take room in proportion to their number times their size, which a small file can make
 * huge. No method of a real program needs a hundredth of this. */
#define MEMORY_LIMIT (256 * MB)

bool verify_is_wanted(const struct loader *loader) {
    return option_verify_local || (option_verify_remote && loader != boot_loader);
}

void verifier_fail(struct verifier *v, const char *error_class, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *fault;
    CHECK(vasprintf(&fault, format, arguments) >= 0, "out of memory for a message");
    va_end(arguments);

    const struct method *m = v->method;
    uint32_t offset = v->code.original_bci ? v->code.original_bci[v->bci] : v->bci;
    v->error_class = error_class;
    v->error = xformat("%s in %s.%s%s at offset %u", fault, class_external_name(m->holder),
                       m->name->text, m->descriptor->text, offset);
    free(fault);
    _longjmp(v->failure, 1);
}

void verifier_pass_on_exception(struct verifier *v) { _longjmp(v->failure, 1); }

void *verifier_allocate(struct verifier *v, size_t count, size_t size) {
    if (v->arena.reserved + count * size > MEMORY_LIMIT)
        verifier_fail(v, VERIFY_ERROR, "Frames need more than %zu MB", MEMORY_LIMIT / MB);
    return arena_allocate(&v->arena, count * size);
}

/* ---- One method ---- */

static bool starts_instruction(const struct verifier *v, uint32_t bci) {
    return bci == v->code.length || (v->marks[bci] & STARTS_INSTRUCTION);
}

static void check_variable_ranges(struct verifier *v) {
    enum { ENTRY_SIZE = 10 };
    struct bytes table =
        class_attribute(v->class, body_attributes(v->method), "LocalVariableTable");
    for (uint32_t at = 2; at < table.length; at += ENTRY_SIZE) {
        v->bci = read_u2(table.at + at);
        if (!starts_instruction(v, v->bci) ||
            !starts_instruction(v, v->bci + read_u2(table.at + at + 2)))
            verifier_fail(v, FORMAT_ERROR, "Illegal range in the local variable table");
    }
}

static void verify_method(struct verifier *v, struct method *m, bool by_checking) {
    if (v->arena.reserved > 64 * KB) arena_free(&v->arena); /* else it is cheaper to go on */
    v->method = m;
    v->bci = 0;
    v->code = (struct body){0};
    body_read(m, &v->code, VERIFIER_NEW(v, struct handler, body_handler_count(m)));
    v->marks = VERIFIER_NEW(v, uint8_t, v->code.length);
    struct body_survey survey = body_check(m, &v->code, v->marks);
    if (survey.fault) {
        v->bci = survey.fault_bci;
        verifier_fail(v, survey.is_in_handler ? FORMAT_ERROR : VERIFY_ERROR, "%s", survey.fault);
    }
    if (by_checking) {
        check_variable_ranges(v);
        verify_by_checking(v);
    } else {
        verify_by_inference(v, survey.has_subroutines);
    }
}

/* ---- One class ---- */

static bool verify_methods(struct verifier *v, bool by_checking) {
    free(v->error);
    v->error = NULL;
    v->error_class = NULL;
    if (_setjmp(v->failure)) return false;
    for (struct method *m = v->class->methods; m < v->class->methods + v->class->method_count; m++)
        if (m->code_attribute) verify_method(v, m, by_checking);
    return true;
}

bool verify_class(struct thread *t, struct class *k) {
    struct verifier v = {.thread = t, .class = k, .this_type = vtype_of_class(k)};
    bool sound = verify_methods(&v, k->major_version >= JAVA_6);
    if (v.error && !v.is_unreadable && k->major_version == JAVA_6)
        sound = verify_methods(&v, false);
    arena_free(&v.arena);
    for (struct method *m = k->methods; CHECKED_BUILD && sound && m < k->methods + k->method_count;
         m++)
        CHECK(!m->code_attribute || flow_of(m), "%s verifies, but has no reference maps",
              m->name->text);
    if (v.error) throw_new(t, v.error_class, "%s", v.error);
    free(v.error);
    return sound;
}
