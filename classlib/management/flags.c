/* The -XX flags, for HotSpotDiagnosticMXBean. None can be changed while the VM runs. */
#include "base/options.h"
#include "classlib/management/management.h"

#include <stdlib.h>
#include <string.h>

/* As libmanagement_ext reads it. */
struct flag_report {
    jstring name; /* NULL if there is no such flag */
    jvalue value;
    enum { FLAG_UNKNOWN, FLAG_BOOLEAN, FLAG_STRING } type;
    enum { ORIGIN_NONE, ORIGIN_DEFAULT, ORIGIN_COMMAND_LINE } origin;
    unsigned writable : 1, external : 1;
    void *reserved[2];
};

/* Libraries ask for these to work out the sizes of objects. Here they are facts, and not flags. */
static const struct option facts[] = {
    {.kind = OPTION_BOOL, .name = "UseCompressedOops", .value = &(bool){true}},
    {.kind = OPTION_COUNT, .name = "ObjectAlignmentInBytes", .value = &(int){OBJECT_ALIGNMENT}},
};

static const struct option *find(JNIEnv *env, jstring name) {
    const char *text = name ? (*env)->GetStringUTFChars(env, name, NULL) : NULL;
    if (!text) return NULL;
    const struct option *option = options_find(text);
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        if (!strcmp(facts[i].name, text)) option = &facts[i];
    (*env)->ReleaseStringUTFChars(env, name, text);
    return option;
}

/* The bean gives every value as text. */
static struct flag_report report(JNIEnv *env, const struct option *option) {
    char *text;
    FILE *out = open_memstream(&text, &(size_t){0});
    CHECK(out, "out of memory for a flag's value");
    options_print_value(out, option);
    fclose(out);
    struct flag_report flag = {.value.l = (*env)->NewStringUTF(env, text),
                               .type = FLAG_STRING,
                               .origin = option->given ? ORIGIN_COMMAND_LINE : ORIGIN_DEFAULT,
                               .external = true};
    free(text);
    if (flag.value.l) flag.name = (*env)->NewStringUTF(env, option->name);
    return flag;
}

jint management_flag_count(void) {
    jint count = 0;
    for (const struct option *option = NULL; (option = options_next(option));) count++;
    return count;
}

jint management_flags(JNIEnv *env, jobjectArray names, struct flag_report *flags, jint count) {
    const struct option *option = NULL;
    jint found = 0;
    for (jint i = 0; i < count && !(*env)->ExceptionCheck(env); i++) {
        option =
            names ? find(env, (*env)->GetObjectArrayElement(env, names, i)) : options_next(option);
        flags[i] = option ? report(env, option) : (struct flag_report){0};
        found += option != NULL;
    }
    return found;
}
