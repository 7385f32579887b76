/* Objects: their fields, elements and locks. Allocation and each store of a reference call the
 * collector's fast paths, which are inlined from its bitcode before anything else is done. */
#include "vm/runtime/heap.h"
#include "jit/llvm/emit/emit.h"
#include "jit/llvm/run/stubs.h"
#include "vm/library.h"
#include "vm/runtime/monitor.h"

#include <stdio.h>
#include <string.h>

/* ---- The collector ---- */

static LLVMValueRef as_pointer(struct emitter *e, LLVMValueRef reference) {
    return llvm.BuildPointerCast(e->b, reference, e->s.pointer, "");
}

static LLVMValueRef as_reference(struct emitter *e, LLVMValueRef pointer) {
    return llvm.BuildPointerCast(e->b, pointer, e->s.reference, "");
}

static LLVMValueRef find_fast_path(struct emitter *e, const char *member) {
    char name[80];
    snprintf(name, sizeof name, "gc_fast_%s_%s", gc.name, member);
    return llvm.GetNamedFunction(e->module, name);
}

static LLVMValueRef fast_path(struct emitter *e, const char *member, LLVMValueRef *arguments,
                              unsigned count) {
    LLVMValueRef all[6] = {in_thread(e, offsetof(struct thread, mutator))};
    for (unsigned i = 0; i < count; i++)
        all[1 + i] = llvm.TypeOf(arguments[i]) == e->s.reference ? as_pointer(e, arguments[i])
                                                                 : arguments[i];
    return call(e, find_fast_path(e, member), all, 1 + count);
}

static LLVMValueRef size_to_allocate(struct emitter *e, const struct node *n, LLVMValueRef length) {
    if (!length) return int64(e, n->ref.class->type.size);
    LLVMValueRef bytes =
        llvm.BuildBinOp(e->b, LLVMShl, as_word(e, length), int64(e, type_shift(n->type)), "");
    bytes = llvm.BuildBinOp(e->b, LLVMAdd, bytes,
                            int64(e, ARRAY_DATA_OFFSET + OBJECT_ALIGNMENT - 1), "");
    return llvm.BuildAnd(e->b, bytes, int64(e, -OBJECT_ALIGNMENT), "");
}

/* Under a collector with private objects, each allocation names its site. */
static struct fork take_at_site(struct emitter *e, const struct node *n, LLVMValueRef size,
                                LLVMValueRef *memory) {
    uint8_t tag = heap_site_tag(n->place->method, n->place->bci);
    const struct class *k = constant_address(n->in[0]);
    LLVMValueRef first =
        k ? int32(e, k->type.first_site)
          : load_int(e, value_of(e, n->in[0]), offsetof(struct class, type.first_site));
    LLVMValueRef site = llvm.BuildBinOp(e->b, LLVMAdd, first, int32(e, tag), "");
    *memory = fast_path(e, "try_allocate_at", COUNTED(size, site));
    struct fork fork = fork_begin(e, llvm.BuildIsNotNull(e->b, *memory, ""));
    llvm.PositionBuilderAtEnd(e->b, fork.slow);
    llvm.BuildStore(e->b, llvm.ConstInt(e->s.i8, tag, false),
                    in_thread(e, offsetof(struct thread, site_tag)));
    llvm.PositionBuilderAtEnd(e->b, fork.fast);
    llvm.BuildStore(e->b, int32(e, tag), offset_by(e, *memory, OBJECT_STATUS_OFFSET));
    return fork;
}

static struct fork take(struct emitter *e, const struct node *n, LLVMValueRef size,
                        LLVMValueRef *memory) {
    if (gc.nurseries.end) return take_at_site(e, n, size, memory);
    *memory = fast_path(e, "try_allocate", &size, 1);
    return fork_begin(e, llvm.BuildIsNotNull(e->b, *memory, ""));
}

static LLVMValueRef allocate(struct emitter *e, const struct node *n) {
    LLVMValueRef class = value_of(e, n->in[0]),
                 length = n->op == IR_NEW ? NULL : value_of(e, n->in[1]);
    LLVMValueRef memory;
    struct fork fork = take(e, n, size_to_allocate(e, n, length), &memory);
    if (!length) memory = offset_by(e, memory, n->ref.class->type.prefix);
    llvm.BuildStore(e->b, class, memory);
    if (length) llvm.BuildStore(e->b, length, offset_by(e, memory, ARRAY_LENGTH_OFFSET));
    LLVMValueRef object = emit_slow_path(e, n, &fork, as_reference(e, memory),
                                         length ? optimizer_new_array_stub : optimizer_new_stub,
                                         VALUES(class, length), n->count);
    e->nodes[n->id].epoch = e->epoch;
    return object;
}

