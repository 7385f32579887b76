/* The search for a nursery's size (section 2.1.2). It reads no clock and moves no object: it is
 * told what each collection cost, and says which size to use next. */
#ifndef WINNOW_TGC_SEARCH_H
#define WINNOW_TGC_SEARCH_H

#include "base/base.h"

struct sample {
    size_t size;
    double cost; /* the time per byte; 0 if it has not been taken */
};

struct search {
    enum { SEARCH_FIRST, SEARCH_STEPPING, SEARCH_LOWER, SEARCH_UPPER, SEARCH_SETTLED } state;
    size_t size; /* to use now */
    size_t least, most;
    double step;                       /* the factor from one size to the next, while stepping */
    struct sample bottom, middle, top; /* the minimum lies between the outer two */
    struct sample lower;               /* the paper's X */
    double average;                    /* the moving one, once settled */
    unsigned restarts;

    unsigned collections; /* of the sample that is being taken */
    double time, bytes;
};

void search_start(struct search *s, size_t size, size_t least, size_t most);

/* So many bytes, allocated in a nursery of the present size, took this long to collect and zero. */
void search_note(struct search *s, double time, size_t bytes);

#endif
