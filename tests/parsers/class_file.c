/* Class files. An input is a byte of the bits below, and then a file, which is defined in a new
 * loader and linked. Then all is read that the VM would read later, on demand.
 * The loaders die, so unloading meets each class too, however little of it was defined. */
#include "tests/parsers/fuzzer.h"
#include "tests/parsers/toy_vm.h"
#include "vm/bytecode/flow.h"
#include "vm/class/internal.h"

enum { HIDDEN = 1, PRIVILEGED = 2, UNVERIFIED = 4 };

extern bool option_verify_remote;

static struct thread *t;

static void resolve_operand(struct method *m, const struct instruction *in) {
    unsigned index = (unsigned)in->operand;
    switch (in->opcode) {
    case OP_GETSTATIC ... OP_PUTFIELD: pool_resolve_field(t, m, index, in->opcode); break;
    case OP_INVOKEVIRTUAL ... OP_INVOKEINTERFACE:
        if (!pool_peek_method(m, index, in->opcode)) pool_resolve_method(t, m, index, in->opcode);
        break;
    case OP_NEW:
    case OP_ANEWARRAY:
    case OP_CHECKCAST:
    case OP_INSTANCEOF:
    case OP_MULTIANEWARRAY: pool_resolve_class(t, m->holder, index); break;
    default: break;
    }
    t->exception = NULL;
}

static void use_code(struct method *m) {
    const struct body *body = body_prepare(t, m);
    t->exception = NULL;
    if (m->holder->flags & CLASS_VERIFIED) flow_check(m);
    if (!body) return;
    body_line_number(m, body->length - 1);
    for (uint32_t bci = 0; bci < body->length;) {
        struct instruction in = instruction_at(body->bytecode, bci);
        resolve_operand(m, &in);
        bci = in.next;
    }
}

static void use_class(struct class *k) {
    class_array_of(t, k);
    class_nest_host(t, k);
    for (unsigned i = 0; i < k->field_count; i++)
        class_attribute(k, k->fields[i].attributes, "ConstantValue");
    if (t->exception || !class_link(t, k)) return;
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++)
        if (m->code_attribute) use_code(m);
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    t = toy_vm_start("MetaspaceSize=1m");
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) return 0;
    struct object **mark = handle_mark(t);
    option_verify_remote = !(data[0] & UNVERIFIED);
    struct class *k = loader_define(t, &(struct definition){.loader = toy_vm_new_loader(t),
                                                            .bytes = data + 1,
                                                            .length = size - 1,
                                                            .hidden = data[0] & HIDDEN,
                                                            .privileged = data[0] & PRIVILEGED});
    CHECK(!k != !t->exception, "defining gives either a class or an error");
    if (k) use_class(k);
    t->exception = NULL;
    handle_release(t, mark);
    thread_become_safe(t); /* answers the unloader's handshake */
    thread_become_running(t);
    return 0;
}