static LLVMValueRef offset_on_slow_path(struct emitter *e, const struct node *n,
                                        const struct fork *fork) {
    if (n->op != IR_STORE) return value_of(e, n->in[1]);
    if (n->field) return int64(e, n->value);
    llvm.PositionBuilderAtEnd(e->b, fork->slow);
    LLVMValueRef bytes = llvm.BuildBinOp(e->b, LLVMShl, as_word(e, value_of(e, n->in[1])),
                                         int64(e, type_shift(TYPE_REF)), "");
    LLVMValueRef offset = llvm.BuildBinOp(e->b, LLVMAdd, bytes, int64(e, n->value), "");
    llvm.PositionBuilderAtEnd(e->b, fork->fast);
    return offset;
}

/* Where a barrier can fail, only its plain case is inlined. The bitcode may also have
 * `initialize`, a cheaper store into an object that was allocated since the last safepoint. */
static void store_reference(struct emitter *e, const struct node *n, LLVMValueRef holder,
                            LLVMValueRef slot, LLVMValueRef value) {
    const struct node *object = n->in[0];
    bool is_new = (object->op == IR_NEW || object->op == IR_NEW_ARRAY) &&
                  e->nodes[object->id].epoch == e->epoch;
    if (is_new && find_fast_path(e, "initialize")) {
        fast_path(e, "initialize", COUNTED(slot, value));
        return;
    }
    if (!node_is_safepoint(n)) {
        fast_path(e, "try_store", COUNTED(holder, slot, value));
        return;
    }
    struct fork fork = fork_begin(e, fast_path(e, "try_plain_store", COUNTED(holder, slot, value)));
    LLVMValueRef offset = offset_on_slow_path(e, n, &fork);
    emit_slow_path(e, n, &fork, NULL, optimizer_store_stub, COUNTED(holder, offset, value));
}

static LLVMValueRef swap_reference(struct emitter *e, const struct node *n, LLVMValueRef slot,
                                   LLVMValueRef expected, LLVMValueRef value) {
    LLVMValueRef holder = value_of(e, n->in[0]), cell = new_cell(e, e->s.pointer);
    llvm.BuildStore(e->b, as_pointer(e, expected), cell);
    LLVMValueRef done = fast_path(e, node_is_safepoint(n) ? "try_plain_swap" : "try_swap",
                                  COUNTED(holder, slot, cell, value));
    LLVMValueRef found = as_reference(e, load(e, e->s.pointer, cell));
    if (!node_is_safepoint(n)) return found;
    struct fork fork = fork_begin(e, done);
    return emit_slow_path(e, n, &fork, found, optimizer_swap_stub,
                          COUNTED(holder, value_of(e, n->in[1]), expected, value));
}

/* ---- Loads and stores ---- */

static LLVMTypeRef stored_as(const struct emitter *e, enum type type) {
    if (type == TYPE_FLOAT || type == TYPE_DOUBLE) return type_of_kind(e, kind_of_type(type));
    return (LLVMTypeRef[]){e->s.i8, e->s.i16, e->s.i32, e->s.i64}[type_shift(type)];
}

static LLVMValueRef unpack(struct emitter *e, LLVMValueRef bits, enum type type) {
    if (type == TYPE_REF)
        return llvm.BuildIntToPtr(
            e->b, llvm.BuildNUWMul(e->b, as_word(e, bits), int64(e, 1 << REF_SHIFT), ""),
            e->s.reference, "");
    if (kind_of_type(type) != KIND_INT) return bits;
    return llvm.BuildIntCast2(e->b, bits, e->s.i32, type == TYPE_BYTE || type == TYPE_SHORT, "");
}

static bool is_raw(const struct node *n) { return n->op != IR_LOAD && n->op != IR_STORE; }

/* A raw access with a null base is outside the heap, where pointer arithmetic would be undefined.
 */
