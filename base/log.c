/* -Xlog:SELECTORS[:OUTPUT[:DECORATORS[:OPTIONS]]]. A selector names a set of tags: "gc+heap" takes
 * the lines with exactly those, "gc*" all that have at least those. Every line is of level info.
 *
 * Outputs are configured while the VM starts and only read afterwards. A line is one write(), which
 * keeps it whole without a lock. Rotation needs none either: it puts the new file under the old
 * one's descriptor. */
#include "base/log.h"

#include "base/options.h"
#include "base/os.h"
#include "base/vector.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

// clang-format off
enum decorator { TIME, UTC_TIME, UPTIME, TIME_MILLIS, UPTIME_MILLIS, TIME_NANOS, UPTIME_NANOS,
                 HOSTNAME, PID, TID, LEVEL, TAGS, NONE };
static const char *const decorator_names[] = {
    "time", "utctime", "uptime", "timemillis", "uptimemillis", "timenanos", "uptimenanos",
    "hostname", "pid", "tid", "level", "tags", "none"};
static const char *const decorator_initials[] = {
    "t", "utc", "u", "tm", "um", "tn", "un", "hn", "p", "ti", "l", "tg"};
// clang-format on

/* In rising order. A selector takes our lines if its level is at most info. */
static const char *const level_names[] = {"trace", "debug", "info", "warning", "error", "off"};
enum { INFO = 2 };

struct selector {
    char *tags; /* joined by commas; empty for "all" */
    bool wildcard, enables;
};

/* A file is set aside as NAME.0, NAME.1... once it has so many bytes. */
struct rotation {
    size_t files, bytes; /* no files: it is not rotated */
};

struct output {
    char *name;
    int descriptor;
    unsigned decorators;               /* a bit for each */
    VECTOR(struct selector) selectors; /* the last that matches decides */
    struct rotation rotation;
    _Atomic size_t written; /* since the last rotation */
};

static VECTOR(struct output) outputs;
log_printer *log_redirection;

/* From log_switch(), newest first. They overrule the selectors of stdout. */
static struct override {
    const char *tags;
    atomic_bool enables;
    struct override *next;
} *_Atomic overrides;

static int index_of(const char *word, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(word, names[i]) == 0) return (int)i;
    return -1;
}

static const char *next_tag(const char *tags) {
    tags += strcspn(tags, ",");
    return *tags ? tags + 1 : tags;
}

static bool includes(const char *tags, const char *subset) {
    for (; *subset; subset = next_tag(subset)) {
        size_t length = strcspn(subset, ",");
        const char *tag = tags;
        while (*tag && (strcspn(tag, ",") != length || strncmp(tag, subset, length) != 0))
            tag = next_tag(tag);
        if (!*tag) return false;
    }
    return true;
}

static bool takes(const struct output *output, const char *tags) {
    for (const struct override *o = overrides; o && output->descriptor == STDOUT_FILENO;
         o = o->next)
        if (strcmp(o->tags, tags) == 0) return o->enables;
    for (size_t i = output->selectors.count; i-- > 0;) {
        const struct selector *selector = &output->selectors.at[i];
        if (includes(tags, selector->tags) &&
            (selector->wildcard || includes(selector->tags, tags)))
            return selector->enables;
    }
    return false;
}

static char *add_selector(struct output *output, char *text) {
    char *tags = strsep(&text, "=");
    int level = text ? index_of(text, level_names, COUNT_OF(level_names)) : INFO;
    if (level < 0) return xformat("unknown level '%s' in -Xlog", text);

    size_t length = strspn(tags, "abcdefghijklmnopqrstuvwxyz0123456789+");
    bool wildcard = strcmp(tags + length, "*") == 0;
    if (length == 0 || (tags[length] && !wildcard))
        return xformat("'%s' in -Xlog is not a set of tags such as gc, gc+heap or gc*", tags);
    tags[length] = '\0';
    for (char *plus; (plus = strchr(tags, '+'));) *plus = ',';

    bool all = strcmp(tags, "all") == 0;
    vector_push(&output->selectors,
                (struct selector){xstrdup(all ? "" : tags), wildcard || all, level <= INFO});
    return NULL;
}

static char *set_decorators(struct output *output, char *list) {
    output->decorators = 0;
    for (char *name; (name = strsep(&list, ","));) {
        int decorator = index_of(name, decorator_names, COUNT_OF(decorator_names));
        if (decorator < 0)
            decorator = index_of(name, decorator_initials, COUNT_OF(decorator_initials));
        if (decorator < 0)
            return xformat("'%s' in -Xlog is no decorator, such as time, uptime or pid", name);
        output->decorators |= 1u << decorator;
    }
    return NULL;
}

