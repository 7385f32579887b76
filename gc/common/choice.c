/* Finds a name in a list, or says which names there are. */
#include "gc/common/choice.h"

#include "base/options.h"

#include <stdlib.h>
#include <string.h>

char *choice_parse(const char *flag, const char *value, const char *const *names, size_t count,
                   unsigned *index) {
    for (*index = 0; *index < count; ++*index)
        if (strcmp(value, names[*index]) == 0) return NULL;
    const char *nearest = options_nearest(value, names, count);
    if (nearest)
        return xformat("unknown value in -XX:%s=%s; did you mean -XX:%s=%s?", flag, value, flag,
                       nearest);

    char *complaint = xformat("unknown value in -XX:%s=%s; it takes one of:", flag, value);
    for (size_t i = 0; i < count; i++) {
        char *longer = xformat("%s %s", complaint, names[i]);
        free(complaint);
        complaint = longer;
    }
    return complaint;
}
