/* VM-wide roots. Each is a cell in low memory that never moves, so compiled code can name it. */
#ifndef WINNOW_ROOTS_H
#define WINNOW_ROOTS_H

#include "gc/embedder.h"
#include "vm/value.h"

/* A zeroed set is empty and strong. */
struct root_set {
    struct root_chunk *chunks;
    struct object **free; /* released cells, linked through themselves */
    struct root_set *next;
    bool weak;     /* its cells become NULL when their objects die */
    bool unlisted; /* roots_visit() leaves it to its owner */
};

/* A new cell that holds null. Any thread; no safepoint. */
struct object **root_new(struct root_set *set);
void root_free(struct thread *t, struct root_set *set, struct object **root);

void root_store(struct thread *t, struct object **root, handle value);
handle root_load_weak(struct thread *t, struct object *const *root);

/* A new cell, in a set that lasts as long as the VM. */
struct object **root_keep(struct thread *t, handle value);

void roots_visit(bool weak, struct gc_visitor *visitor, unsigned part, unsigned parts);

/* For an unlisted set. */
void root_set_visit(struct root_set *set, struct gc_visitor *visitor);
void root_set_free(struct root_set *set);

#endif
