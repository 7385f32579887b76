/* The measurements behind Garner's thesis, which ms takes on request. */
#ifndef WINNOW_ANALYSIS_H
#define WINNOW_ANALYSIS_H

/* Each measures the heap if its flag is on. They run in a pause, after marking has cleared the
 * references to what is dead, and leave the heap as they found it. */
void replay_measure(void);
void patterns_measure(void);

/* Each prints its totals on stdout if its flag is on. */
void replay_print(void);
void patterns_print(void);

#endif
