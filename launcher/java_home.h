/* The JDK whose class library Winnow runs, and the folder that stands for it.
 *
 * Winnow's own folder is a JAVA_HOME too (see home.cmake): it has Winnow's commands and VM, and
 * links to the rest of a real JDK. */
#ifndef WINNOW_JAVA_HOME_H
#define WINNOW_JAVA_HOME_H

#include <stdbool.h>

/* The real JDK behind $JAVA_HOME, if `obey` and that is set; or else the one that Winnow was built
 * for. */
const char *java_home_jdk(bool obey);

/* Is there a JDK 17 here? Returns NULL, or a one-line complaint that the caller frees. */
char *java_home_check(const char *jdk);

/* Winnow's own folder, as seen from a file in its bin/ or lib/. */
char *java_home_own(const char *file);

/* What java.home is to be: Winnow's own folder if that links to this JDK, and else the JDK. */
const char *java_home_visible(const char *own, const char *jdk);

#endif
