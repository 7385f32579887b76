/* The space for compiled code, and finding the code at an address.
 *
 * The space is handed out in granules. A side table has the code that each granule belongs to, so
 * a stack walker or a signal handler finds it with one load. */
#include "vm/runtime/code.h"
#include "base/options.h"
#include "base/os.h"
#include "base/vector.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define SPACE_SIZE (OS_CODE_END - OS_CODE_START)
enum { GRANULE = 64, LEAST_ROOM = 256 * KB };

OPTION(SIZE, code_space_size, "ReservedCodeCacheSize", SPACE_SIZE, "jit",
       "The room for compiled code, from 256k to 256m");

struct hole {
    uint8_t *start;
    size_t size;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint8_t *top;
static VECTOR(struct hole) holes;
static const struct code *_Atomic *owners;

static size_t granule_of(const void *pc) { return ((uintptr_t)pc - OS_CODE_START) / GRANULE; }

/* One byte more, since a return address may lie just past the code. */
static size_t rounded(size_t size) { return align_up(size + 1, GRANULE); }

static void reserve_space(void) {
    top = os_reserve_between(OS_CODE_START, OS_CODE_END, SPACE_SIZE);
    owners = os_reserve(SPACE_SIZE / GRANULE * sizeof *owners);
    CHECK(top && owners, "the addresses for compiled code are taken");
    os_make_executable(top, SPACE_SIZE);
    os_use_huge_pages(top, SPACE_SIZE);
}

static uint8_t *take_from_hole(size_t size) {
    for (struct hole *h = holes.at; h < holes.at + holes.count; h++) {
        if (h->size < size) continue;
        uint8_t *start = h->start;
        *h = (struct hole){start + size, h->size - size};
        if (!h->size) *h = vector_pop(&holes);
        return start;
    }
    return NULL;
}

static uint8_t *take_from_top(size_t size) {
    static bool warned;
    size_t room = MIN(MAX(option_code_space_size, LEAST_ROOM), SPACE_SIZE);
    if ((uintptr_t)top - OS_CODE_START + size <= room) {
        top += size;
        return top - size;
    }
    if (!warned)
        fprintf(stderr,
                "winnow: warning: the code space (%zu KB) is full, so some methods stay slow\n",
                room / KB);
    warned = true;
    return NULL;
}

uint8_t *code_allocate(size_t size) {
    size = rounded(size);
    pthread_mutex_lock(&lock);
    if (!top) reserve_space();
    uint8_t *start = take_from_hole(size);
    if (!start) start = take_from_top(size);
    pthread_mutex_unlock(&lock);
    return start;
}

static void set_owner(const uint8_t *start, size_t size, const struct code *code) {
    for (size_t i = granule_of(start); i <= granule_of(start + size); i++)
        atomic_store_explicit(&owners[i], code, memory_order_release);
}

void code_free(uint8_t *start, size_t size) {
    set_owner(start, size, NULL);
    memset(start, 0xcc, size); /* int3 */
    pthread_mutex_lock(&lock);
    vector_push(&holes, (struct hole){start, rounded(size)});
    pthread_mutex_unlock(&lock);
}

void code_register(struct code *code) { set_owner(code->start, code->size, code); }

const struct code *code_at(const void *pc) {
    if (!owners || (uintptr_t)pc - OS_CODE_START >= SPACE_SIZE) return NULL;
    return atomic_load_explicit(&owners[granule_of(pc)], memory_order_acquire);
}

/* Sites and faults both start with their pc. */
static const void *find(const void *records, size_t count, size_t size, uint32_t pc) {
    while (count) {
        const uint32_t *middle = (const uint32_t *)((const char *)records + count / 2 * size);
        if (*middle == pc) return middle;
        if (*middle < pc) records = (const char *)middle + size;
        count = (count - (*middle < pc)) / 2;
    }
    return NULL;
}

const struct site *code_site(const struct code *code, const void *return_address) {
    uint32_t pc = (uint32_t)((const uint8_t *)return_address - code->start);
    return find(code->sites, code->site_count, sizeof(struct site), pc);
}

const void *code_fault_handler(const void *pc) {
    const struct code *code = code_at(pc);
    if (!code) return NULL;
    const struct fault *fault = find(code->faults, code->fault_count, sizeof *fault,
                                     (uint32_t)((const uint8_t *)pc - code->start));
    return fault ? code->start + fault->handler : NULL;
}
