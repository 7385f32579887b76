/* HotSpot's flags that Winnow does not have, and that scripts often pass all the same. */
#ifndef WINNOW_FOREIGN_H
#define WINNOW_FOREIGN_H

#include <stdbool.h>

/* Does this -XX flag only tune or observe a part of HotSpot, so that a program can do without? */
bool foreign_is_tuning(const char *name);

#endif
