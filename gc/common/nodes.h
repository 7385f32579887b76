/* The machine's NUMA nodes, or emulated ones. Here they are numbered from 0 with no gaps.
 *
 * An emulated node is backed by a real one, so the same system calls are made for both kinds. Until
 * nodes_init() there is one node, and nothing is bound or pinned. */
#ifndef WINNOW_NODES_H
#define WINNOW_NODES_H

#include "base/base.h"

enum { NODES_MOST = 64 };

/* Written only at the start. */
extern struct nodes {
    unsigned count;
    bool emulated;
    const char *obstacle; /* NULL, or why memory is not bound */
} nodes;

void nodes_init(unsigned emulated); /* so many nodes; or with 0, those that the process may use */

/* Where the calling thread runs. Emulated nodes are dealt round robin to the threads that ask. */
unsigned nodes_current(void);
void nodes_pin(unsigned node); /* keeps the calling thread on the node's processors */

/* These say where the pages of a range will come from, when they are first touched. A node whose
 * memory has run out borrows from another. */
void nodes_bind(void *start, size_t size, unsigned node);
void nodes_interleave(void *start, size_t size);

/* Asks the kernel which real node has the page. False if it does not tell. */
bool nodes_locate(const void *address, unsigned *node);

#endif
