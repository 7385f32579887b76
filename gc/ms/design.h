/* Which of the designs in Garner's thesis ms runs. The flags choose, once, at start-up. */
#ifndef WINNOW_MS_DESIGN_H
#define WINNOW_MS_DESIGN_H

#include "gc/common/mark.h"

extern struct ms_design {
    struct mark_design marking;
    bool sweeps_eagerly;
} ms_design;

char *ms_choose_design(void); /* NULL, or a complaint that the caller frees */

static inline bool ms_marks_headers(void) { return ms_design.marking.state == MARK_IN_HEADER; }

#endif
