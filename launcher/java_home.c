/* Choosing the JDK, and checking its version. Both the command and the VM link this file. */
#include "launcher/java_home.h"

#include "base/base.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

char *java_home_own(const char *file) {
    char *path = realpath(file, NULL);
    if (!path) refuse("cannot find %s", file);
    for (int i = 0; i < 2 && strrchr(path, '/'); i++) *strrchr(path, '/') = '\0';
    return path;
}

/* The JDK that a folder of Winnow's links to; NULL for any other folder. */
static char *linked_jdk(const char *home) {
    static const char image[] = "/lib/modules";
    char *link = xformat("%s%s", home, image), target[PATH_MAX];
    ssize_t length = readlink(link, target, sizeof target) - (ssize_t)strlen(image);
    free(link);
    bool leads_to_image =
        length > 0 && target[0] == '/' && !memcmp(target + length, image, strlen(image));
    return leads_to_image ? xformat("%.*s", (int)length, target) : NULL;
}

const char *java_home_jdk(bool obey) {
    const char *home = obey ? getenv("JAVA_HOME") : NULL;
    if (!home || !*home) return WINNOW_JAVA_HOME;
    const char *linked = linked_jdk(home);
    return linked ? linked : home;
}

const char *java_home_visible(const char *own, const char *jdk) {
    char *linked = linked_jdk(own);
    struct stat a, b;
    bool same = linked && !stat(linked, &a) && !stat(jdk, &b) && a.st_dev == b.st_dev &&
                a.st_ino == b.st_ino;
    free(linked);
    return same ? own : jdk;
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