static LLVMValueRef address_of(struct emitter *e, const struct node *n) {
    LLVMValueRef base = value_of(e, n->in[0]);
    if (is_raw(n))
        return offset_by(e,
                         llvm.BuildBinOp(e->b, LLVMAdd,
                                         llvm.BuildPtrToInt(e->b, base, e->s.i64, ""),
                                         value_of(e, n->in[1]), ""),
                         0);
    LLVMValueRef start = offset_by(e, base, n->value);
    if (n->field) return start;
    LLVMValueRef index = e->nodes[n->in[1]->id].index;
    return indexed(e, start, stored_as(e, n->type), index ? index : value_of(e, n->in[1]));
}

static void describe_access(struct emitter *e, const struct node *n, LLVMValueRef access,
                            LLVMAtomicOrdering ordered) {
    if (n->order != memory_order_relaxed)
        llvm.SetOrdering(access, n->order == memory_order_seq_cst
                                     ? LLVMAtomicOrderingSequentiallyConsistent
                                     : ordered);
    else if (is_raw(n))
        llvm.SetAlignment(access, 1);
    else
        tag_access(e, access,
                   n->field               ? "field"
                   : n->array == TYPE_REF ? "reference"
                                          : type_name(n->array));
}

static LLVMValueRef load_value(struct emitter *e, const struct node *n) {
    LLVMValueRef bits = load(e, stored_as(e, n->type), address_of(e, n));
    describe_access(e, n, bits, LLVMAtomicOrderingAcquire);
    return unpack(e, bits, n->type);
}

/* On x86 only a full fence is an instruction, and a locked addition is the cheapest one. */
static void fence(struct emitter *e, memory_order order) {
    assemble(e, order == memory_order_seq_cst ? "lock addl $$0, -64(%rsp)" : "",
             "~{memory},~{flags}", NULL, 0);
}

static void store_value(struct emitter *e, const struct node *n) {
    LLVMValueRef address = address_of(e, n), value = value_of(e, n->in[2]);
    if (n->type == TYPE_REF) {
        store_reference(e, n, value_of(e, n->in[0]), address, value);
        if (n->order == memory_order_seq_cst) fence(e, n->order);
        return;
    }
    if (n->in[2]->kind == KIND_INT) value = llvm.BuildTrunc(e->b, value, stored_as(e, n->type), "");
    describe_access(e, n, llvm.BuildStore(e->b, value, address), LLVMAtomicOrderingRelease);
}

static LLVMValueRef compare_and_swap(struct emitter *e, LLVMValueRef address, LLVMValueRef expected,
                                     LLVMValueRef value) {
    return llvm.BuildAtomicCmpXchg(e->b, address, expected, value,
                                   LLVMAtomicOrderingSequentiallyConsistent,
                                   LLVMAtomicOrderingSequentiallyConsistent, false);
}

static LLVMValueRef update_value(struct emitter *e, const struct node *n) {
    LLVMValueRef address = address_of(e, n), value = value_of(e, n->in[2]);
    if (n->op != IR_RAW_SWAP)
        return llvm.BuildAtomicRMW(
            e->b, n->op == IR_RAW_ADD ? LLVMAtomicRMWBinOpAdd : LLVMAtomicRMWBinOpXchg, address,
            value, LLVMAtomicOrderingSequentiallyConsistent, false);
    LLVMValueRef expected = value_of(e, n->in[3]);
    if (n->type == TYPE_REF) return swap_reference(e, n, address, expected, value);
    return llvm.BuildExtractValue(e->b, compare_and_swap(e, address, expected, value), 0, "");
}

static void copy_elements(struct emitter *e, const struct node *n) {
    LLVMValueRef ends[2];
    for (size_t i = 0; i < 2; i++)
        ends[i] = indexed(e, offset_by(e, value_of(e, n->in[2 * i]), ARRAY_DATA_OFFSET),
                          stored_as(e, n->array), value_of(e, n->in[2 * i + 1]));
    LLVMValueRef bytes = llvm.BuildBinOp(e->b, LLVMShl, as_word(e, value_of(e, n->in[4])),
                                         int64(e, type_shift(n->array)), "");
    call_leaf(e, memmove, CALL_C, e->s.nothing, COUNTED(ends[1], ends[0], bytes));
}

/* ---- Locks and polls ---- */

