/* The table behind every JNIEnv, and the way in and out for the functions in it. */
#include "vm/jni/functions.h"

#define ENTRY(name) .name = jni_##name,
const struct JNINativeInterface_ jni_functions = {JNI_FUNCTIONS(ENTRY)};

#define NUMBER(name) NUMBER_##name,
enum { JNI_FUNCTIONS(NUMBER) FUNCTION_COUNT, RESERVED_ENTRIES = 4 };
static_assert(sizeof jni_functions == (RESERVED_ENTRIES + FUNCTION_COUNT) * sizeof(void *),
              "every entry of the table is filled");

struct thread *jni_enter(JNIEnv *env) {
    struct thread *t = (struct thread *)env;
    ASSERT(t == thread_current(), "a JNIEnv is used only by its own thread");
    thread_become_running(t);
    return t;
}

void jni_leave(struct thread *t) { thread_become_safe(t); }
