/* Growable arrays on the C heap. A zeroed vector is empty. */
#ifndef WINNOW_VECTOR_H
#define WINNOW_VECTOR_H

#include "base/base.h"

#include <stdlib.h>

#define VECTOR(type)            \
    struct {                    \
        type *at;               \
        size_t count, capacity; \
    }

/* Doubles *capacity and returns the reallocated elements. */
void *vector_grow(void *elements, size_t *capacity, size_t element_size);

/* The element must not be computed from the vector's own storage, which may move. */
#define vector_push(v, ...)                                                             \
    do {                                                                                \
        if ((v)->count == (v)->capacity)                                                \
            (v)->at = (__typeof__((v)->at))vector_grow((void *)(v)->at, &(v)->capacity, \
                                                       sizeof(__typeof__(*(v)->at)));   \
        (v)->at[(v)->count] = (__VA_ARGS__);                                            \
        (v)->count++;                                                                   \
    } while (0)

#define vector_pop(v) ((v)->at[--(v)->count])
#define vector_free(v) (free((void *)(v)->at), (v)->at = NULL, (v)->count = (v)->capacity = 0)

#endif
