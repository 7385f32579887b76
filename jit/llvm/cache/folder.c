/* The cache's folder: one subfolder for each method, and one file for each entry.
 *
 * Any number of runs may use it at once, with no lock. A file gets its name only when it is whole,
 * is never changed afterwards, and may vanish at any time. Its time of change is that of its last
 * use, by which the oldest are removed. */
#include "base/log.h"
#include "base/options.h"
#include "base/os.h"
#include "jit/llvm/cache/cache.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

OPTION(TEXT, code_cache, "CodeCache", NULL, "jit",
       "Keep optimized code between runs in this folder, which only its owner may write");
OPTION(SIZE, code_cache_limit, "CodeCacheLimit", 128 * MB, "jit",
       "The most that the folder of -XX:CodeCache may hold; the least recently used code goes");

#define MAGIC "winnow-code 1\n" /* with the format's version */
#define METHOD_FORMAT "%016" PRIx64
#define ENTRY_FORMAT "%016" PRIx64 "%016" PRIx64 "@%" PRId32
#define SMALLEST_LIMIT (64 * KB)
#define LARGEST_FILE (64 * MB)

enum { MOST_PER_METHOD = 48, PATH_SIZE = 128, BLOCK_BYTES = 512 };

struct header {
    char magic[16];
    uint32_t checksum; /* of all that follows it */
    uint32_t size;     /* once it is uncompressed */
};

static int folder = -1;

/* ---- Opening ---- */

static bool is_private(const struct stat *status) {
    return status->st_uid == geteuid() && !(status->st_mode & (S_IWGRP | S_IWOTH));
}

static int make_and_open(const char *path) {
    char *prefix = xstrdup(path);
    for (char *slash = prefix; *slash && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(prefix, 0700); /* if this fails, so does the last */
    }
    free(prefix);
    if (mkdir(path, 0700) != 0 && errno != EEXIST) return -1;
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* What is checked is the open folder, so whoever can rename its parents gains nothing. */
char *cache_open(const char *java_home) {
    if (!option_code_cache) return NULL;
    if (!*option_code_cache) return xstrdup("-XX:CodeCache needs the name of a folder");
    if (option_code_cache_limit < SMALLEST_LIMIT)
        return xformat("-XX:CodeCacheLimit must be at least %zuk", SMALLEST_LIMIT / KB);
    struct stat status;
    int opened = make_and_open(option_code_cache);
    if (opened < 0 && (errno == ENOSPC || errno == EDQUOT)) {
        fprintf(stderr, "winnow: warning: running without the code cache %s: %s\n",
                option_code_cache, strerror(errno));
        return NULL;
    }
    if (opened < 0 || fstat(opened, &status) != 0)
        return xformat("cannot use %s as the code cache: %s", option_code_cache, strerror(errno));
    if (!is_private(&status)) {
        close(opened);
        return xformat("the code cache %s holds code to run, but another user %s",
                       option_code_cache,
                       status.st_uid != geteuid() ? "owns it" : "can write to it (chmod go-w)");
    }
    folder = opened;
    key_init(java_home);
    return NULL;
}

bool cache_is_on(void) { return folder >= 0; }

/* ---- Names ---- */

struct path {
    char text[PATH_SIZE];
};

static struct path path_of_method(uint64_t method) {
    struct path path;
    snprintf(path.text, sizeof path.text, METHOD_FORMAT, method);
    return path;
}

static struct path path_of(struct cache_name name) {
    struct path path;
    snprintf(path.text, sizeof path.text, METHOD_FORMAT "/" ENTRY_FORMAT, name.method,
             name.key.high, name.key.low, name.bci);
    return path;
}

bool cache_may_have(const struct method *m) {
    return cache_is_on() && faccessat(folder, path_of_method(key_of_method(m)).text, F_OK, 0) == 0;
}

/* ---- Listing. What is not named as we would name it is someone else's, and is left alone. ---- */

struct file {
    struct cache_name name;
    struct path path;
    bool is_draft;
    int64_t used_at;
    size_t bytes;
};

typedef VECTOR(struct file) file_list;

static DIR *open_listing(const char *path) {
    int file = openat(folder, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return file < 0 ? NULL : fdopendir(file);
}

static bool parse_name(const char *text, struct file *f) {
    int length = 0;
    // NOLINTNEXTLINE(cert-err34-c,bugprone-unchecked-string-*): it is printed again, and compared
    sscanf(text, ENTRY_FORMAT "%n", &f->name.key.high, &f->name.key.low, &f->name.bci, &length);
    struct path whole = path_of(f->name);
    f->is_draft = text[length] == '.';
    return length && (f->is_draft || !text[length]) &&
           snprintf(f->path.text, PATH_SIZE, METHOD_FORMAT "/%s", f->name.method, text) <
               PATH_SIZE &&
           !strncmp(whole.text, f->path.text, strlen(whole.text));
}

/* Returns the bytes that the subfolder itself takes. */
static size_t list_files(uint64_t method, file_list *files) {
    DIR *listing = open_listing(path_of_method(method).text);
    if (!listing) return 0;
    struct stat status;
    for (struct dirent *d; (d = readdir(listing));) {
        struct file f = {.name.method = method};
        if (!parse_name(d->d_name, &f) ||
            fstatat(folder, f.path.text, &status, AT_SYMLINK_NOFOLLOW))
            continue;
        f.used_at = status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec;
        f.bytes = MAX((size_t)status.st_blocks * BLOCK_BYTES, (size_t)status.st_size);
        vector_push(files, f);
    }
    size_t own = fstat(dirfd(listing), &status) == 0 ? (size_t)status.st_size : 0;
    closedir(listing);
    return own;
}

static int compare_newest_first(const void *a, const void *b) {
    int64_t x = ((const struct file *)a)->used_at, y = ((const struct file *)b)->used_at;
    return (x < y) - (x > y);
}

static void sort_files(file_list *files) {
    if (files->count) qsort(files->at, files->count, sizeof *files->at, compare_newest_first);
}

cache_names folder_list(uint64_t method) {
    file_list files = {0};
    cache_names names = {0};
    list_files(method, &files);
    sort_files(&files);
    FOR_EACH (f, files)
        if (!f->is_draft) vector_push(&names, f->name);
    vector_free(&files);
    return names;
}

/* The kernel's own stamps are too coarse to order the entries of one run. */
void folder_note_use(struct cache_name name) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    utimensat(folder, path_of(name).text, (struct timespec[]){now, now}, AT_SYMLINK_NOFOLLOW);
}

/* ---- The limits ---- */

static void remove_file(const struct file *f) {
    unlinkat(folder, f->path.text, 0);
    unlinkat(folder, path_of_method(f->name.method).text, AT_REMOVEDIR); /* if it is empty */
}

static void trim_method(uint64_t method) {
    file_list files = {0};
    list_files(method, &files);
    sort_files(&files);
    while (files.count > MOST_PER_METHOD) remove_file(&vector_pop(&files));
    vector_free(&files);
}

/* Returns the bytes in the cache, which may be too many: a subfolder that goes is not taken off.
 * The drafts of killed runs age and go as entries do. */
static size_t trim_all(void) {
    file_list files = {0};
    size_t total = 0;
    DIR *listing = open_listing(".");
    for (struct dirent *d; listing && (d = readdir(listing));) {
        uint64_t method = strtoull(d->d_name, NULL, 16);
        if (!strcmp(d->d_name, path_of_method(method).text)) total += list_files(method, &files);
    }
    if (listing) closedir(listing);
    FOR_EACH (f, files) total += f->bytes;
    size_t goal = total > option_code_cache_limit ? option_code_cache_limit / 4 * 3 : total;
    sort_files(&files);
    while (files.count && total > goal) {
        total -= files.at[files.count - 1].bytes;
        remove_file(&vector_pop(&files));
    }
    vector_free(&files);
    return total;
}

/* Other runs add to it too, so it is measured again after we have used half of what was free. */
static void count_addition(size_t bytes) {
    static size_t allowance;
    bytes = align_up(bytes, OS_PAGE) + OS_PAGE;
    if (bytes < allowance) {
        allowance -= bytes;
        return;
    }
    size_t total = trim_all();
    allowance = (option_code_cache_limit - MIN(total, option_code_cache_limit)) / 2;
}

/* ---- Reading and writing ---- */

static uint32_t checksum_of(const struct header *header, size_t file_size) {
    return (uint32_t)crc32_z(0, (const uint8_t *)&header->size,
                             file_size - offsetof(struct header, size));
}

/* NULL, or what is wrong with the file. */
static const char *unpack(int file, byte_vector *bytes) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) || !is_private(&status))
        return "another user could have written it";
    size_t size = (size_t)status.st_size;
    if (size < sizeof(struct header) || size > LARGEST_FILE) return "it is damaged";
    struct header *header = xmalloc(size);
    bool whole = read(file, header, size) == (ssize_t)size &&
                 !strncmp(header->magic, MAGIC, sizeof header->magic) &&
                 header->checksum == checksum_of(header, size);
    if (whole) {
        uLongf length = bytes->count = bytes->capacity = header->size;
        bytes->at = xmalloc(length);
        whole =
            uncompress(bytes->at, &length, (uint8_t *)(header + 1), size - sizeof *header) == Z_OK;
    }
    free(header);
    return whole ? NULL : "it is damaged";
}

