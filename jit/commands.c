/* -XX:CompileCommand, which keeps methods from the compilers, and the patterns that name them. */
#include "base/options.h"
#include "jit/tiering.h"

#include <stdlib.h>
#include <string.h>

OPTION(LIST, commands, "CompileCommand", NULL, "jit",
       "exclude,PATTERN or compileonly,PATTERN, such as exclude,java.lang.String::index*");

static bool is_same(char a, char b) { return a == b || (a == '.' && b == '/'); }

/* Matches the pattern [p, end), in which '*' stands for any text. */
static bool glob(const char *p, const char *end, const char *text) {
    for (; p < end && *p != '*'; p++, text++)
        if (!is_same(*p, *text)) return false;
    if (p == end) return !*text;
    while (!glob(p + 1, end, text))
        if (!*text++) return false;
    return true;
}

/* A class, then "::" or the last dot, then a method, and then maybe a descriptor. */
bool policy_matches(const char *pattern, const struct method *m) {
    const char *end = strchrnul(pattern, '('), *colons = strstr(pattern, "::");
    const char *split = colons && colons < end ? colons : memrchr(pattern, '.', end - pattern);
    if (*end && !glob(end, strchr(end, '\0'), m->descriptor->text)) return false;
    if (!split) return glob(pattern, end, m->name->text);
    return glob(pattern, split, m->holder->name->text) &&
           glob(split + (split == colons ? 2 : 1), end, m->name->text);
}

/* The pattern of a command with this verb, or NULL. */
static const char *pattern_of(const char *command, const char *verb) {
    size_t length = strlen(verb);
    if (strncmp(command, verb, length) != 0 || !command[length]) return NULL;
    return strchr(", ", command[length]) && command[length + 1] ? command + length + 1 : NULL;
}

bool policy_excludes(const struct method *m) {
    bool restricted = false, listed = false;
    for (const struct option_list *c = option_commands; c; c = c->next) {
        const char *excluded = pattern_of(c->text, "exclude");
        const char *only = pattern_of(c->text, "compileonly");
        if (excluded && policy_matches(excluded, m)) return true;
        restricted |= only != NULL;
        listed |= only && policy_matches(only, m);
    }
    return restricted && !listed;
}

/* "quiet" asks HotSpot not to echo the commands, which we never do. */
char *commands_check(void) {
    for (const struct option_list *c = option_commands; c; c = c->next)
        if (!pattern_of(c->text, "exclude") && !pattern_of(c->text, "compileonly") &&
            strcmp(c->text, "quiet") != 0)
            return xformat("-XX:CompileCommand=%s is neither exclude,PATTERN nor "
                           "compileonly,PATTERN",
                           c->text);
    return NULL;
}
