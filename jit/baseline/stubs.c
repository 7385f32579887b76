/* The routines that all baseline code shares. They are assembled once, among compiled code, so that
 * a direct call reaches them. None reaches a safepoint. */
#include "jit/baseline/stubs.h"

#include "base/options.h"
#include "jit/baseline/state.h"
#include "jit/profile.h"
#include "vm/runtime/code.h"

#include <pthread.h>

OPTION(BOOL, inline_fast_paths, "BaselineInlinesGC", true, "jit",
       "Baseline code allocates and runs barriers inline, where the collector declares how");
OPTION(BOOL, use_extensions, "BaselineUsesExtensions", true, "jit",
       "Baseline code uses instructions beyond SSE2, where the processor has them");

struct baseline_stubs baseline_stubs;

static struct label *bind(struct assembler *a) {
    struct label *label = x86_label(a);
    x86_bind(a, label);
    return label;
}

static void finish(struct assembler *a) {
    x86_plain(a, X_RET, 0);
    x86_dead_end(a);
}

static void test_if_interface(struct assembler *a, int class) {
    x86_immediate(a, X_TEST | X_66, AT_MEMBER(class, class, access), ACC_INTERFACE);
}

/* As class_find_itable(). */
static void find_itable(struct assembler *a) {
    struct label *done = x86_label(a);
    x86_plain(a, X_PUSH, RAX);
    x86_plain(a, X_PUSH, RCX);
    x86_op(a, X_LOAD, RAX, AT_MEMBER(SCRATCH, class, interface_id));
    struct label *probe = bind(a);
    x86_op(a, X_AND, RAX, AT_MEMBER(SCRATCH2, class, itable_mask));
    x86_rr(a, X_LOAD, RCX, RAX);
    x86_immediate(a, X_SHL, in_register(RCX), __builtin_ctz(sizeof(struct itable_entry)));
    x86_op(a, X_ADD | X_WIDE, RCX, AT_MEMBER(SCRATCH2, class, itable));
    x86_op(a, X_CMP, SCRATCH, AT_MEMBER(RCX, itable_entry, interface));
    x86_jump(a, CC_EQUAL, done);
    x86_unary(a, X_INC, in_register(RAX));
    x86_immediate(a, X_CMP, AT_MEMBER(RCX, itable_entry, interface), 0);
    x86_jump(a, CC_NOT_EQUAL, probe);
    x86_rr(a, X_TEST, SCRATCH, SCRATCH);
    x86_bind(a, done);
    x86_rr(a, X_LOAD | X_WIDE, SCRATCH, RCX);
    x86_plain(a, X_POP, RCX);
    x86_plain(a, X_POP, RAX);
    finish(a);
}

/* As class_is_subtype(). */
static void is_subtype(struct assembler *a) {
    struct label *done = x86_label(a), *deep = x86_label(a), *no = x86_label(a);
    struct label *not_array = x86_label(a), *up = x86_label(a), *again = bind(a);
    x86_rr(a, X_CMP, SCRATCH, SCRATCH2);
    x86_jump(a, CC_EQUAL, done);
    x86_immediate(a, X_CMP, AT_MEMBER(SCRATCH, class, depth), DISPLAY_SIZE);
    x86_jump(a, CC_ABOVE_EQUAL, deep);
    x86_plain(a, X_PUSH, RAX);
    x86_op(a, X_LOAD, RAX, AT_MEMBER(SCRATCH, class, depth));
    x86_op(a, X_CMP, SCRATCH, at_index(SCRATCH2, RAX, 3, offsetof(struct class, display)));
    x86_plain(a, X_POP, RAX);
    x86_bind(a, done);
    finish(a);

    x86_bind(a, deep);
    x86_immediate(a, X_CMP, AT_MEMBER(SCRATCH, class, component), 0);
    x86_jump(a, CC_EQUAL, not_array);
    x86_op(a, X_LOAD, SCRATCH, AT_MEMBER(SCRATCH, class, component));
    x86_op(a, X_LOAD, SCRATCH2, AT_MEMBER(SCRATCH2, class, component));
    x86_rr(a, X_TEST, SCRATCH2, SCRATCH2);
    x86_jump(a, CC_NOT_EQUAL, again);
    x86_jump(a, CC_ALWAYS, no);

    x86_bind(a, not_array);
    test_if_interface(a, SCRATCH);
    x86_jump(a, CC_EQUAL, up);
    x86_jump_out(a, baseline_stubs.find_itable);

    x86_bind(a, up);
    x86_op(a, X_LOAD, SCRATCH2, AT_MEMBER(SCRATCH2, class, super));
    x86_rr(a, X_CMP, SCRATCH, SCRATCH2);
    x86_jump(a, CC_EQUAL, done);
    x86_rr(a, X_TEST, SCRATCH2, SCRATCH2);
    x86_jump(a, CC_NOT_EQUAL, up);
    x86_bind(a, no);
    x86_rr(a, X_TEST, SCRATCH, SCRATCH);
    finish(a);
}

