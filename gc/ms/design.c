/* The flags that ms alone has. Those of the tracing loop and the scanner are in gc/common. */
#include "gc/ms/design.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/layout.h"

OPTION(TEXT, mark_state, "MarkState", "bitmap", "ms", "Where marks are kept: header or bitmap");
OPTION(TEXT, sweep, "Sweep", "lazy", "ms",
       "Find free cells when they are needed (lazy), or in the pause (eager)");

struct ms_design ms_design;

static char *choose_of_two(const char *flag, const char *value, const char *first,
                           const char *second, unsigned *index) {
    return choice_parse(flag, value, (const char *[]){first, second}, 2, index);
}

char *ms_choose_design(void) {
    unsigned state = 0;
    unsigned eager = 0;
    char *complaint = choose_of_two("MarkState", option_mark_state, "header", "bitmap", &state);
    if (!complaint) complaint = choose_of_two("Sweep", option_sweep, "lazy", "eager", &eager);
    if (complaint) return complaint;
    if (state == MARK_IN_HEADER && layout_policy() == LAYOUT_BIDIRECTIONAL)
        return xstrdup("-XX:Layout=bidirectional needs -XX:MarkState=bitmap: a sweep could not "
                       "tell a cell's header from the references before it");

    ms_design = (struct ms_design){mark_design_for(state), eager};
    return NULL;
}
