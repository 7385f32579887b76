/* Parsing the text of advice. Afterwards every fact has the right number of numbers, and every
 * class and method that one names exists. Whether it fits the method is for replay.c to see. */
#include "jit/profile.h"
#include "jit/replay/advice.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

struct reader {
    struct advice *advice;
    char *rest; /* of the line */
    unsigned line;
    bool ended;
    char *complaint; /* the first */
};

static void complain(struct reader *r, const char *expected, const char *found) {
    if (r->complaint) return;
    size_t length = 0;
    while (found && length < 40 && isgraph((unsigned char)found[length])) length++;
    r->complaint = found ? xformat("expected %s, but found '%.*s'", expected, (int)length, found)
                         : xformat("expected %s", expected);
}

static char *next_word(struct reader *r) { return strtok_r(NULL, " \t\r", &r->rest); }

static int64_t to_number(struct reader *r, const char *word, int64_t least, int64_t most) {
    char *end = NULL;
    errno = 0;
    int64_t number = word ? strtoll(word, &end, 10) : 0;
    if (!word || *end || errno || number < least || number > most)
        complain(r, "a number in range", word);
    return number;
}

static int choose(struct reader *r, const char *word, const char *const *names, int count,
                  const char *expected) {
    for (int i = 0; word && i < count; i++)
        if (!strcmp(word, names[i])) return i;
    complain(r, expected, word);
    return 0;
}

static const struct symbol *read_name(struct reader *r) {
    char *word = next_word(r), *end = word;
    if (!word) complain(r, "a name", NULL);
    for (const char *p = word; p && *p; p++) {
        bool escaped = *p == '%' && isxdigit((unsigned char)p[1]) && isxdigit((unsigned char)p[2]);
        *end++ = escaped ? (char)strtol((char[]){p[1], p[2], '\0'}, NULL, 16) : *p;
        if (escaped) p += 2;
    }
    return symbol_intern(word ? word : "", (size_t)(end - word));
}

/* Classes and methods are numbered in order, and their lines repeat the number for the reader. */
static void read_serial(struct reader *r, size_t expected) {
    to_number(r, next_word(r), (int64_t)expected, (int64_t)expected);
}

static void read_class(struct reader *r) {
    read_serial(r, r->advice->classes.count);
    struct advised_class k = {.name = read_name(r)};
    char *word = next_word(r);
    if (word && strlen(word) == 16 && strspn(word, "0123456789abcdef") == 16)
        k.fingerprint = strtoull(word, NULL, 16);
    else
        complain(r, "a fingerprint of 16 hexadecimal digits", word);
    vector_push(&r->advice->classes, k);
}

static void read_method(struct reader *r) {
    if (!r->advice->classes.count) complain(r, "a class before the first method", NULL);
    read_serial(r, r->advice->methods.count);
    struct advised_method m = {.holder = (uint32_t)r->advice->classes.count - 1};
    m.name = read_name(r);
    m.descriptor = read_name(r);
    m.tier = choose(r, next_word(r), advice_tier_names, ADVISED_TIERS, "a tier");
    m.calls = (uint64_t)to_number(r, next_word(r), 0, INT64_MAX);
    vector_push(&r->advice->methods, m);
}

static bool has_right_length(enum fact_kind kind, size_t count) {
    switch (kind) {
    case FACT_BRANCH: return count == 3;
    case FACT_SWITCH: return count >= 2;
    case FACT_TYPES: return count >= 3 && count % 2 && count <= 3 + 2 * PROFILE_CLASSES;
    case FACT_FAILED: return count == 2;
    case FACT_INLINE: return count >= 3 && count % 2;
    default: return count == 1;
    }
}

static void read_fact(struct reader *r, const char *keyword) {
    struct fact fact = {.line = r->line};
    fact.kind = choose(r, keyword, advice_fact_names, FACT_KINDS, "a keyword");
    if (!r->advice->methods.count) complain(r, "a method before its facts", NULL);
    if (r->complaint) return;
    for (const char *word; (word = next_word(r));) {
        int64_t least = fact.kind == FACT_INLINE && !fact.numbers.count ? AT_METHOD_ENTRY : 0;
        vector_push(&fact.numbers, to_number(r, word, least, UINT32_MAX));
    }
    if (!has_right_length(fact.kind, fact.numbers.count))
        complain(r, "another count of numbers", NULL);
    vector_push(&r->advice->methods.at[r->advice->methods.count - 1].facts, fact);
}

static void read_head(struct reader *r, const char *keyword) {
    if (!keyword || strcmp(keyword, ADVICE_MAGIC) != 0) {
        r->complaint = xstrdup("this is not an advice file");
        return;
    }
    int64_t version = to_number(r, next_word(r), 1, INT64_MAX);
    if (!r->complaint && version > ADVICE_VERSION)
        r->complaint = xformat("this advice has version %ld, from a newer Winnow; this one reads "
                               "up to version %d",
                               version, ADVICE_VERSION);
}

static void read_line(struct reader *r) {
    const char *keyword = next_word(r);
    if (r->line == 1)
        read_head(r, keyword);
    else if (!keyword)
        return;
    else if (r->ended)
        complain(r, "nothing after 'end'", keyword);
    else if (!strcmp(keyword, "class"))
        read_class(r);
    else if (!strcmp(keyword, "method"))
        read_method(r);
    else if (!(r->ended = !strcmp(keyword, "end")))
        read_fact(r, keyword);
    if ((keyword = next_word(r))) complain(r, "the end of the line", keyword);
}

static void check_references(struct reader *r, const struct fact *fact) {
    bool of_classes = fact->kind == FACT_TYPES;
    if (!of_classes && fact->kind != FACT_INLINE) return;
    size_t count = of_classes ? r->advice->classes.count : r->advice->methods.count;
    for (size_t i = of_classes ? 3 : 2; i < fact->numbers.count && !r->complaint; i += 2) {
        if ((size_t)fact->numbers.at[i] < count) continue;
        r->line = fact->line;
        r->complaint =
            xformat("there is no %s %ld", of_classes ? "class" : "method", fact->numbers.at[i]);
    }
}

char *advice_parse(char *text, size_t length, struct advice *advice, unsigned *line) {
    struct reader r = {.advice = advice};
    char *end = text + length;
    if (!strncmp(text, "\xef\xbb\xbf", 3)) text += 3; /* an editor's byte-order mark */
    do {
        char *newline = memchr(text, '\n', (size_t)(end - text));
        if (newline) *newline = '\0';
        r.rest = text;
        r.line++;
        read_line(&r);
        text = newline ? newline + 1 : end;
    } while (text < end && !r.complaint);
    if (!r.ended) complain(&r, "'end'; the file is cut short", NULL);
    for (size_t m = 0; m < advice->methods.count; m++)
        for (size_t i = 0; i < advice->methods.at[m].facts.count; i++)
            check_references(&r, &advice->methods.at[m].facts.at[i]);
    *line = r.line;
    return r.complaint;
}
