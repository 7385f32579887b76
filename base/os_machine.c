/* How much of the machine this process may use. Both answers are computed once, when first asked.
 *
 * A control group's limit binds all groups below it, so we take the least on the way to the root.
 * That also serves a container, which sees its group's full name but only the root's files. */
#include "base/os.h"

#include "base/options.h"

#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysinfo.h>
#include <unistd.h>

OPTION(COUNT, active_processors, "ActiveProcessorCount", 0, "vm",
       "The processors to use and to report; by default, those that the process may use");

#define UNLIMITED SIZE_MAX

/* Leaves the text empty if the file is missing. */
static void read_file(const char *folder, const char *name, char *text, size_t capacity) {
    char *path = xformat("%s/%s", folder, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    ssize_t length = file < 0 ? 0 : read(file, text, capacity - 1);
    text[MAX(length, 0)] = '\0';
    if (file >= 0) close(file);
}

/* The file's first or second number, or 0 if that is missing, "max" or -1. */
static size_t read_number(const char *folder, const char *name, bool second) {
    char text[64];
    read_file(folder, name, text, sizeof text);
    long number = strtol(second ? text + strcspn(text, " ") : text, NULL, 10);
    return (size_t)MAX(number, 0);
}

static size_t memory_limit(const char *folder, bool version_1) {
    size_t bytes = read_number(folder, version_1 ? "memory.limit_in_bytes" : "memory.max", false);
    return bytes ? bytes : UNLIMITED;
}

static size_t processor_limit(const char *folder, bool version_1) {
    size_t quota = read_number(folder, version_1 ? "cpu.cfs_quota_us" : "cpu.max", false);
    if (!quota) return UNLIMITED;
    size_t period = read_number(folder, version_1 ? "cpu.cfs_period_us" : "cpu.max", !version_1);
    return period ? (quota + period - 1) / period : UNLIMITED;
}

/* The folder of our group. Each line of /proc/self/cgroup is "number:controllers:group"; version 2
 * has one line with no controllers, which counts only if no line of version 1 names ours. */
static char *group_folder(const char *root, const char *controller, bool *version_1) {
    char text[4 * KB], *rest = text;
    const char *unified_group = "";
    read_file(root, "proc/self/cgroup", text, sizeof text);
    for (char *line; (line = strsep(&rest, "\n"));) {
        strsep(&line, ":");
        char *controllers = strsep(&line, ":");
        if (!line) continue;
        if (!*controllers) unified_group = line;
        while (controllers) {
            *version_1 = strcmp(strsep(&controllers, ","), controller) == 0;
            if (*version_1) return xformat("%s/sys/fs/cgroup/%s%s", root, controller, line);
        }
    }
    return xformat("%s/sys/fs/cgroup%s", root, unified_group);
}

static size_t least_limit(const char *root, const char *controller,
                          size_t (*limit_in)(const char *, bool)) {
    bool version_1 = false;
    char *folder = group_folder(root, controller, &version_1);
    size_t least = UNLIMITED;
    for (; strcmp(folder + strlen(root), "/sys/fs") != 0; *strrchr(folder, '/') = '\0') {
        if (folder[strlen(folder) - 1] == '/') continue;
        size_t limit = limit_in(folder, version_1);
        least = MIN(least, limit);
    }
    free(folder);
    return least;
}

size_t os_group_processors(const char *root) { return least_limit(root, "cpu", processor_limit); }
size_t os_group_memory(const char *root) { return least_limit(root, "memory", memory_limit); }

int os_processors(void) {
    static _Atomic int known;
    if (option_active_processors) return option_active_processors;
    if (!known) {
        cpu_set_t mask;
        int allowed = sched_getaffinity(0, sizeof mask, &mask) ? get_nprocs() : CPU_COUNT(&mask);
        size_t limit = os_group_processors("");
        known = (int)MIN((size_t)allowed, limit);
    }
    return known;
}

size_t os_memory(void) {
    static _Atomic size_t known;
    if (!known) {
        size_t installed = (size_t)get_phys_pages() * OS_PAGE;
        size_t limit = os_group_memory("");
        known = MIN(installed, limit);
    }
    return known;
}
