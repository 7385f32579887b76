/* The toy class library. An exception is an object whose constructor has not run, and a class
 * loader is an array with room for a pointer. */
#include "tests/parsers/toy_vm.h"

#include "base/options.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

#include <dirent.h>
#include <signal.h>
#include <stdarg.h>

enum { LARGEST_FILE = 64 * KB };

static struct map files; /* by name, the struct bytes of each class in the folder */

/* ---- Exceptions. The linker sends every call of throw_new() and its like here. ---- */

void __wrap_throw_plain(struct thread *t, const char *class_name) {
    t->exception = NULL;
    t->exception = *heap_new(t, loader_load(t, boot_loader, symbol_of(class_name)));
}

void __wrap_throw_wrapped(struct thread *t, const char *class_name, const char *message) {
    string_new(t, message); /* it may quote damaged text */
    __wrap_throw_plain(t, class_name);
}

PRINTF_LIKE(3, 4)
void __wrap_throw_new(struct thread *t, const char *class_name, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *message;
    CHECK(vasprintf(&message, format, arguments) >= 0, "out of memory for a message");
    va_end(arguments);
    __wrap_throw_wrapped(t, class_name, message);
    free(message);
}

/* ---- The library's table ---- */

static size_t hidden_fields(const struct symbol *name, const struct hidden_field **fields) {
    static const struct hidden_field of_class[] = {{"<class>", "J"}, {"<type>", "I"}};
    *fields = of_class;
    return strcmp(name->text, "java/lang/Class") == 0 ? COUNT_OF(of_class) : 0;
}

static int32_t offset_of(const struct class *k, const char *name, const char *descriptor) {
    return class_declared_field(k, symbol_of(name), symbol_of(descriptor))->offset;
}

static void adjust_class(struct class *k) {
    if (strcmp(k->name->text, "java/lang/Class") == 0) {
        library.mirror_class = offset_of(k, "<class>", "J");
        library.mirror_type = offset_of(k, "<type>", "I");
    } else if (strcmp(k->name->text, "java/lang/String") == 0) {
        library.string_value = offset_of(k, "value", "[B");
        library.string_coder = offset_of(k, "coder", "B");
    }
}

static void init_mirror(UNUSED struct thread *t, UNUSED struct class *k, UNUSED handle domain,
                        UNUSED handle data) {}
static void loader_created(UNUSED struct thread *t, UNUSED struct loader *loader) {}
static bool is_built_in_loader(UNUSED const struct object *object) { return false; }

static char *name_loader(UNUSED const struct loader *loader, UNUSED bool parent) {
    return xstrdup("'toy'");
}

static struct class *load_class(struct thread *t, struct loader *loader,
                                const struct symbol *name) {
    const struct bytes *file = map_get(&files, name);
    if (!file) return loader_try_load(t, boot_loader, name);
    return loader_define(
        t, &(struct definition){loader, name->text, .bytes = file->at, .length = file->length});
}

static void throw_out_of_memory(UNUSED struct thread *t, const char *message) {
    fatal("the toy VM is out of memory: %s", message);
}

/* ---- Starting ---- */

static void read_class(const char *folder, const char *file_name) {
    char *path = xformat("%s/%s", folder, file_name);
    FILE *in = fopen(path, "re");
    CHECK(in, "cannot read %s", path);
    struct bytes *file = xmalloc(sizeof *file);
    uint8_t *bytes = xmalloc(LARGEST_FILE);
    *file = (struct bytes){bytes, (uint32_t)fread(bytes, 1, LARGEST_FILE, in)};
    map_put(&files, symbol_intern(file_name, strcspn(file_name, ".")), file);
    fclose(in);
    free(path);
}

static void read_classes(const char *folder) {
    DIR *entries = folder ? opendir(folder) : NULL;
    if (!entries) refuse("WINNOW_FUZZ_CLASSES must name a folder; ./dev fuzz-parsers sets it");
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (entry->d_name[0] != '.') read_class(folder, entry->d_name);
    closedir(entries);
}

/* The sanitizers and libFuzzer keep their signals, so that they can report and save the input. */
static char *start_runtime(void) {
    static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    struct sigaction handlers[COUNT_OF(faults)];
    for (size_t i = 0; i < COUNT_OF(faults); i++) sigaction(faults[i], NULL, &handlers[i]);
    char *complaint = runtime_init();
    for (size_t i = 0; i < COUNT_OF(faults); i++) sigaction(faults[i], &handlers[i], NULL);
    return complaint;
}

struct thread *toy_vm_start(const char *flag) {
    library = (struct library){.loader_data = ARRAY_DATA_OFFSET,
                               .hidden_fields = hidden_fields,
                               .adjust_class = adjust_class,
                               .init_mirror = init_mirror,
                               .is_built_in_loader = is_built_in_loader,
                               .loader_created = loader_created,
                               .load_class = load_class,
                               .name_loader = name_loader,
                               .throw_out_of_memory = throw_out_of_memory};
    read_classes(getenv("WINNOW_FUZZ_CLASSES"));
    char *complaint = options_apply("MaxHeapSize=32m");
    if (!complaint) complaint = options_apply(flag);
    if (!complaint) complaint = options_apply("ParallelGCThreads=1");
    if (!complaint) complaint = start_runtime();
    if (!complaint) complaint = boot_path_open(WINNOW_JAVA_HOME, NULL);
    if (complaint) refuse("%s", complaint);
    struct thread *t = thread_attach(false);
    loader_load_core(t);
    return t;
}

struct loader *toy_vm_new_loader(struct thread *t) {
    return loader_of(t, heap_new_array(t, core.primitive_array[TYPE_LONG], 1));
}