static int open_file(const char *name) {
    return open(name, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
}

/* Renames a file that has lines to the first free name, or else over the oldest. */
static bool set_aside(const char *name, size_t files) {
    struct stat status;
    if (!files || lstat(name, &status) || !S_ISREG(status.st_mode) || !status.st_size) return false;
    int digits = snprintf(NULL, 0, "%zu", files - 1);
    char *chosen = NULL;
    int64_t oldest = INT64_MAX;
    for (size_t i = 0; i < files && oldest > 0; i++) {
        char *candidate = xformat("%s.%0*zu", name, digits, i);
        int64_t time = stat(candidate, &status)
                           ? 0
                           : status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec;
        bool is_older = !chosen || time < oldest;
        free(is_older ? chosen : candidate);
        if (is_older) chosen = candidate, oldest = time;
    }
    bool renamed = rename(name, chosen) == 0;
    free(chosen);
    return renamed;
}

/* Of the threads that write at once, just one takes the count past the limit. */
static void count_written(struct output *output, size_t length) {
    size_t before = atomic_fetch_add(&output->written, length), limit = output->rotation.bytes;
    if (before >= limit || before + length < limit) return;
    int fresh = set_aside(output->name, output->rotation.files) ? open_file(output->name) : -1;
    if (fresh >= 0) {
        dup3(fresh, output->descriptor, O_CLOEXEC);
        close(fresh);
    }
    output->written = 0;
}

/* Returns NULL, with errno set, if a file cannot be opened. */
static struct output *find_output(const char *name, struct rotation rotation) {
    for (size_t i = 0; i < outputs.count; i++)
        if (strcmp(outputs.at[i].name, name) == 0) return &outputs.at[i];

    int descriptor = STDOUT_FILENO;
    if (strcmp(name, "stderr") == 0) {
        descriptor = STDERR_FILENO;
    } else if (strcmp(name, "stdout") != 0) {
        set_aside(name, rotation.files);
        descriptor = open_file(name);
    }
    if (descriptor == STDOUT_FILENO || descriptor == STDERR_FILENO) rotation.files = 0;
    if (descriptor < 0) return NULL;
    vector_push(&outputs, (struct output){.name = xstrdup(name),
                                          .descriptor = descriptor,
                                          .rotation = rotation,
                                          .decorators = 1 << UPTIME | 1 << LEVEL | 1 << TAGS});
    return &outputs.at[outputs.count - 1];
}

__attribute__((constructor)) static void add_stdout(void) {
    find_output("stdout", (struct rotation){0});
}

void log_switch(const char *tags, bool enabled) {
    struct override *o = overrides;
    while (o && strcmp(o->tags, tags) != 0) o = o->next;
    if (!o) {
        o = xcalloc(1, sizeof *o);
        o->tags = tags;
        while (!atomic_compare_exchange_weak(&overrides, &o->next, o)) {
        }
    }
    o->enables = enabled;
}

/* In a file's name, %p stands for the process and %t for the time. The caller frees the result. */
static char *expand_name(const char *name) {
    const char *mark = strstr(name, "%p");
    if (!mark) mark = strstr(name, "%t");
    if (!mark) return xstrdup(name);
    char value[32];
    if (mark[1] == 'p')
        snprintf(value, sizeof value, "%d", getpid());
    else
        strftime(value, sizeof value, "%F_%H-%M-%S", localtime(&(time_t){time(NULL)}));
    char *once = xformat("%.*s%s%s", (int)(mark - name), name, value, mark + 2),
         *all = expand_name(once);
    free(once);
    return all;
}

/* Either option turns rotation on, and the other then has `java`'s default. */
static char *parse_rotation(char *options, struct rotation *rotation) {
    enum { MOST_FILES = 1000 };
    *rotation = (struct rotation){5, 20 * MB};
    for (char *value; (value = strsep(&options, ","));) {
        const char *name = strsep(&value, "=");
        size_t *setting = strcmp(name, "filecount") == 0  ? &rotation->files
                          : strcmp(name, "filesize") == 0 ? &rotation->bytes
                                                          : NULL;
        if (!setting) return xformat("unsupported output option '%s' in -Xlog", name);
        if (!value || !options_parse_size(value, setting))
            return xformat("%s in -Xlog takes a number, not '%s'", name, value ? value : "");
    }
    return rotation->files > MOST_FILES ? xformat("filecount in -Xlog is at most %d", MOST_FILES)
                                        : NULL;
}

static void disable_all(void) {
    for (size_t i = 0; i < outputs.count; i++)
        while (outputs.at[i].selectors.count) free(vector_pop(&outputs.at[i].selectors).tags);
}

static char *configure(char *text) {
    char all[] = "all";
    char *selectors = strsep(&text, ":"), *name = strsep(&text, ":");
    char *decorators = strsep(&text, ":");
    struct rotation rotation = {0};
    char *complaint = text && *text ? parse_rotation(text, &rotation) : NULL;
    if (complaint) return complaint;
    if (strcmp(selectors, "disable") == 0) {
        disable_all();
        return NULL;
    }

    if (!name || !*name) name = "stdout";
    if (strncmp(name, "file=", strlen("file=")) == 0) name += strlen("file=");
    char *expanded = expand_name(name);
    struct output *output = find_output(expanded, rotation);
    free(expanded);
    if (!output) return xformat("cannot open the log file '%s': %s", name, strerror(errno));

    if (decorators && *decorators) complaint = set_decorators(output, decorators);
    if (!*selectors) selectors = all;
    while (selectors && !complaint) complaint = add_selector(output, strsep(&selectors, ","));
    return complaint;
}

char *log_configure(const char *specification) {
    char *text = xstrdup(specification);
    char *complaint = configure(text);
    free(text);
    return complaint;
}

bool log_enabled(const char *tags) {
    for (size_t i = 0; i < outputs.count; i++)
        if (takes(&outputs.at[i], tags)) return true;
    return false;
}

static void print_time(FILE *line, struct tm *(*convert)(const time_t *, struct tm *)) {
    int64_t millis = os_wall_nanos() / 1000000;
    struct tm now;
    char seconds[32], zone[8];
    convert(&(time_t){millis / 1000}, &now);
    strftime(seconds, sizeof seconds, "%FT%T", &now);
    strftime(zone, sizeof zone, "%z", &now);
    fprintf(line, "[%s.%03d%s]", seconds, (int)(millis % 1000), zone);
}

static void decorate(FILE *line, unsigned decorators, const char *tags) {
    if (decorators & 1 << TIME) print_time(line, localtime_r);
    if (decorators & 1 << UTC_TIME) print_time(line, gmtime_r);
    if (decorators & 1 << UPTIME) fprintf(line, "[%.3fs]", os_uptime());
    if (decorators & 1 << TIME_MILLIS) fprintf(line, "[%ldms]", os_wall_nanos() / 1000000);
    if (decorators & 1 << UPTIME_MILLIS) fprintf(line, "[%ldms]", (long)(os_uptime() * 1e3));
    if (decorators & 1 << TIME_NANOS) fprintf(line, "[%ldns]", os_nanos());
    if (decorators & 1 << UPTIME_NANOS) fprintf(line, "[%ldns]", (long)(os_uptime() * 1e9));
    struct utsname host;
    if (decorators & 1 << HOSTNAME && !uname(&host)) fprintf(line, "[%s]", host.nodename);
    if (decorators & 1 << PID) fprintf(line, "[%d]", getpid());
    if (decorators & 1 << TID) fprintf(line, "[%d]", gettid());
    if (decorators & 1 << LEVEL) fputs("[info]", line);
    if (decorators & 1 << TAGS) fprintf(line, "[%s]", tags);
    if (decorators & ~(1u << NONE)) fputc(' ', line);
}

static PRINTF_LIKE(2, 3) void redirect(FILE *stream, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    log_redirection(stream, format, arguments);
    va_end(arguments);
}

static void write_text(struct output *output, const char *text, size_t length) {
    if (log_redirection && output->descriptor <= STDERR_FILENO) {
        redirect(output->descriptor == STDERR_FILENO ? stderr : stdout, "%s", text);
        return;
    }
    for (size_t done = 0; done < length;) {
        ssize_t written = write(output->descriptor, text + done, length - done);
        if (written < 0 && errno != EINTR) break; /* a closed log does not stop the program */
        if (written > 0) done += (size_t)written;
    }
    if (output->rotation.files) count_written(output, length);
}

static void write_line(struct output *output, const char *tags, const char *format,
                       va_list arguments) {
    char *text;
    size_t length;
    FILE *line = open_memstream(&text, &length);
    CHECK(line, "no memory for a line of the log");
    /* The class library adopts the user's locale, in which "%f" may print a comma. */
    locale_t users_locale = uselocale(newlocale(LC_ALL_MASK, "C", NULL));
    decorate(line, output->decorators, tags);
    vfprintf(line, format, arguments);
    freelocale(uselocale(users_locale));
    fputc('\n', line);
    fclose(line);
    write_text(output, text, length);
    free(text);
}

void log_info(const char *tags, const char *format, ...) {
    for (size_t i = 0; i < outputs.count; i++) {
        if (!takes(&outputs.at[i], tags)) continue;
        va_list arguments;
        va_start(arguments, format);
        write_line(&outputs.at[i], tags, format, arguments);
        va_end(arguments);
    }
}

void log_plain(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(&(struct output){.descriptor = STDOUT_FILENO}, "", format, arguments);
    va_end(arguments);
}
