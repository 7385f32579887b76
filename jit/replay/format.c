/* Reading and writing advice files. A file is read whole and checked before the VM starts, and is
 * written under another name and then renamed, so that no reader ever sees part of one. */
#include "jit/replay/advice.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { LARGEST_TEXT = 256 * MB };

const char *const advice_tier_names[] = {"interpreted", "baseline", "llvm"};
const char *const advice_fact_names[] = {"branch", "switch",    "types", "failed",
                                         "loop",   "llvm-loop", "inline"};

/* ---- Writing ---- */

static void print_name(FILE *out, const struct symbol *name) {
    fputc(' ', out);
    for (const uint8_t *p = (const uint8_t *)name->text; *p; p++)
        fprintf(out, *p <= ' ' || *p > '~' || *p == '%' ? "%%%02X" : "%c", *p);
}

static void print_method(FILE *out, size_t number, const struct advised_method *m) {
    fprintf(out, "method %zu", number);
    print_name(out, m->name);
    print_name(out, m->descriptor);
    fprintf(out, " %s %" PRIu64 "\n", advice_tier_names[m->tier], m->calls);
    for (const struct fact *fact = m->facts.at; fact < m->facts.at + m->facts.count; fact++) {
        fprintf(out, "  %s", advice_fact_names[fact->kind]);
        for (size_t i = 0; i < fact->numbers.count; i++)
            fprintf(out, " %" PRId64, fact->numbers.at[i]);
        fputc('\n', out);
    }
}

/* Each class comes just before its methods, which are in the order of their classes. */
void advice_print(FILE *out, const struct advice *advice) {
    fprintf(out, ADVICE_MAGIC " %d\n", ADVICE_VERSION);
    for (size_t k = 0, m = 0; k < advice->classes.count; k++) {
        fprintf(out, "class %zu", k);
        print_name(out, advice->classes.at[k].name);
        fprintf(out, " %016" PRIx64 "\n", advice->classes.at[k].fingerprint);
        for (; m < advice->methods.count && advice->methods.at[m].holder == k; m++)
            print_method(out, m, &advice->methods.at[m]);
    }
    fputs("end\n", out);
}

static char *cannot_write(const char *path) {
    return xformat("cannot write the advice file %s: %s", path, strerror(errno));
}

static char *draft_name(const char *path) { return xformat("%s.%d.tmp", path, getpid()); }

static int create(const char *path) {
    return open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
}

char *advice_check_writable(const char *path) {
    struct stat status;
    if (!*path || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        return xformat("cannot write the advice file '%s': it is not a regular file", path);
    char *draft = draft_name(path);
    int file = create(draft);
    char *complaint = file < 0 ? cannot_write(path) : NULL;
    if (file >= 0) close(file);
    if (file >= 0) unlink(draft);
    free(draft);
    return complaint;
}

static bool write_compressed(const char *path, const char *text, size_t length) {
    int file = create(path);
    gzFile out = file < 0 ? NULL : gzdopen(file, "wb");
    if (!out) return false;
    bool written = gzfwrite(text, 1, length, out) == length && gzflush(out, Z_FINISH) == Z_OK &&
                   fsync(file) == 0;
    int error = errno;
    if (gzclose(out) != Z_OK) return false;
    errno = error;
    return written;
}

char *advice_write(const char *path, const struct advice *advice) {
    char *text = NULL, *draft = draft_name(path), *complaint = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&text, &length);
    if (memory) advice_print(memory, advice);
    if (!memory || fclose(memory) != 0 || !write_compressed(draft, text, length) ||
        rename(draft, path) != 0) {
        complaint = cannot_write(path);
        unlink(draft);
    }
    free(text);
    free(draft);
    return complaint;
}

/* ---- Reading ---- */

/* zlib passes plain text through, so a file that was printed and edited reads too. */
static const char *read_text(gzFile in, char **text, size_t *length) {
    for (size_t capacity = 64 * KB;; capacity *= 2) {
        if (capacity > LARGEST_TEXT) return "it has more than 256 MB of text";
        *text = xrealloc(*text, capacity + 1);
        *length += gzfread(*text + *length, 1, capacity - *length, in);
        if (*length < capacity) break;
    }
    (*text)[*length] = '\0';
    int error;
    gzerror(in, &error);
    if (error == Z_ERRNO) return strerror(errno);
    if (error == Z_BUF_ERROR) return "it is cut short";
    return error == Z_OK ? NULL : "its compressed data is damaged";
}

char *advice_read(const char *path, struct advice *advice) {
    gzFile in = gzopen(path, "rbe");
    char *text = NULL;
    size_t length = 0;
    const char *fault = in ? read_text(in, &text, &length) : strerror(errno);
    unsigned line = 0;
    char *syntax = fault ? NULL : advice_parse(text, length, advice, &line);
    char *complaint = fault    ? xformat("cannot read the advice file %s: %s", path, fault)
                      : syntax ? xformat("%s:%u: %s", path, line, syntax)
                               : NULL;
    if (in) gzclose(in);
    free(syntax);
    free(text);
    return complaint;
}
