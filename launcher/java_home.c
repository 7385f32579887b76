/* Choosing the JDK, and checking its version. Both the command and the VM link this file. */
#include "launcher/java_home.h"

#include "base/base.h"

#include <stdio.h>
#include <stdlib.h>

const char *java_home_default(void) {
    const char *home = getenv("JAVA_HOME");
    return home && *home ? home : WINNOW_JAVA_HOME;
}

char *java_home_check(const char *home) {
    char *path = xformat("%s/release", home);
    FILE *release = fopen(path, "re");
    free(path);
    if (!release) return xformat("there is no JDK in %s; set JAVA_HOME to an OpenJDK 17", home);

    char line[256], version[64] = "unknown";
    while (fgets(line, sizeof line, release))
        if (sscanf(line, "JAVA_VERSION=\"%63[^\"]", version) == 1) break;
    fclose(release);
    if (strtol(version, NULL, 10) == 17) return NULL;
    return xformat("the JDK in %s has version %s; set JAVA_HOME to an OpenJDK 17", home, version);
}
