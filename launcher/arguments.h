/* The options that a VM is created with. */
#ifndef WINNOW_ARGUMENTS_H
#define WINNOW_ARGUMENTS_H

#include "base/vector.h"

#include <jni.h>

struct module_patch {
    const char *module, *path;
};

/* What cannot be applied until the JDK's image is open. */
struct boot_path_changes {
    char *appended; /* or NULL */
    VECTOR(struct module_patch) patches;
};

/* Applies JAVA_TOOL_OPTIONS, the given options, and _JAVA_OPTIONS, in that order. Returns NULL, or
 * a one-line complaint that the caller frees. */
char *arguments_apply(const JavaVMInitArgs *given, struct boot_path_changes *changes);

#endif
