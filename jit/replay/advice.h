/* Advice: what a run compiled and why, in terms that another run can match (docs/replay.md).
 *
 * The file is gzip-compressed text. A class is known by a fingerprint of its name and code, so that
 * generated classes match whatever their serial numbers, and a changed class matches nothing. */
#ifndef WINNOW_ADVICE_H
#define WINNOW_ADVICE_H

#include "base/vector.h"
#include "jit/tiering.h"

#include <stdio.h>

enum { ADVICE_VERSION = 1 };
#define ADVICE_MAGIC "winnow-advice"

enum advised_tier { ADVISED_INTERPRETED, ADVISED_BASELINE, ADVISED_LLVM, ADVISED_TIERS };

/* The lines that follow a method's. The first number of each is a bci. */
enum fact_kind {
    FACT_BRANCH,    /* bci, taken, not taken */
    FACT_SWITCH,    /* bci, a count for each case and then the default's */
    FACT_TYPES,     /* bci, saw null, others, and pairs of a class and a count */
    FACT_FAILED,    /* bci, a set of enum failure */
    FACT_LOOP,      /* the head of a loop at which baseline code was entered */
    FACT_LLVM_LOOP, /* likewise for optimized code */
    FACT_INLINE,    /* that head or -1, and a chain of pairs of a call's bci and its callee */
    FACT_KINDS,
};

extern const char *const advice_tier_names[ADVISED_TIERS], *const advice_fact_names[FACT_KINDS];

struct fact {
    enum fact_kind kind;
    unsigned line;
    VECTOR(int64_t) numbers;
};

struct advised_class {
    const struct symbol *name;
    uint64_t fingerprint;
};

struct advised_method {
    uint32_t holder; /* an index into the classes */
    const struct symbol *name, *descriptor;
    enum advised_tier tier;
    uint64_t calls;
    VECTOR(struct fact) facts;
};

struct advice {
    VECTOR(struct advised_class) classes;
    VECTOR(struct advised_method) methods;
};

/* ---- format.c. Each returns NULL, or a one-line complaint that the caller frees. ---- */

char *advice_read(const char *path, struct advice *advice);
char *advice_check_writable(const char *path);
char *advice_write(const char *path, const struct advice *advice); /* atomically */
void advice_print(FILE *out, const struct advice *advice);

/* ---- parse.c. It writes over the text, which ends in a NUL, and says where it stopped. ---- */

char *advice_parse(char *text, size_t length, struct advice *advice, unsigned *line);

/* ---- names.c. Any thread may call these. ---- */

const struct symbol *stable_name(const struct class *k);
uint64_t stable_fingerprint(const struct class *k);

/* Keys: one number for a method, or for a chain of inlined calls, that is the same in every run. */
uint64_t stable_mix(uint64_t key, uint64_t more);
uint64_t stable_member_key(uint64_t fingerprint, const struct symbol *name,
                           const struct symbol *descriptor);
uint64_t stable_method_key(const struct method *m);

/* A key as a map takes it. */
static inline const void *map_key(uint64_t key) { return (const void *)(uintptr_t)(key | 1); }

/* ---- record.c ---- */

extern const char *option_record_advice;

char *record_init(void);

#endif
