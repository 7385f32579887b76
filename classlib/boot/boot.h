/* What the files that start the library, and those with its basic natives, offer one another. */
#ifndef WINNOW_BOOT_H
#define WINNOW_BOOT_H

#include "vm/class/loader.h"
#include "vm/library.h"

/* Each fills in its members of the `library` table. */
void fields_install(void);
void mirrors_install(void);
void loaders_install(void);
void threads_install(void);
void references_install(void);
void out_of_memory_install(void);
char *native_code_install(const char *java_home); /* NULL, or a one-line complaint */
void *native_code_in_libjava(const char *name);   /* NULL if it has no such function */

void properties_add_defaults(const char *java_home, const char *vm_version);

/* A field that k declares. It must exist. */
struct field *fields_named(const struct class *k, const char *name);

/* A String[] of these texts. */
handle boot_new_strings(struct thread *t, const char *const *texts, size_t count);

/* Gives Class.module to the mirrors that are older than their Module. */
void mirrors_complete(struct thread *t);

bool out_of_memory_preallocate(struct thread *t);
bool immutable_include_boxes(struct thread *t); /* if the flag says so */
void signals_start_dispatcher(void);

/* The system class loader; NULL until the library has started. */
extern struct loader *boot_system_loader;

/* Has System.initPhase1 finished, so that native libraries can be loaded? */
extern atomic_bool boot_has_properties;

#endif
