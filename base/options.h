/* -XX flags. Each is declared once, beside its user, with its help text:
 *
 *   OPTION(BOOL, verify_heap, "VerifyHeap", false, "gc", "Check the heap around collections");
 *
 * This defines `bool option_verify_heap`, which is written only while the VM starts. */
#ifndef WINNOW_OPTIONS_H
#define WINNOW_OPTIONS_H

#include "base/base.h"

#include <stdio.h>

/* A SIZE takes k, m, g or t after its digits. A LIST collects each use of its flag. */
enum option_kind {
    OPTION_BOOL,
    OPTION_COUNT,
    OPTION_SIZE,
    OPTION_TEXT,
    OPTION_LIST,
    OPTION_PERCENT
};

struct option_list {
    const char *text;
    const struct option_list *next; /* in the order given */
};

#define OPTION_TYPE_BOOL bool
#define OPTION_TYPE_COUNT int /* never negative */
#define OPTION_TYPE_SIZE size_t
#define OPTION_TYPE_TEXT const char *
#define OPTION_TYPE_LIST const struct option_list *
#define OPTION_TYPE_PERCENT double

struct option {
    enum option_kind kind;
    void *value;
    const char *name;
    const char *group; /* "vm", "jit", "gc", or the name of the one collector that reads it */
    const char *help;
    bool given;
    struct option *next;
};

#define OPTION(kind, variable, name, initial, group, help)                              \
    extern OPTION_TYPE_##kind option_##variable;                                        \
    __attribute__((constructor)) static void declare_##variable(void) {                 \
        static struct option option = {                                                 \
            OPTION_##kind, (void *)&option_##variable, name, group, help, false, NULL}; \
        options_declare(&option);                                                       \
    }                                                                                   \
    OPTION_TYPE_##kind option_##variable = initial

void options_declare(struct option *option);

/* Applies what follows "-XX:". Returns NULL, or a one-line complaint that the caller frees; for
 * an unknown flag it has the nearest valid spelling. */
char *options_apply(const char *setting);

const struct option *options_find(const char *name);
const struct option *options_next(const struct option *previous); /* by name, from NULL to NULL */
void options_print_value(FILE *out, const struct option *option);

bool options_given(const void *variable);         /* did the user set it? */
const char *options_any_given(const char *group); /* a flag of it that the user set, or NULL */
bool options_parse_size(const char *text, size_t *size);

/* The candidate that is fewest edits away from the word, or NULL if none is close. */
const char *options_nearest(const char *word, const char *const *candidates, size_t count);

void options_print_help(FILE *out, const char *group);
void options_print_values(FILE *out); /* for -XX:+PrintFlagsFinal */

#endif
