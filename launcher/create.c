/* JNI_CreateJavaVM: the one place that wires the parts together, and starts each in turn. */
#include "base/options.h"
#include "base/os.h"
#include "classlib/classlib.h"
#include "jit/jit.h"
#include "launcher/arguments.h"
#include "launcher/java_home.h"
#include "vm/class/loader.h"
#include "vm/jni/native.h"
#include "vm/runtime/thread.h"

#include <dlfcn.h>
#include <string.h>
#include <unistd.h>

OPTION(BOOL, print_flags_final, "PrintFlagsFinal", false, "vm",
       "Print the value of every flag at start-up");

static atomic_flag claimed = ATOMIC_FLAG_INIT; /* a process gets one try at one VM */
static atomic_bool alive;
static bool launched; /* by libjli, so that the process is ours to end */
static void (*run_shutdown_hooks)(struct thread *t);

/* For `winnow --help`, after java's usage. */
EXPORT void winnow_print_help(FILE *out) {
    fputs("Winnow's flags:\n", out);
    options_print_help(out, "vm");
    options_print_help(out, "jit");
    fputc('\n', out);
    gc_print_help(out);
}

EXPORT _Noreturn void winnow_exit(int status) { classlib_end(status); }

static bool has_launcher(const JavaVMInitArgs *given) {
    for (jint i = 0; i < given->nOptions; i++)
        if (!strcmp(given->options[i].optionString, "-Dsun.java.launcher=SUN_STANDARD"))
            return true;
    return false;
}

/* A launcher has mapped its own JDK's lib/libjli.so; an embedder has not. */
static const char *find_jdk(void) {
    void *jli = dlopen("libjli.so", RTLD_LAZY | RTLD_NOLOAD);
    Dl_info found;
    char *path =
        jli && dladdr(dlsym(jli, "JLI_Launch"), &found) ? realpath(found.dli_fname, NULL) : NULL;
    char *tail = path ? strstr(path, "/lib/libjli.so") : NULL;
    if (!tail) return java_home_jdk(true);
    *tail = '\0';
    return path;
}

/* A child that the program starts through java.home should run on Winnow too. */
static const char *choose_home(const char *jdk) {
    Dl_info self;
    CHECK(dladdr((void *)choose_home, &self), "the VM cannot find its own library");
    char *libraries = xformat("%s/lib", jdk);
    classlib_set_property("sun.boot.library.path", libraries);
    free(libraries);
    return java_home_visible(java_home_own(self.dli_fname), jdk);
}

static void exit_at_once(int status, UNUSED void *argument) { classlib_exit(status); }

/* Exit handlers run from the newest, so exit_at_once() forestalls the destructors of libLLVM. */
static void shut_down(struct thread *t) {
    run_shutdown_hooks(t);
    alive = false;
    classlib_finish(0);
    thread_become_safe(t);
    if (classlib_has_guests)
        jit_stop();
    else
        on_exit(exit_at_once, NULL);
    thread_become_running(t);
}

static void stop_compiler(UNUSED void *argument) { jit_stop(); }

/* An embedder may return from main() while libLLVM is still being loaded. Only the destructors of
 * thread-local variables are sure to run before the handlers that it has registered by then. */
static void prepare_for_embedder(void) {
    extern int __cxa_thread_atexit_impl(void (*)(void *), void *, void *); // NOLINT: glibc's name
    classlib_has_guests = true;
    if (gettid() == getpid()) __cxa_thread_atexit_impl(stop_compiler, NULL, &alive);
}

static char *start_compilers(const char *jdk) {
    char *complaint = jit_init(jdk, classlib_intrinsics, classlib_intrinsic_count);
    if (complaint) return complaint;
    classlib_set_property("java.vm.info", jit_mode());
    if (!strstr(jit_mode(), "interpreted"))
        classlib_set_property("sun.management.compiler", "Winnow baseline and LLVM compilers");
    return NULL;
}

/* All that precedes the first class. Returns NULL, or a one-line complaint. */
static char *prepare(const JavaVMInitArgs *given) {
    const char *jdk = find_jdk(), *home = choose_home(jdk);
    struct boot_path_changes changes = {0};
    char *complaint;
    if ((complaint = java_home_check(jdk))) return complaint;
    if ((complaint = arguments_apply(given, &changes))) return complaint;
    if (gc_help_wanted()) {
        gc_print_help(stdout);
        classlib_exit(0);
    }

    if ((complaint = classlib_init(home, WINNOW_VERSION))) return complaint;
    run_shutdown_hooks = library.shut_down;
    library.shut_down = shut_down;
    if ((complaint = start_compilers(jdk))) return complaint;
    if ((complaint = runtime_init())) return complaint;
    if (option_print_flags_final) options_print_values(stdout);

    if ((complaint = boot_path_open(home, changes.appended))) return complaint;
    for (size_t i = 0; i < changes.patches.count; i++)
        boot_path_patch(changes.patches.at[i].module, changes.patches.at[i].path);
    vector_free(&changes.patches);
    return NULL;
}

/* libjli would add lines of its own to the one that names the cause. */
static jint give_up(char *complaint) {
    if (complaint) fprintf(stderr, "winnow: %s\n", complaint);
    free(complaint);
    alive = false;
    if (launched) classlib_exit(1);
    return JNI_ERR;
}

static bool takes_version(jint version) {
    return version != JNI_VERSION_1_1 && classlib_supports_jni(version);
}

JNIEXPORT jint JNICALL JNI_CreateJavaVM(JavaVM **vm, void **env, void *arguments) {
    const JavaVMInitArgs *given = arguments;
    if (!takes_version(given->version)) return JNI_EVERSION;
    if (atomic_flag_test_and_set(&claimed)) return JNI_EEXIST;
    launched = has_launcher(given);
    if (launched) {
        os_keep_c_heap();
        os_use_huge_c_heap();
    } else {
        prepare_for_embedder();
    }

    char *complaint = prepare(given);
    if (complaint) return give_up(complaint);
    struct thread *t = thread_attach(false);
    if (!t) return give_up(xstrdup("cannot make a Java thread of the main thread"));

    alive = true;
    struct object **mark = handle_mark(t);
    loader_load_core(t);
    bool booted = classlib_boot(t);
    handle_release(t, mark);
    thread_become_safe(t);
    if (!booted) return give_up(NULL);

    *vm = &jni_vm;
    *env = t;
    return JNI_OK;
}

/* The start of JNI 1.1's block of arguments, which jni.h no longer declares. */
struct old_arguments {
    jint version;
    char **properties;
    jint check_source, native_stack_size, java_stack_size;
};

/* libjli asks with the old block, and only to size the main thread's stack. */
JNIEXPORT jint JNICALL JNI_GetDefaultJavaVMInitArgs(void *arguments) {
    jint *version = arguments;
    if (*version != JNI_VERSION_1_1) return takes_version(*version) ? JNI_OK : JNI_EVERSION;
    ((struct old_arguments *)arguments)->java_stack_size = 1 * MB;
    *version = JNI_VERSION_1_2;
    return JNI_EVERSION;
}

JNIEXPORT jint JNICALL JNI_GetCreatedJavaVMs(JavaVM **vms, jsize capacity, jsize *count) {
    bool exists = alive;
    if (exists && capacity > 0) vms[0] = &jni_vm;
    if (count) *count = exists;
    return JNI_OK;
}
