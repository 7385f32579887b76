/* Evidence: all that the front end asks about the program's past, such as a branch's counts or
 * whether a class is initialized yet.
 *
 * A compilation notes its answers in order, and the code cache keeps them. Given the same answers
 * and the same classes, a later run builds the same graph, and so can use the same machine code.
 *
 * Invariant: an answer may cost speed, but never a wrong result. Nothing is said to exist unless it
 * does now, and a class is named only where this run has seen it. So the answers need not belong to
 * the questions, as they will not if a class has changed. */
#include "jit/llvm/ir/ir.h"
#include "jit/replay/advice.h"

/* Waiting may mend what is early, but not what is refuted. After the first verdict the answers no
 * longer match the questions, so it stands. */
static void judge(struct evidence *e, int verdict) {
    if (e->is_recalled && !e->verdict) e->verdict = verdict;
}

uint64_t evidence_number(struct graph *g, uint64_t now) {
    struct evidence *e = &g->evidence;
    if (!e->is_recalled) {
        list_push(g, &e->answers, now);
        return now;
    }
    if (e->next == e->answers.count) judge(e, EVIDENCE_IS_EARLY);
    return e->verdict ? now : e->answers.at[e->next++];
}

bool evidence_has(struct graph *g, bool now) {
    bool then = evidence_number(g, now);
    if (then && !now) judge(&g->evidence, EVIDENCE_IS_EARLY);
    return then && now;
}

void *evidence_pointer(struct graph *g, const void *now) {
    return evidence_has(g, now != NULL) ? (void *)now : NULL;
}

void evidence_rely_on(struct graph *g, bool holds_now) {
    if (!holds_now) judge(&g->evidence, EVIDENCE_IS_REFUTED);
}

bool evidence_has_failed(struct graph *g, const struct method *m, uint32_t bci,
                         enum failure failure) {
    bool now = profile_has_failed(m, bci, failure), then = evidence_number(g, now);
    evidence_rely_on(g, then || !now);
    return then;
}

/* ---- Type profiles ---- */

/* 0 for no class, or a dead one. */
static uint64_t fingerprint_of(struct graph *g, uint32_t class) {
    const struct class *k = (struct class *)(uintptr_t)class;
    return k && units_guess(g, k) ? stable_fingerprint(k) : 0;
}

struct profile_site evidence_types(struct graph *g, const struct method *m, uint32_t bci) {
    const struct profile_site *live = profile_site(m, bci);
    struct profile_site now = live ? *live : (struct profile_site){0}, then = {.bci = bci};
    uint64_t unmatched[PROFILE_CLASSES];
    for (int i = 0; i < PROFILE_CLASSES; i++) unmatched[i] = fingerprint_of(g, now.classes[i]);

    for (int i = 0; i < PROFILE_CLASSES; i++) {
        uint64_t wanted = evidence_number(g, unmatched[i]);
        then.counts[i] = (uint32_t)evidence_number(g, now.counts[i]);
        for (int j = 0; wanted && j < PROFILE_CLASSES; j++) {
            if (unmatched[j] != wanted) continue;
            then.classes[i] = now.classes[j];
            wanted = unmatched[j] = 0;
        }
        if (wanted) judge(&g->evidence, EVIDENCE_IS_EARLY);
    }
    then.others = (uint32_t)evidence_number(g, now.others);
    then.saw_null = evidence_number(g, now.saw_null);
    if (then.classes[0] && !then.others)
        evidence_rely_on(g, !now.others && !unmatched[0] && !unmatched[1]);
    return then;
}
