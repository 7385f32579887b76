/* Subtype tests and interface calls: the common case of each search of class.h is inline. */
#include "jit/llvm/emit/emit.h"
#include "jit/llvm/run/stubs.h"

/* The frequency from which an interface call looks in the itable itself. */
#define WORTH_A_PROBE 0.1

/* These save only the registers that they use, so the first two call nothing. */
#define TEST __attribute__((preserve_most)) static int32_t

TEST search_itable(const struct class *k, const struct class *of) {
    return class_find_itable(k, of) != NULL;
}

TEST search_supers(const struct class *k, const struct class *of) {
    while (k && k->depth > of->depth) k = k->super;
    return k == of;
}

TEST search_all(const struct class *k, const struct class *of) {
    return class_is_subtype_slow(k, of);
}

/* Ends the fork with a call that decides the other cases. */
static LLVMValueRef or_search(struct emitter *e, struct fork *fork, LLVMValueRef answer,
                              void *search, LLVMValueRef k, LLVMValueRef of) {
    fork_slow(e, fork, answer);
    LLVMValueRef found =
        call_leaf(e, search, CALL_PRESERVE_MOST, e->s.i32, COUNTED(as_word(e, k), as_word(e, of)));
    return fork_end(e, fork, llvm.BuildIsNotNull(e->b, found, ""));
}

static LLVMValueRef displays(struct emitter *e, LLVMValueRef k, LLVMValueRef depth,
                             LLVMValueRef of) {
    LLVMValueRef entry =
        indexed(e, offset_by(e, k, offsetof(struct class, display)), e->s.i64, depth);
    return equal(e, load_int(e, entry, 0), of);
}

/* Where the search of k's itable starts, which nearly always decides it. */
static LLVMValueRef first_probe(struct emitter *e, LLVMValueRef k, const struct class *interface) {
    LLVMValueRef index =
        llvm.BuildAnd(e->b, load_int(e, k, offsetof(struct class, itable_mask)),
                      address_as(e, e->s.i32, symbol_of_interface_id(interface)), "");
    LLVMValueRef table = load(e, e->s.pointer, offset_by(e, k, offsetof(struct class, itable)));
    return indexed(e, table, llvm.ArrayType2(e->s.i8, sizeof(struct itable_entry)), index);
}

static LLVMValueRef implements(struct emitter *e, LLVMValueRef k, const struct class *interface) {
    LLVMValueRef of = address_as(e, e->s.i32, interface),
                 found = load_int(e, first_probe(e, k, interface), 0);
    LLVMValueRef is_it = equal(e, found, of);
    struct fork fork =
        fork_begin(e, llvm.BuildBinOp(e->b, LLVMOr, is_it, equal(e, found, int32(e, 0)), ""));
    return or_search(e, &fork, is_it, search_itable, k, of);
}

LLVMValueRef select_from_itable(struct emitter *e, const struct node *call, LLVMValueRef *method) {
    const struct method *m = constant_address(call->in[0]);
    LLVMValueRef stub = jump_to(e, optimizer_interface_stub);
    if (call->class || call->block->frequency < WORTH_A_PROBE) return stub;
    LLVMValueRef entry = first_probe(e, load_int(e, value_of(e, call->in[1]), 0), m->holder);
    struct fork fork =
        fork_begin(e, equal(e, load_int(e, entry, 0), address_as(e, e->s.i32, m->holder)));
    LLVMValueRef methods =
        load(e, e->s.pointer, offset_by(e, entry, offsetof(struct itable_entry, methods)));
    LLVMValueRef selected = load(e, e->s.i64, offset_by(e, methods, m->index * (int64_t)sizeof m));
    fork_slow(e, &fork,
              load(e, e->s.pointer, offset_by(e, selected, offsetof(struct method, entry))));
    LLVMValueRef target = fork_end(e, &fork, stub);
    *method = fork_merge(e, &fork, selected, *method);
    return target;
}

LLVMValueRef emit_subtype_test(struct emitter *e, const struct node *n) {
    LLVMValueRef k = value_of(e, n->in[0]), of = value_of(e, n->in[1]);
    const struct class *known = constant_address(n->in[1]);
    if (known && known->depth < DISPLAY_SIZE) return displays(e, k, int32(e, known->depth), of);
    if (known && class_is_interface(known)) return implements(e, k, known);
    if (known) { /* a class that is not even under the display's last one is soon rejected */
        const struct class *ancestor = known->display[class_is_array(known) ? 1 : DISPLAY_SIZE - 1];
        LLVMValueRef is_it = equal(e, k, of), decided = is_it;
        if (ancestor)
            decided = llvm.BuildBinOp(e->b, LLVMOr, is_it,
                                      llvm.BuildNot(e->b,
                                                    displays(e, k, int32(e, ancestor->depth),
                                                             address_as(e, e->s.i32, ancestor)),
                                                    ""),
                                      "");
        struct fork fork = fork_begin(e, decided);
        bool is_class = !class_is_array(known) && !class_is_primitive(known);
        return or_search(e, &fork, is_it, is_class ? search_supers : search_all, k, of);
    }
    LLVMValueRef depth = load_int(e, of, offsetof(struct class, depth));
    struct fork fork =
        fork_begin(e, llvm.BuildICmp(e->b, LLVMIntULT, depth, int32(e, DISPLAY_SIZE), ""));
    return or_search(e, &fork, displays(e, k, depth, of), search_all, k, of);
}