/* As class_select(). */
static void select_method(struct assembler *a) {
    struct label *itself = x86_label(a), *by_itable = x86_label(a), *done = x86_label(a);
    x86_op(a, X_LOAD, RAX, AT_MEMBER(RBX, method, index));
    x86_immediate(a, X_CMP, in_register(RAX), NO_INDEX);
    x86_jump(a, CC_EQUAL, itself);
    x86_op(a, X_LOAD, SCRATCH, AT_MEMBER(RBX, method, holder));
    test_if_interface(a, SCRATCH);
    x86_jump(a, CC_NOT_EQUAL, by_itable);
    x86_op(a, X_LOAD, SCRATCH2, at_index(SCRATCH2, RAX, 3, offsetof(struct class, vtable)));
    finish(a);

    x86_bind(a, itself);
    x86_rr(a, X_LOAD, SCRATCH2, RBX);
    finish(a);

    x86_bind(a, by_itable);
    x86_call(a, baseline_stubs.find_itable);
    x86_jump(a, CC_NOT_EQUAL, done);
    x86_op(a, X_LOAD | X_WIDE, SCRATCH, AT_MEMBER(SCRATCH, itable_entry, methods));
    x86_op(a, X_LOAD, SCRATCH2, at_index(SCRATCH, RAX, 3, 0));
    x86_bind(a, done);
    finish(a);
}

/* Raises the class's count, by adding 1 or by setting that bit. */
static void record_class(struct assembler *a, uint32_t raise) {
    for (int i = 0; i < PROFILE_CLASSES; i++) {
        struct operand class = AT_MEMBER(SCRATCH, profile_site, classes[i]);
        struct label *found = x86_label(a), *next = x86_label(a);
        x86_op(a, X_CMP, SCRATCH2, class);
        x86_jump(a, CC_EQUAL, found);
        x86_immediate(a, X_CMP, class, 0);
        x86_jump(a, CC_NOT_EQUAL, next);
        x86_op(a, X_STORE, SCRATCH2, class);
        x86_bind(a, found);
        x86_immediate(a, raise, AT_MEMBER(SCRATCH, profile_site, counts[i]), 1);
        finish(a);
        x86_bind(a, next);
    }
    x86_immediate(a, raise, AT_MEMBER(SCRATCH, profile_site, others), 1);
    finish(a);
}

static void count_class(struct assembler *a) { record_class(a, X_ADD); }
static void note_class(struct assembler *a) { record_class(a, X_OR); }

static void *assemble(void (*routine)(struct assembler *a)) {
    struct arena arena = {0};
    struct assembler a;
    uint32_t size;
    x86_start(&a, &arena);
    routine(&a);
    void *start = x86_finish(&a, &size);
    x86_free(&a);
    arena_free(&arena);
    return start;
}

static void choose_forms(struct baseline_stubs *s) {
    s->bumps = option_inline_fast_paths && gc.bump_for_size;
    s->reads_weak_plainly = option_inline_fast_paths && gc.weak_reads_are_plain;
    s->filters_stores = option_inline_fast_paths && gc.nurseries.end;
    s->barrier = option_inline_fast_paths ? gc.barrier : GC_BARRIER_CALL;
    if (!option_use_extensions) return;
    s->has_bmi2 = __builtin_cpu_supports("x86-64-v3");
    s->has_fma = __builtin_cpu_supports("fma");
    s->has_popcnt = __builtin_cpu_supports("popcnt");
    s->has_sse4 = __builtin_cpu_supports("sse4.1");
}

static bool is_prepared;

static void prepare(void) {
    struct baseline_stubs *s = &baseline_stubs;
    choose_forms(s);
    is_prepared = baseline_entries_prepare(s->entries) && (s->unwind = runtime_jump(stub_unwind)) &&
                  (s->find_itable = assemble(find_itable)) &&
                  (s->is_subtype = assemble(is_subtype)) && (s->select = assemble(select_method)) &&
                  (s->count_class = assemble(count_class)) &&
                  (s->note_class = assemble(note_class));
}

bool baseline_stubs_prepare(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare);
    return is_prepared;
}
