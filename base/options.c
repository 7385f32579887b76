/* The list of -XX flags: parsing, spelling suggestions and help. */
#include "base/options.h"

#include "base/vector.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

static struct option *options; /* filled by constructors, in no particular order */

/* What follows a flag's name in help and complaints, by kind. */
static const char *const placeholders[] = {"", "=N", "=BYTES", "=TEXT", "=TEXT", "=PERCENT"};

void options_declare(struct option *option) {
    option->next = options;
    options = option;
}

static struct option *find(const char *name) {
    struct option *option = options;
    while (option && strcmp(option->name, name) != 0) option = option->next;
    return option;
}

const struct option *options_find(const char *name) { return find(name); }

/* Returns what follows the digits, or NULL if there are none or their value is too large. */
static const char *parse_digits(const char *text, size_t *value) {
    if (!isdigit((unsigned char)*text)) return NULL;
    for (*value = 0; isdigit((unsigned char)*text); text++)
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, *text - '0', value))
            return NULL;
    return text;
}

bool options_parse_size(const char *text, size_t *size) {
    static const char units[] = "kmgt";
    size_t value;
    const char *rest = parse_digits(text, &value);
    if (!rest) return false;
    if (*rest) {
        const char *unit = strchr(units, tolower((unsigned char)*rest));
        if (!unit || rest[1] || __builtin_mul_overflow(value, KB << 10 * (unit - units), &value))
            return false;
    }
    *size = value;
    return true;
}

static bool parse_count(const char *text, int *count) {
    size_t value;
    const char *rest = parse_digits(text, &value);
    if (!rest || *rest || value > INT_MAX) return false;
    *count = (int)value;
    return true;
}

static bool parse_percent(const char *text, double *percent) {
    char *rest;
    double value = strtod(text, &rest);
    if (!isdigit((unsigned char)*text) || *rest || value > 100) return false;
    *percent = value;
    return true;
}

static void append(const struct option_list **list, const char *text) {
    while (*list) list = (const struct option_list **)&(*list)->next;
    struct option_list *last = xcalloc(1, sizeof *last);
    last->text = xstrdup(text);
    *list = last;
}

/* Levenshtein's distance, ignoring case, one row of its table at a time. */
static size_t edit_distance(const char *a, const char *b) {
    size_t length = strlen(b), *row = xcalloc(length + 1, sizeof *row);
    for (size_t j = 0; j <= length; j++) row[j] = j;
    for (; *a; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            bool differ = tolower((unsigned char)*a) != tolower((unsigned char)b[j - 1]);
            size_t best = MIN(diagonal + differ, MIN(row[j], row[j - 1]) + 1);
            diagonal = row[j];
            row[j] = best;
        }
    }
    size_t distance = row[length];
    free(row);
    return distance;
}

const char *options_nearest(const char *word, const char *const *candidates, size_t count) {
    const char *nearest = NULL;
    size_t least = MAX(strlen(word) / 2, 1) + 1;
    for (size_t i = 0; i < count; i++) {
        size_t distance = edit_distance(word, candidates[i]);
        if (distance < least) {
            least = distance;
            nearest = candidates[i];
        }
    }
    return nearest;
}

static char *complain_of_unknown(const char *setting, const char *name, char sign) {
    VECTOR(const char *) names = {0};
    for (const struct option *option = options; option; option = option->next)
        vector_push(&names, option->name);
    const char *nearest = options_nearest(name, names.at, names.count);
    vector_free(&names);
    if (!nearest) return xformat("unknown flag -XX:%s; --help lists the flags", setting);

    enum option_kind kind = find(nearest)->kind;
    const char *prefix = kind != OPTION_BOOL ? "" : sign == '-' ? "-" : "+";
    return xformat("unknown flag -XX:%s; did you mean -XX:%s%s%s?", setting, prefix, nearest,
                   placeholders[kind]);
}

