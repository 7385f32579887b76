/* The code that all baseline code shares: runtime entries, and a few small routines. */
#ifndef WINNOW_BASELINE_STUBS_H
#define WINNOW_BASELINE_STUBS_H

#include "gc/gc.h"
#include "jit/runtime.h"

enum entry {
    ENTRY_PROLOGUE,
    ENTRY_COUNTED_PROLOGUE,
    ENTRY_POLL,
    ENTRY_LOOP,
    ENTRY_LINK,
    ENTRY_INITIALIZE,
    ENTRY_NEW,
    ENTRY_NEW_ARRAY,
    ENTRY_NEW_MULTI_ARRAY,
    ENTRY_REGISTER_FINALIZER,
    ENTRY_STORE,
    ENTRY_MONITOR_ENTER,
    ENTRY_MONITOR_EXIT,
    ENTRY_FIND_HANDLER,
    ENTRY_THROW_NULL,
    ENTRY_THROW_INDEX,
    ENTRY_THROW_ARRAY_STORE,
    ENTRY_THROW_CLASS_CAST,
    ENTRY_THROW_NOT_IMPLEMENTING,
    ENTRY_THROW_DIVISION,
    ENTRY_COUNT,
};

/* An instruction whose pool entry was unresolved when it was compiled. It lies in low memory.
 * ENTRY_LINK resolves it, and returns a low address: that of a field, a method, a class (the
 * array's, for anewarray), a root (for ldc) or `site`. That becomes `result` as soon as nothing is
 * left to do at later executions, such as waiting for a class's initializer. */
struct link {
    _Atomic uint32_t result;
    uint32_t bci;
    struct method *user;
    struct call_site site; /* if it links to one; its appendix is never NULL */
};

/* The routines take a class in r12, set the zero flag for "yes", and keep all but r11 and r12. The
 * first keeps r12 too. */
struct baseline_stubs {
    void *entries[ENTRY_COUNT];
    void *unwind;
    void *find_itable; /* r11: an interface, and then its entry */
    void *is_subtype;  /* r11: a class */
    void *select;      /* rbx: a method; r12 becomes what it selects. Changes rax. */

    /* r11: a struct profile_site. The second raises no count above one. */
    void *count_class, *note_class;

    /* The collector's shapes, as far as code may inline them. */
    bool bumps, reads_weak_plainly, filters_stores;
    enum gc_barrier_kind barrier;

    /* What the processor can do. BMI2 here includes tzcnt and lzcnt. */
    bool has_bmi2, has_popcnt, has_sse4, has_fma;
};

extern struct baseline_stubs baseline_stubs;

bool baseline_stubs_prepare(void); /* any thread; false if the code space is full */
bool baseline_entries_prepare(void **thunks);

#endif
