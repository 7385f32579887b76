/* What is known of a method's past: baseline code writes it, and the compilers read it. It lies in
 * low memory. Updates race and may be lost, so nothing in it may decide a result. A class in it may
 * be dead: see unloading.c. */
#ifndef WINNOW_PROFILE_H
#define WINNOW_PROFILE_H

#include "vm/class/class.h"

enum { PROFILE_CLASSES = 2 };

enum profile_kind { PROFILE_NONE, PROFILE_BRANCH, PROFILE_SWITCH, PROFILE_TYPES };
enum profile_kind profile_kind_of(int opcode);

/* For each conditional branch, switch, call, checkcast, instanceof and aastore. */
struct profile_site {
    uint32_t bci;
    union {
        struct {
            uint32_t taken, not_taken;
        };
        uint32_t cases; /* a switch: the address of a count for each case, then the default's */
        struct {
            /* The class of the receiver, the operand or aastore's array: the first ones seen. */
            uint32_t classes[PROFILE_CLASSES], counts[PROFILE_CLASSES];
            uint32_t others; /* of any other class; all calls, where nothing is selected */
            bool saw_null;
        };
    };
};

/* Speculation that has failed at an instruction, and must not be tried there again. */
enum failure {
    FAILED_UNREACHED = 1, /* a path that the profile had never seen, or an unresolved entry */
    FAILED_NULL = 2,
    FAILED_RANGE = 4, /* an index, a divisor or an array's size */
    FAILED_CLASS = 8, /* a guess at a class */
    FAILED_CAST = 16, /* a cast or an array store threw */
    FAILED_EXCEPTION = 32,
    FAILED_LOOP = 64, /* a check that was hoisted out of the loop that starts here */
    FAILED_OTHER = 128,
};

struct profile {
    /* Baseline code takes one from these at each call and each backward branch. Below zero, it
     * calls policy_call_tick() or policy_loop_tick(). */
    int32_t call_countdown, loop_countdown;
    struct method *method;
    struct profile_site *_Atomic sites; /* by ascending bci; NULL if never profiled */
    uint32_t site_count;
    _Atomic uint8_t *_Atomic failures; /* by bci, or NULL */
    struct tiering *_Atomic tiering;   /* the policy's own */
};

/* Any thread may call these. */
struct profile *profile_of(struct method *m);                            /* made on first use */
struct profile_site *profile_site(const struct method *m, uint32_t bci); /* NULL if it has none */
void profile_add_sites(struct method *m); /* unless it has them; m has a body */
void profile_note_failure(struct method *m, uint32_t bci, enum failure failure);
bool profile_has_failed(const struct method *m, uint32_t bci, enum failure failure);
void profile_forget_dead(struct profile *profile);

#endif