/* The sign is 0 and the value NULL where the setting has none. */
static char *assign(struct option *option, char sign, const char *value) {
    const char *name = option->name;
    if (option->kind == OPTION_BOOL && (!sign || value))
        return xformat("-XX:%s is a switch: write -XX:+%s or -XX:-%s", name, name, name);
    if (option->kind != OPTION_BOOL && (sign || !value))
        return xformat("-XX:%s takes a value: write -XX:%s%s", name, name,
                       placeholders[option->kind]);

    switch (option->kind) {
    case OPTION_BOOL: *(bool *)option->value = sign == '+'; break;
    case OPTION_COUNT:
        if (!parse_count(value, option->value))
            return xformat("-XX:%s takes a number from 0 to %d, not '%s'", name, INT_MAX, value);
        break;
    case OPTION_SIZE:
        if (!options_parse_size(value, option->value))
            return xformat("-XX:%s takes a size such as 4096, 64k or 2g, not '%s'", name, value);
        break;
    case OPTION_PERCENT:
        if (!parse_percent(value, option->value))
            return xformat("-XX:%s takes a number from 0 up to 100, not '%s'", name, value);
        break;
    case OPTION_TEXT: *(const char **)option->value = xstrdup(value); break;
    case OPTION_LIST: append((const struct option_list **)option->value, value); break;
    }
    option->given = true;
    return NULL;
}

char *options_apply(const char *setting) {
    char sign = *setting == '+' || *setting == '-' ? *setting : '\0';
    char *value = xstrdup(sign ? setting + 1 : setting), *name = strsep(&value, "=");
    struct option *option = find(name);
    char *complaint =
        option ? assign(option, sign, value) : complain_of_unknown(setting, name, sign);
    free(name);
    return complaint;
}

bool options_given(const void *variable) {
    for (const struct option *option = options; option; option = option->next)
        if (option->value == variable) return option->given;
    fatal("options_given() takes the address of a flag's variable");
}

const char *options_any_given(const char *group) {
    for (const struct option *option = options; option; option = option->next)
        if (option->given && strcmp(option->group, group) == 0) return option->name;
    return NULL;
}

const struct option *options_next(const struct option *previous) {
    const struct option *next = NULL;
    for (const struct option *option = options; option; option = option->next)
        if ((!previous || strcmp(option->name, previous->name) > 0) &&
            (!next || strcmp(option->name, next->name) < 0))
            next = option;
    return next;
}

void options_print_help(FILE *out, const char *group) {
    for (const struct option *option = NULL; (option = options_next(option));) {
        if (strcmp(option->group, group) != 0) continue;
        const char *sign = option->kind != OPTION_BOOL ? "" : *(bool *)option->value ? "-" : "+";
        char *usage = xformat("-XX:%s%s%s", sign, option->name, placeholders[option->kind]);
        fprintf(out, "    %-34s %s\n", usage, option->help);
        free(usage);
    }
    fflush(out);
}

void options_print_value(FILE *out, const struct option *option) {
    const void *value = option->value;
    switch (option->kind) {
    case OPTION_BOOL: fputs(*(const bool *)value ? "true" : "false", out); break;
    case OPTION_COUNT: fprintf(out, "%d", *(const int *)value); break;
    case OPTION_SIZE: fprintf(out, "%zu", *(const size_t *)value); break;
    case OPTION_PERCENT: fprintf(out, "%g", *(const double *)value); break;
    case OPTION_TEXT:
        if (*(const char *const *)value) fputs(*(const char *const *)value, out);
        break;
    case OPTION_LIST:
        for (const struct option_list *item = *(const struct option_list *const *)value; item;
             item = item->next)
            fprintf(out, "%s%s", item->text, item->next ? " " : "");
        break;
    }
}

void options_print_values(FILE *out) {
    static const char *const hotspot_types[] = {"bool",  "intx",      "size_t",
                                                "ccstr", "ccstrlist", "double"};
    fputs("[Global flags]\n", out);
    for (const struct option *option = NULL; (option = options_next(option));) {
        fprintf(out, "%9s %-32s = ", hotspot_types[option->kind], option->name);
        options_print_value(out, option);
        fprintf(out, " {%s} {%s}\n", option->group, option->given ? "command line" : "default");
    }
    fflush(out);
}
