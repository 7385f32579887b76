/* The OpenJDK class library, as the launcher sees it. */
#ifndef WINNOW_CLASSLIB_H
#define WINNOW_CLASSLIB_H

#include "jit/intrinsics.h"

extern const struct intrinsic classlib_intrinsics[];
extern const size_t classlib_intrinsic_count;

/* ---- From the command line. These copy their texts, and a later call beats an earlier. ---- */

void classlib_set_property(const char *name, const char *value);
void classlib_note_argument(const char *option); /* for RuntimeMXBean.getInputArguments */

/* `scope` is a class, a package followed by "...", or "" for all classes but the boot loader's. */
void classlib_set_assertions(const char *scope, bool enabled);
void classlib_set_system_assertions(bool enabled);

/* ---- Life ---- */

/* Fills in the `library` table and the VM's own properties, and opens libjava. Returns NULL, or a
 * one-line complaint that the caller frees. */
char *classlib_init(const char *java_home, const char *vm_version);

/* Makes t the main thread, and starts the library. If that fails, it has printed why. */
bool classlib_boot(struct thread *t);

bool classlib_supports_jni(int32_t version);

/* ---- Ending ---- */

/* Is there native code in the process that is neither the JDK's nor ours? */
extern atomic_bool classlib_has_guests;
extern void (*classlib_exit_hook)(int status); /* an embedder's, or NULL */

/* Writes, once, what flags have asked for at the end. A failure turns a status of 0 into 1. */
int classlib_finish(int status);

/* The usual end. It runs the exit handlers if there are guests, and its thread must be safe. */
_Noreturn void classlib_end(int status);

/* Ends the process at once, whatever other threads do. It flushes C's streams, but runs no exit
 * handler: a compiler may be at work in libLLVM, which its destructors would pull apart. */
_Noreturn void classlib_exit(int status);

#endif
