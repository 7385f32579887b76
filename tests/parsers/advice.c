/* Advice. An input is a file, compressed or plain. What is accepted must keep the promises that
 * replay.c relies on, and must read back the same after it is printed. */
#include "jit/replay/advice.h"
#include "tests/parsers/fuzzer.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static int file;
static char *path;

static void check_fact(const struct advice *advice, const struct fact *fact) {
    const int64_t *n = fact->numbers.at;
    CHECK(fact->kind < FACT_KINDS && fact->numbers.count, "a fact has a kind and a bci");
    for (size_t i = 3; fact->kind == FACT_TYPES && i < fact->numbers.count; i += 2)
        CHECK((size_t)n[i] < advice->classes.count && n[i + 1] >= 0, "a class exists");
    for (size_t i = 1; fact->kind == FACT_INLINE && i < fact->numbers.count; i += 2)
        CHECK((size_t)n[i + 1] < advice->methods.count, "a callee exists");
}

static void check(const struct advice *advice) {
    for (size_t i = 0; i < advice->methods.count; i++) {
        const struct advised_method *m = &advice->methods.at[i];
        CHECK(m->holder < advice->classes.count && m->tier < ADVISED_TIERS, "a method is whole");
        for (size_t j = 0; j < m->facts.count; j++) check_fact(advice, &m->facts.at[j]);
    }
}

static void release(struct advice *advice) {
    for (size_t i = 0; i < advice->methods.count; i++) {
        struct advised_method *m = &advice->methods.at[i];
        for (size_t j = 0; j < m->facts.count; j++) vector_free(&m->facts.at[j].numbers);
        vector_free(&m->facts);
    }
    vector_free(&advice->methods);
    vector_free(&advice->classes);
}

static char *text_of(const struct advice *advice) {
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    advice_print(out, advice);
    CHECK(fclose(out) == 0, "cannot print advice");
    return text;
}

static void check_round_trip(const struct advice *advice) {
    char *first = text_of(advice), *scratch = xstrdup(first);
    struct advice again = {0};
    unsigned line;
    char *complaint = advice_parse(scratch, strlen(scratch), &again, &line);
    CHECK(!complaint, "printed advice is refused at line %u: %s", line, complaint);
    for (size_t i = 0; i < again.classes.count; i++)
        CHECK(again.classes.at[i].name == advice->classes.at[i].name, "a class changes its name");
    char *second = text_of(&again);
    CHECK(strcmp(first, second) == 0, "printed advice reads back differently");
    release(&again);
    free(first);
    free(scratch);
    free(second);
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    file = memfd_create("advice", 0);
    path = xformat("/proc/self/fd/%d", file);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    CHECK(pwrite(file, data, size, 0) == (ssize_t)size && ftruncate(file, (off_t)size) == 0,
          "cannot write the input");
    struct advice advice = {0};
    char *complaint = advice_read(path, &advice);
    CHECK(!complaint || !strchr(complaint, '\n'), "a complaint is one line");
    if (!complaint) check(&advice);
    if (!complaint) check_round_trip(&advice);
    free(complaint);
    release(&advice);
    return 0;
}
