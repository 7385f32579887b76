/* What the files of the tiering policy share: policy.c decides, versions.c keeps the code, queue.c
 * runs the optimizer, commands.c reads -XX:CompileCommand, and announce.c tells the user. */
#ifndef WINNOW_TIERING_H
#define WINNOW_TIERING_H

#include "base/vector.h"
#include "jit/policy.h"

enum tier { TIER_INTERPRETED, TIER_PROFILING, TIER_COUNTING, TIER_OPTIMIZED };

/* A way into compiled code. */
struct version {
    void *entry;
    int32_t bci; /* of a loop head, or AT_METHOD_ENTRY */
    enum tier tier;
    struct version *next;
};

/* The policy's record of a method. Its counts race, and may lose updates. */
struct tiering {
    struct method *method;
    struct version *versions;            /* versions.c's own, as is the next */
    VECTOR(struct code *) baseline_code; /* all that it ever had: frames may run what is retired */
    uint64_t calls, loops;
    uint64_t count; /* of both, weighted, since it last began to gather a profile */
    int32_t call_period, loop_period; /* what its baseline code's countdowns were last set to */
    uint32_t discards;                /* of optimized code */
    uint32_t loop_entries;            /* times that a frame has moved to optimized code */
    uint32_t loop_misses;             /* ticks in a row at loop heads that have no such entry */
    uint64_t recall_at;               /* the count at which to ask the code cache again */
    _Atomic bool compiling;           /* some thread is in the baseline compiler with it */
    bool no_baseline, no_optimizer;

    /* queue.c's own, under its lock. */
    double heat;
    int64_t heated_at;
    int32_t wanted_bci;
    bool by_merit;     /* it is served only while it is hot enough to pay */
    bool only_recalls; /* it is served first, and only from the code cache */
    enum { IDLE, QUEUED, IN_PROGRESS } state;
};

/* ---- versions.c. Any thread may call these, and none reaches a safepoint. ---- */

struct version versions_best(const struct tiering *r, int32_t bci); /* maybe TIER_INTERPRETED */
void versions_add(struct tiering *r, int32_t bci, void *entry, enum tier tier);
void versions_retire(struct tiering *r, const void *entry, bool with_counting);
void versions_each(const struct tiering *r, void (*fn)(const struct version *v, void *argument),
                   void *argument);
bool versions_has_optimized_loop(const struct tiering *r);
void versions_own_baseline(struct tiering *r, const void *entry); /* to free with the method */
void versions_free(struct tiering *r);

/* Of baseline code. What is not listed is counting code that has been retired. */
enum tier versions_tier_of(const struct tiering *r, const struct code *code);

/* ---- policy.c, for the queue and for replay ---- */

bool policy_recalls(void); /* may code come from the cache on an earlier run's evidence? */

void policy_await_advice(void); /* from now on, compile only plain baseline code */
void policy_freeze(void);       /* from now on, compile only what is asked for below */
void policy_set_calls(struct method *m, uint64_t calls);

/* Both wait, and are safepoints. Only code that `counts` can hand a frame over in mid-loop. */
bool policy_compile_settled(struct thread *t, struct method *m, int32_t bci, bool counts);
void policy_compile_optimized(struct thread *t, struct method *m, int32_t bci);

/* ---- queue.c ---- */

/* Asks for optimized code, on account of `work` more bytecodes run. The first returns at once; the
 * second, a safepoint, when the compilation is over. */
void queue_request(struct tiering *r, int32_t bci, double work, bool by_merit);
void queue_compile_now(struct thread *t, struct tiering *r, int32_t bci);

/* Asks for what the code cache has: for the method's entry, and for its loops if `bci` is one. It
 * is a safepoint if it waits. */
void queue_recall(struct thread *t, struct tiering *r, int32_t bci, bool waits);

/* ---- unloading.c ---- */

void unloading_forget(struct thread *t, struct unit *const *dead, size_t count);

/* ---- budget.c, under the queue's lock ---- */

double budget_least_heat(int64_t now); /* in bytecodes per second */
void budget_exempt_this_thread(void);  /* its time is the optimizer's, and not the program's */

/* ---- commands.c and announce.c. Each check returns NULL, or a complaint that the caller frees. */

char *commands_check(void);
char *announce_open(void);
void announce_refusal(const struct method *m, const char *tier, const char *reason);

#endif
