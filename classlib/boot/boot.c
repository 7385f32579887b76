/* Starting the class library. Its first classes depend on one another in circles, so the order is
 * part of its contract with the VM:
 *
 *   1. The core: String, System and Class; the thread groups and the main thread; the threads that
 *      serve references.
 *   2. System.initPhase1: properties, standard streams, handlers for signals.
 *   3. System.initPhase2: the module system. Until now only java.base can be loaded.
 *   4. System.initPhase3: the security manager and the system class loader.
 *
 * Everything else waits for its first use, since start-up time counts. */
#include "classlib/boot/boot.h"

#include "base/os.h"
#include "classlib/classlib.h"
#include "classlib/fields.h"
#include "classlib/lang/thread.h"
#include "classlib/natives.h"
#include "classlib/reflect.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

struct loader *boot_system_loader;
atomic_bool boot_has_properties;

char *classlib_init(const char *java_home, const char *vm_version) {
    properties_add_defaults(java_home, vm_version);
    library.find_native = natives_find;
    fields_install();
    mirrors_install();
    loaders_install();
    threads_install();
    references_install();
    out_of_memory_install();
    reflect_install();
    invoke_install();
    return native_code_install(java_home);
}

/* The class's initializer writes zeros, for the VM to replace before Unsafe copies them. */
static bool describe_machine(struct thread *t) {
    struct class *k = call_class(t, "jdk/internal/misc/UnsafeConstants");
    if (!k) return false;
    heap_put_field(t, NULL, fields_named(k, "ADDRESS_SIZE0"), int_value(sizeof(void *)));
    heap_put_field(t, NULL, fields_named(k, "PAGE_SIZE"), int_value(OS_PAGE));
    heap_put_field(t, NULL, fields_named(k, "UNALIGNED_ACCESS"), int_value(true));
    return true;
}

static bool start_core(struct thread *t) {
    return !t->exception && call_class(t, "java/lang/String") && describe_machine(t) &&
           call_class(t, "java/lang/System") && call_class(t, "java/lang/Class") &&
           threads_make_main(t) && call_class(t, "java/lang/Module") &&
           call_class(t, "java/lang/reflect/Method") && call_class(t, "java/lang/ref/Finalizer");
}

static bool start_system(struct thread *t) {
    call_named(t, "java/lang/System", "initPhase1", "()V", NULL);
    if (t->exception) return false;
    boot_has_properties = true;

    /* When these two are needed, there is no room left to load them. */
    return out_of_memory_preallocate(t) && call_class(t, "java/lang/StackOverflowError");
}

/* The library itself reports what is wrong with the modules. */
static bool start_modules(struct thread *t) {
    union value to_stderr = int_value(false), with_trace = int_value(false);
    union value status =
        call_named(t, "java/lang/System", "initPhase2", "(ZZ)I", ARGS(to_stderr, with_trace));
    return !t->exception && status.i == 0;
}

static bool start_system_loader(struct thread *t) {
    call_named(t, "java/lang/System", "initPhase3", "()V", NULL);
    if (t->exception) return false;
    struct field *system_loader = fields_named(call_class(t, "java/lang/ClassLoader"), "scl");
    boot_system_loader = loader_of(t, heap_get_field(t, NULL, system_loader).h);
    return !t->exception;
}

/* ---- Reporting a failure. System.err may not exist, and any call into Java may fail. ---- */

static handle ask(struct thread *t, handle object, const char *class_name, const char *method,
                  const char *descriptor) {
    handle answer = call_named(t, class_name, method, descriptor, ARGS(ref_value(object))).h;
    return exception_take(t) ? NULL : answer;
}

static void print_string(const char *before, handle string) {
    char *text = string_to_text(string);
    fprintf(stderr, "%s%s\n", text ? before : "", text ? text : "");
    free(text);
}

static void print_exception(struct thread *t, handle exception) {
    fputs(class_external_name(class_of(*exception)), stderr);
    print_string(": ", heap_load(t, exception, jdk.throwable_message));
    handle trace = ask(t, exception, "java/lang/Throwable", "getStackTrace",
                       "()[Ljava/lang/StackTraceElement;");
    for (int32_t i = 0; trace && i < array_length(*trace); i++) {
        handle element = heap_load(t, trace, element_offset(i));
        print_string("\tat ",
                     ask(t, element, "java/lang/Object", "toString", "()Ljava/lang/String;"));
    }
}

static void report_failure(struct thread *t) {
    enum { MOST_CAUSES = 8 };
    handle exception = exception_take(t);
    for (int i = 0; exception && i < MOST_CAUSES; i++) {
        fputs(i ? "Caused by: " : "Error occurred during initialization of VM\n", stderr);
        print_exception(t, exception);
        exception = ask(t, exception, "java/lang/Throwable", "getCause", "()Ljava/lang/Throwable;");
    }
}

bool classlib_boot(struct thread *t) {
    if (start_core(t) && start_system(t) && start_modules(t) && start_system_loader(t) &&
        immutable_include_boxes(t)) {
        signals_start_dispatcher();
        return true;
    }
    report_failure(t);
    return false;
}
