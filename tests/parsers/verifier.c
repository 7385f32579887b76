/* The verifier, the inlining of subroutines, and the data flow.
 *
 * Nearly every change to a whole class file breaks its format, and never gets here. So an input is
 * only the code for one method of Subject.java, whose pool is parsed once. It has, in bytes:
 *
 *   version, method, max_stack, max_locals, the count of handlers, the stack map's length,
 *   each handler's start, length, target and class, the stack map, and the code
 *
 * Each number is bent into the range that the parser would demand. */
#include "tests/parsers/fuzzer.h"
#include "tests/parsers/toy_vm.h"
#include "vm/class/pool.h"
#include "vm/verify/verify.h"

enum { VERSION, METHOD, MAX_STACK, MAX_LOCALS, HANDLERS, MAP_LENGTH, HEAD };
enum { HANDLER_BYTES = 4, MOST_HANDLERS = 7 };

static struct thread *t;
static struct class *subject;
static unsigned stack_map_name; /* in the pool */

static uint8_t *put(uint8_t *at, size_t bytes, size_t value) {
    while (bytes--) *at++ = (uint8_t)(value >> 8 * bytes);
    return at;
}

static uint8_t *put_handler(uint8_t *at, const uint8_t *handler, size_t code_length) {
    size_t start = handler[0] % code_length;
    at = put(at, 2, start);
    at = put(at, 2, start + 1 + (size_t)(uint8_t)(handler[1] - 1) % (code_length - start));
    at = put(at, 2, handler[2] % code_length);
    return put(at, 2, pool_has(subject, handler[3], CONSTANT_CLASS) ? handler[3] : 0);
}

/* It fills its allocation exactly, so that any read past the stack map is caught. */
static uint8_t *new_code_attribute(const struct method *m, const uint8_t *data, size_t size) {
    size_t handlers = data[HANDLERS] & MOST_HANDLERS, map_length = data[MAP_LENGTH];
    size_t map = HEAD + handlers * HANDLER_BYTES, code = map + map_length;
    if (code >= size || size - code > UINT16_MAX) return NULL;
    size_t length = size - code;
    uint8_t *attribute = xmalloc(12 + length + 8 * handlers + (map_length ? 6 + map_length : 0));
    uint8_t *at = put(attribute, 2, data[MAX_STACK]);
    at = put(at, 2, MAX(data[MAX_LOCALS], m->argument_slots));
    at = mempcpy(put(at, 4, length), data + code, length);
    at = put(at, 2, handlers);
    for (size_t i = 0; i < handlers; i++)
        at = put_handler(at, data + HEAD + i * HANDLER_BYTES, length);
    at = put(at, 2, map_length != 0);
    if (map_length) memcpy(put(put(at, 2, stack_map_name), 4, map_length), data + map, map_length);
    return attribute;
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    t = toy_vm_start("-ClassUnloading");
    struct loader *loader = toy_vm_new_loader(t);
    subject = loader_load(t, loader, symbol_of("Subject"));
    CHECK(subject, "cannot load Subject");
    for (unsigned i = 1; i < subject->pool_count; i++) {
        if (pool_has(subject, i, CONSTANT_UTF8) && text_is(pool_text(subject, i), "StackMapTable"))
            stack_map_name = i;
        if (!pool_has(subject, i, CONSTANT_CLASS)) continue;

        /* All that is to last must be made before the first input borrows the arena. */
        struct class *k = loader_load(t, loader, pool_class_name(subject, i));
        CHECK(k && class_external_name(k), "cannot load class %u", i);
    }
    for (unsigned i = 0; i < subject->method_count; i++) subject->methods[i].code_attribute = NULL;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const uint8_t versions[] = {JAVA_17, JAVA_6, JAVA_5, JAVA_1};
    if (size < HEAD) return 0;
    struct method *m = &subject->methods[data[METHOD] % subject->method_count];
    uint8_t *attribute = new_code_attribute(m, data, size);
    if (!attribute) return 0;
    struct object **mark = handle_mark(t);
    struct arena lasting = subject->unit->arena;
    subject->unit->arena = (struct arena){.low = true};
    subject->major_version = versions[data[VERSION] % COUNT_OF(versions)];
    m->code_attribute = attribute;

    bool sound = verify_class(t, subject);
    CHECK(sound != !!t->exception, "verifying either succeeds or throws");
    if (sound) flow_check(m);

    m->code_attribute = NULL;
    m->body = NULL;
    free(attribute);
    arena_free(&subject->unit->arena);
    subject->unit->arena = lasting;
    t->exception = NULL;
    handle_release(t, mark);
    return 0;
}