bool folder_read(struct cache_name name, byte_vector *bytes) {
    struct path path = path_of(name);
    int file = openat(folder, path.text, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) return false;
    const char *fault = unpack(file, bytes);
    close(file);
    if (!fault) return true;
    log_info("codecache", "removed %s: %s", path.text, fault);
    unlinkat(folder, path.text, 0);
    vector_free(bytes);
    return false;
}

/* There is no fsync: what a crash of the system leaves fails its checksum. */
static bool write_whole(struct cache_name name, const void *bytes, size_t size) {
    struct path path = path_of(name);
    char *draft = xformat("%s.%d-%" PRIx64, path.text, getpid(), os_wall_nanos());
    mkdirat(folder, path_of_method(name.method).text, 0700);
    int file = openat(folder, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    bool written = file >= 0 && write(file, bytes, size) == (ssize_t)size;
    if (file >= 0) written &= close(file) == 0;
    written = written && renameat(folder, draft, folder, path.text) == 0;
    if (!written) {
        log_info("codecache", "cannot write %s", path.text);
        unlinkat(folder, draft, 0);
    }
    free(draft);
    return written;
}

void folder_write(struct cache_name name, const byte_vector *bytes) {
    uLongf length = compressBound(bytes->count);
    struct header *header = xmalloc(sizeof *header + length);
    *header = (struct header){MAGIC, .size = (uint32_t)bytes->count};
    CHECK(compress2((uint8_t *)(header + 1), &length, bytes->at, bytes->count, Z_BEST_SPEED) ==
              Z_OK,
          "no memory to compress code");
    size_t size = sizeof *header + length;
    header->checksum = checksum_of(header, size);
    if (write_whole(name, header, size)) {
        folder_note_use(name);
        trim_method(name.method);
        count_addition(size);
    }
    free(header);
}
