/* Options. An input's first line is JAVA_TOOL_OPTIONS, and each later one is an argument. What is
 * accepted is then used: the heap is sized, and a line is logged. */
#include "base/options.h"
#include "base/log.h"
#include "classlib/classlib.h"
#include "gc/common/sizing.h"
#include "launcher/arguments.h"
#include "tests/parsers/fuzzer.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

/* The flags of gc/ and vm/ are linked in. These stand for those of the parts above. */
OPTION(BOOL, use_compiler, "UseCompiler", true, "jit", "");
OPTION(BOOL, compile_everything, "CompileEverything", false, "jit", "");
OPTION(LIST, compile_command, "CompileCommand", NULL, "jit", "");

struct initial {
    struct option *option;
    uint64_t value;
};

static VECTOR(struct initial) initials;
static FILE *nowhere;

/* ---- What the arguments reach ---- */

void (*classlib_exit_hook)(int status);

void classlib_set_property(const char *name, const char *value) {
    fprintf(nowhere, "%s=%s", name, value);
}
void classlib_note_argument(const char *option) { fputs(option, nowhere); }
void classlib_set_assertions(const char *scope, UNUSED bool enabled) { fputs(scope, nowhere); }
void classlib_set_system_assertions(UNUSED bool enabled) {}

/* The linker sends every open() here, so that -Xlog makes no file. An output lasts for ever, so
 * only a few names can be opened. */
int __real_open(const char *path, int flags, ...);
int __wrap_open(const char *path, int flags, ...) {
    if (!(flags & O_CREAT)) return __real_open(path, flags);
    errno = EACCES;
    return strcmp(path, "a") == 0 || strcmp(path, "gc.log") == 0 ? fileno(nowhere) : -1;
}

/* ---- Forgetting an input ---- */

static size_t size_of(const struct option *option) {
    if (option->kind == OPTION_BOOL) return sizeof(bool);
    return option->kind == OPTION_COUNT ? sizeof(int) : sizeof(uint64_t);
}

static void free_list(const struct option_list *list) {
    if (!list) return;
    free_list(list->next);
    free((void *)list->text);
    free((void *)list);
}

static void restore(const struct initial *initial) {
    struct option *option = initial->option;
    if (!option->given) return;
    options_print_value(nowhere, option);
    if (option->kind == OPTION_TEXT) free(*(char **)option->value);
    if (option->kind == OPTION_LIST) free_list(*(struct option_list **)option->value);
    memcpy(option->value, &initial->value, size_of(option));
    option->given = false;
}

static void forget(struct boot_path_changes *changes) {
    for (size_t i = 0; i < initials.count; i++) restore(&initials.at[i]);
    log_configure("disable");
    for (size_t i = 0; i < changes->patches.count; i++) free((void *)changes->patches.at[i].module);
    vector_free(&changes->patches);
    free(changes->appended);
}

/* ---- Running ---- */

static void use_options(void) {
    log_info("gc,heap", "a line");
    char *complaint = sizing_init();
    CHECK(complaint || (sizing.initial <= sizing.maximum && sizing.young <= sizing.maximum &&
                        sizing.most_young < sizing.maximum && sizing.maximum <= 32 * GB),
          "the heap's sizes are accepted, but do not fit together");
    free(complaint);
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    nowhere = fopen("/dev/null", "we");
    for (const struct option *option = NULL; (option = options_next(option));) {
        struct initial initial = {.option = (struct option *)option};
        memcpy(&initial.value, option->value, size_of(option));
        vector_push(&initials, initial);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = xformat("JAVA_TOOL_OPTIONS=%.*s", (int)size, (const char *)data), *rest = text;
    char *variable = xstrdup(strsep(&rest, "\n"));
    putenv(variable); /* unlike setenv(), it keeps no copy */
    VECTOR(JavaVMOption) words = {0};
    while (rest) vector_push(&words, (JavaVMOption){.optionString = xstrdup(strsep(&rest, "\n"))});

    struct boot_path_changes changes = {0};
    JavaVMInitArgs given = {.nOptions = (jint)words.count, .options = words.at};
    char *complaint = arguments_apply(&given, &changes);
    if (!complaint) use_options();
    free(complaint);

    forget(&changes);
    unsetenv("JAVA_TOOL_OPTIONS");
    while (words.count) free(vector_pop(&words).optionString);
    vector_free(&words);
    free(variable);
    free(text);
    return 0;
}
