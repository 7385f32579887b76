/* Immutable blocks, which a concurrent cycle compacts (section 3.2). */
#ifndef WINNOW_TGC_IMMUTABLE_H
#define WINNOW_TGC_IMMUTABLE_H

#include "gc/tgc/tgc.h"

/* Such a block has objects of any size, one after another. Its holes are not used again. */
enum {
    IMMUTABLE_BLOCK = 16 * 1024,
    IMMUTABLE_LARGEST = IMMUTABLE_BLOCK / 8,
    IMMUTABLE_SPAN = CLASS_LARGE + 1, /* its size class */
};

/* From the caller's own block, which it must give up when the colours toggle. It never fails. */
struct object *immutable_allocate(struct bump *block, size_t size);

/* ---- The steps of a cycle, in order. Those that take a thread are for a handshake with it. ----
 */

void immutable_forward_roots(struct tgc_mutator *t);
void immutable_toggle(void);
void immutable_whiten(void);
void immutable_note_roots(struct tgc_mutator *t);
void immutable_mark_copies(void);
size_t immutable_sweep(void); /* after the other blocks'; returns the live bytes */

size_t immutable_side_bytes(void);

#endif
