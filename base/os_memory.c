/* Address space, and the allocator of low memory. os.h has the map. */
#include "base/os.h"
#include "base/sanitizers.h"

#include <errno.h>
#include <link.h>
#include <malloc.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

static void *map(uintptr_t address, size_t size, int flags) {
    void *start = mmap((void *)address, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | flags, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

void *os_reserve(size_t size) { return map(0, size, 0); }

static void *reserve_first_fit(uintptr_t low, uintptr_t high, size_t size) {
    for (uintptr_t at = align_up(low, OS_HUGE_PAGE); at < high && size <= high - at;
         at += OS_HUGE_PAGE) {
        void *start = map(at, size, MAP_FIXED_NOREPLACE);
        if (start || errno != EEXIST) return start;
    }
    return NULL;
}

void *os_reserve_between(uintptr_t low, uintptr_t high, size_t size) {
    /* Trying just after the highest reservation saves a failed call for each huge page in it. */
    static _Atomic uintptr_t highest_end;
    uintptr_t hint = highest_end;
    void *start = hint > low ? reserve_first_fit(hint, high, size) : NULL;
    if (!start) start = reserve_first_fit(low, high, size);
    if (start) highest_end = MAX(hint, (uintptr_t)start + size);
    return start;
}

void os_release(void *start, size_t size) {
    CHECK(!size || munmap(start, size) == 0, "cannot release %p: %s", start, strerror(errno));
}

void os_discard(void *start, size_t size) {
    /* The kernel takes whole pages only, so the ends are cleared by hand. */
    uintptr_t from = (uintptr_t)start, to = from + size;
    uintptr_t first = MIN(align_up(from, OS_PAGE), to), last = MAX(align_down(to, OS_PAGE), first);
    memset(start, 0, first - from);
    memset((void *)last, 0, to - last);
    CHECK(first == last || madvise((void *)first, last - first, MADV_DONTNEED) == 0,
          "cannot discard %p: %s", start, strerror(errno));
}

void os_use_huge_pages(void *start, size_t size) {
    madvise(start, size, MADV_HUGEPAGE); /* advice only: a kernel may lack them */
}

void os_touch(void *start, size_t size) {
    for (volatile char *at = start; at < (char *)start + size; at += OS_PAGE)
        __atomic_fetch_or(at, 0, __ATOMIC_RELAXED);
}

static bool holds(const struct dl_phdr_info *library, const void *address) {
    for (const Elf64_Phdr *p = library->dlpi_phdr; p < library->dlpi_phdr + library->dlpi_phnum;
         p++)
        if (p->p_type == PT_LOAD &&
            (uintptr_t)address - library->dlpi_addr - p->p_vaddr < p->p_memsz)
            return true;
    return false;
}

static int trim_if_it_holds(struct dl_phdr_info *library, UNUSED size_t size, void *address) {
    if (!holds(library, address)) return false;
    for (const Elf64_Phdr *p = library->dlpi_phdr; p < library->dlpi_phdr + library->dlpi_phnum;
         p++) {
        uintptr_t start = library->dlpi_addr + p->p_vaddr, first = align_up(start, OS_PAGE);
        uintptr_t last = align_down(start + p->p_memsz, OS_PAGE);
        if (p->p_type == PT_LOAD && !(p->p_flags & PF_W) && first < last)
            madvise((void *)first, last - first, MADV_DONTNEED);
    }
    return true;
}

void os_trim_library(const void *address) { dl_iterate_phdr(trim_if_it_holds, (void *)address); }

#define LARGEST_KEPT (32 * MB) /* the most that glibc allows */

void os_keep_c_heap(void) {
    mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT);
    mallopt(M_TRIM_THRESHOLD, 2 * LARGEST_KEPT);
    mallopt(M_TOP_PAD, 2 * MB);
}

/* What is freed returns to the top of this thread's arena, and the advice stays with it. The start
 * of the first block shares a huge page with small ones in use, so it is kept out of the way. */
void os_use_huge_c_heap(void) {
    static _Thread_local void *volatile filler;
    size_t size = LARGEST_KEPT - OS_HUGE_PAGE;
    char *first = malloc(size), *second = malloc(size);
    if (first) os_use_huge_pages((void *)align_down((uintptr_t)first, OS_PAGE), size);
    if (second) os_use_huge_pages((void *)align_down((uintptr_t)second, OS_PAGE), size);
    free(second);
    filler = realloc(first, OS_HUGE_PAGE - (uintptr_t)first % OS_HUGE_PAGE);
    (void)filler;
}

void os_make_executable(void *start, size_t size) {
    if (mprotect(start, size, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        refuse("the system forbids executable memory: %s", strerror(errno));
}

/* Low memory is bump-allocated. A freed block waits in the list for its exact size, which suits
 * arenas, whose chunks come in few sizes. Larger blocks share the last list, and are split. */
#define GRANULE ((size_t)64)
#define LARGE_BLOCKS (64 * KB / GRANULE + 1)

struct free_block {
    struct free_block *next;
    size_t size;
};

static struct {
    pthread_mutex_t lock;
    uintptr_t cursor, end; /* of what is reserved and has never been used */
    struct free_block *free[LARGE_BLOCKS + 1];
} low_memory = {.lock = PTHREAD_MUTEX_INITIALIZER};

static struct free_block **list_for(size_t size) {
    return &low_memory.free[MIN(size / GRANULE, LARGE_BLOCKS)];
}

static void give_back(void *start, size_t size) {
    struct free_block *block = start, **list = list_for(size);
    sanitizer_forbid(block, size);
    sanitizer_allow(block, sizeof *block);
    *block = (struct free_block){*list, size};
    *list = block;
}

static void *take_first_fit(struct free_block **link, size_t size) {
    while (*link && (*link)->size < size) link = &(*link)->next;
    struct free_block *block = *link;
    if (!block) return NULL;
    *link = block->next;
    if (block->size > size) give_back((char *)block + size, block->size - size);
    return block;
}

/* In pieces, since an embedder that is not position-independent has its C heap in this range. */
static void reserve_piece(size_t least) {
    size_t size = align_up(least, 32 * MB);
    char *start = reserve_first_fit(MAX(low_memory.end, OS_LOW_START), OS_CODE_START, size);
    if (!start && !low_memory.end)
        refuse("cannot reserve the address space for classes: %s", strerror(errno));
    if (!start)
        refuse("classes and methods have filled their %zu MB", (OS_CODE_START - OS_LOW_START) / MB);
    os_use_huge_pages(start, size);
    if ((uintptr_t)start != low_memory.end) low_memory.cursor = (uintptr_t)start;
    low_memory.end = (uintptr_t)start + size;
}

static void *take_fresh(size_t size) {
    if (size > low_memory.end - low_memory.cursor) reserve_piece(size);
    low_memory.cursor += size;
    return (void *)(low_memory.cursor - size);
}

static size_t block_size(size_t size) { return align_up(MAX(size, 1), GRANULE); }

void *os_allocate_low(size_t size) {
    size = block_size(size);
    pthread_mutex_lock(&low_memory.lock);
    void *used = take_first_fit(list_for(size), size);
    void *block = used ? used : take_fresh(size);
    pthread_mutex_unlock(&low_memory.lock);
    sanitizer_allow(block, size);
    return used ? memset(block, 0, size) : block;
}

void os_free_low(void *block, size_t size) {
    if (!block) return;
    sanitizer_allow(block, size);
    if (CHECKED_BUILD) memset(block, 0xdb, size); /* so that a stale pointer fails soon */
    pthread_mutex_lock(&low_memory.lock);
    give_back(block, block_size(size));
    pthread_mutex_unlock(&low_memory.lock);
}
