/* The bytecode verifier (JVMS 4.10). Linking runs it, before any of a class's code can run. */
#ifndef WINNOW_VERIFY_H
#define WINNOW_VERIFY_H

#include "vm/class/class.h"

/* Do the flags ask for this loader's classes to be verified? */
bool verify_is_wanted(const struct loader *loader);

/* Verifies each method of k, loading classes where assignability depends on them. It fails with
 * VerifyError, with ClassFormatError for a malformed table, or with what a class loader threw. */
bool verify_class(struct thread *t, struct class *k);

#endif