/* As monitor_try_enter() and monitor_try_exit(). */
static LLVMValueRef try_lock(struct emitter *e, LLVMValueRef object, bool enter) {
    LLVMValueRef status = offset_by(e, object, OBJECT_STATUS_OFFSET),
                 bits = load(e, e->s.i32, status);
    llvm.SetOrdering(bits, LLVMAtomicOrderingMonotonic);
    LLVMValueRef unlocked = llvm.BuildAnd(e->b, bits, int32(e, OBJECT_GC_BITS), "");
    LLVMValueRef locked =
        llvm.BuildBinOp(e->b, LLVMOr, unlocked,
                        load(e, e->s.i32, in_thread(e, offsetof(struct thread, thin_lock))), "");
    return llvm.BuildExtractValue(
        e->b, compare_and_swap(e, status, enter ? unlocked : locked, enter ? locked : unlocked), 1,
        "");
}

static void lock(struct emitter *e, const struct node *n) {
    LLVMValueRef object = value_of(e, n->in[0]);
    struct fork fork = fork_begin(e, try_lock(e, object, true));
    emit_slow_path(e, n, &fork, NULL, optimizer_monitor_enter_stub, &object, 1);
}

__attribute__((preserve_most)) static int32_t unlock_slowly(struct thread *t,
                                                            struct object *object) {
    return monitor_exit(t, object);
}

static LLVMValueRef unlock(struct emitter *e, const struct node *n) {
    LLVMValueRef object = value_of(e, n->in[0]);
    struct fork fork = fork_begin(e, try_lock(e, object, false));
    fork_slow(e, &fork, llvm.ConstInt(e->s.i1, true, false));
    LLVMValueRef held =
        call_leaf(e, unlock_slowly, CALL_PRESERVE_MOST, e->s.i32, COUNTED(in_thread(e, 0), object));
    return fork_end(e, &fork, llvm.BuildIsNotNull(e->b, held, ""));
}

static void poll(struct emitter *e, const struct node *n) {
    LLVMValueRef limit = load(e, e->s.i64, in_thread(e, offsetof(struct thread, stack_limit)));
    llvm.SetVolatile(limit, true);
    struct fork fork = fork_begin(
        e, llvm.BuildICmp(e->b, LLVMIntNE, limit, int64(e, (int64_t)POLL_REQUESTED), ""));
    emit_slow_path(e, n, &fork, NULL, optimizer_poll_stub, NULL, 0);
}

static void emit_effect(struct emitter *e, const struct node *n) {
    switch (n->op) {
    case IR_STORE:
    case IR_RAW_STORE: store_value(e, n); break;
    case IR_COPY: copy_elements(e, n); break;
    case IR_FENCE: fence(e, n->order); break;
    case IR_KEEP: assemble(e, "", "r", COUNTED(value_of(e, n->in[0]))); break;
    case IR_PAUSE: assemble(e, "pause", "~{memory}", NULL, 0); break;
    case IR_LOCK: lock(e, n); break;
    case IR_POLL: poll(e, n); break;
    case IR_SET_PENDING:
        llvm.BuildStore(e->b, value_of(e, n->in[0]),
                        in_thread(e, offsetof(struct thread, exception)));
        break;
    default: fatal("the emitter has met op %d", n->op);
    }
}

LLVMValueRef emit_heap(struct emitter *e, const struct node *n) {
    switch (n->op) {
    case IR_CLASS_OF: return load_int(e, value_of(e, n->in[0]), offsetof(struct object, type));
    case IR_LENGTH: return load_int(e, value_of(e, n->in[0]), ARRAY_LENGTH_OFFSET);
    case IR_MIRRORED: return load_int(e, value_of(e, n->in[0]), library.mirror_class);
    case IR_MIRROR:
        return load(
            e, e->s.reference,
            offset_by(e, load_int(e, value_of(e, n->in[0]), offsetof(struct class, mirror)), 0));
    case IR_METADATA:
        return llvm.BuildZExt(
            e->b, load(e, stored_as(e, n->type), offset_by(e, value_of(e, n->in[0]), n->value)),
            e->s.i32, "");
    case IR_SUBTYPE: return emit_subtype_test(e, n);
    case IR_THREAD_LOAD: return load(e, e->s.reference, in_thread(e, (size_t)n->value));
    case IR_LOAD:
    case IR_RAW_LOAD: return load_value(e, n);
    case IR_NEW:
    case IR_NEW_ARRAY: return allocate(e, n);
    case IR_RAW_SWAP ... IR_RAW_EXCHANGE: return update_value(e, n);
    case IR_READ_WEAK:
        return as_reference(e, fast_path(e, "read_weak", COUNTED(value_of(e, n->in[0]))));
    case IR_UNLOCK: return unlock(e, n);
    default: emit_effect(e, n); return NULL;
    }
}
