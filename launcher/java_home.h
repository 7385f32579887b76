/* The JDK whose class library Winnow runs. */
#ifndef WINNOW_JAVA_HOME_H
#define WINNOW_JAVA_HOME_H

const char *java_home_default(void); /* $JAVA_HOME, or else the one that Winnow was built for */

/* Is there a JDK 17 here? Returns NULL, or a one-line complaint that the caller frees. */
char *java_home_check(const char *home);

#endif
