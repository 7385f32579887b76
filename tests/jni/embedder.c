/* A program that embeds any VM, and runs tests/install/Guest.java in it.
 *
 *     embedder LIBJVM destroy|exit|return|fatal OPTION...
 *
 * The second argument chooses how it ends. What it prints is the same for any VM. */
#include "base/base.h"

#include <dlfcn.h>
#include <errno.h>
#include <jni.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define JNI(function, ...) (*env)->function(env __VA_OPT__(, ) __VA_ARGS__)
#define SAY(expression) printf("%s: %ld\n", #expression, (long)(expression))

static __typeof__(JNI_CreateJavaVM) *create;
static __typeof__(JNI_GetCreatedJavaVMs) *created;
static __typeof__(JNI_GetDefaultJavaVMInitArgs) *defaults;
static JavaVM *vm;
static bool logged;

static int on_print(UNUSED FILE *stream, const char *format, va_list arguments) {
    char text[256];
    int length = vsnprintf(text, sizeof text, format, arguments);
    if (strstr(text, "Using ")) logged = true;
    return length;
}

static void on_halt(jint status) { printf("exit hook: %d\n", status); }
static void on_abort(void) { puts("abort hook"); }
static void at_exit(void) { puts("exit handler"); }

/* As a runtime with a barrier or a lazy heap of its own does, it opens the page and goes on. */
static void on_fault(UNUSED int number, siginfo_t *info, UNUSED void *context) {
    if (mprotect(info->si_addr, 1, PROT_READ) != 0) _Exit(2);
}

static int read_guarded_page(void) {
    return *(volatile char *)mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static jsize count_vms(void) {
    JavaVM *found;
    jsize count;
    return created(&found, 1, &count) == JNI_OK && (!count || found == vm) ? count : -1;
}

static jint call(JNIEnv *env, const char *name, jint argument) {
    jclass guest = JNI(FindClass, "Guest");
    jint result =
        JNI(CallStaticIntMethod, guest, JNI(GetStaticMethodID, guest, name, "(I)I"), argument);
    if (JNI(ExceptionCheck)) JNI(ExceptionDescribe);
    return result;
}

static void *visit(void *result) {
    JNIEnv *env;
    if ((*vm)->AttachCurrentThread(vm, (void **)&env, NULL) != JNI_OK) return NULL;
    *(jint *)result = call(env, "work", 300000);
    (*vm)->DetachCurrentThread(vm);
    return NULL;
}

static JNIEnv *start(int count, char **words) {
    JavaVMOption options[count + 4];
    for (int i = 0; i < count; i++) options[i] = (JavaVMOption){words[i], NULL};
    options[count] = (JavaVMOption){"vfprintf", on_print};
    options[count + 1] = (JavaVMOption){"exit", on_halt};
    options[count + 2] = (JavaVMOption){"abort", on_abort};
    options[count + 3] = (JavaVMOption){"-Xlog:gc", NULL};
    JavaVMInitArgs arguments = {JNI_VERSION_10, count + 4, options, JNI_FALSE};
    JavaVM *second;
    void *env, *other;
    SAY(defaults(&(JavaVMInitArgs){.version = JNI_VERSION_10}));
    SAY(count_vms());
    if (create(&vm, &env, &arguments) != JNI_OK) exit(1);
    SAY(count_vms());
    SAY(logged);
    SAY(create(&second, &other, &arguments));
    return env;
}

int main(int argc, char **argv) {
    void *library = argc < 3 ? NULL : dlopen(argv[1], RTLD_NOW);
    if (!library) return 2;
    create = dlsym(library, "JNI_CreateJavaVM");
    created = dlsym(library, "JNI_GetCreatedJavaVMs");
    defaults = dlsym(library, "JNI_GetDefaultJavaVMInitArgs");
    setvbuf(stdout, NULL, _IONBF, 0);
    atexit(at_exit);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO}, NULL);

    /* The kernel may place this program's C heap here, unless it has already. */
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (mmap((void *)(260 * MB), MB, PROT_NONE, flags, -1, 0) == MAP_FAILED && errno != EEXIST)
        return 2;
    JNIEnv *env = start(argc - 3, argv + 3);

    pthread_t thread;
    jint visitors_result = 0;
    if (pthread_create(&thread, NULL, visit, &visitors_result) != 0) return 2;
    SAY(call(env, "work", 200000));
    pthread_join(thread, NULL);
    SAY(visitors_result);
    SAY(call(env, "overflow", 0));
    SAY(read_guarded_page());
    SAY(call(env, "nulls", 100000));

    if (!strcmp(argv[2], "fatal")) JNI(FatalError, "as asked");
    if (!strcmp(argv[2], "exit")) call(env, "exit", 7);
    if (!strcmp(argv[2], "destroy")) {
        call(env, "linger", 100);
        SAY((*vm)->DestroyJavaVM(vm));
        SAY((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_10));
    }
    return 0;
}
