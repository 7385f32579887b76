/* Finds the nodes and binds memory through libnuma, which is loaded only if it is needed. */
#include "gc/common/nodes.h"

#include "base/os.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <numa.h>
#include <numaif.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

#define LIBNUMA(function) ((__typeof__(&function))dlsym(libnuma, #function))

struct nodes nodes = {.count = 1};

static void *libnuma;

/* Those with both memory and processors that this process may use. */
static struct real_node {
    int id; /* the kernel's */
    cpu_set_t processors;
} real[NODES_MOST];
static unsigned real_count;
static uint8_t node_of_processor[CPU_SETSIZE];

static const struct real_node *backing(unsigned node) { return &real[node % real_count]; }

static void note_refusal(void) {
    if (!nodes.obstacle) nodes.obstacle = xformat("no memory policies: %s", strerror(errno));
}

static cpu_set_t processors_of(int id, const cpu_set_t *allowed) {
    cpu_set_t found;
    CPU_ZERO(&found);
    struct bitmask *mask = LIBNUMA(numa_allocate_cpumask)();
    if (LIBNUMA(numa_node_to_cpus)(id, mask) == 0)
        memcpy(&found, mask->maskp, MIN(sizeof found, mask->size / CHAR_BIT));
    LIBNUMA(numa_bitmask_free)(mask);
    CPU_AND(&found, &found, allowed);
    return found;
}

static void find_real_nodes(const cpu_set_t *allowed) {
    struct bitmask *memory = LIBNUMA(numa_get_membind)();
    for (int id = 0; id <= LIBNUMA(numa_max_node)() && real_count < NODES_MOST; id++) {
        if (!LIBNUMA(numa_bitmask_isbitset)(memory, (unsigned)id)) continue;
        real[real_count] = (struct real_node){id, processors_of(id, allowed)};
        real_count += CPU_COUNT(&real[real_count].processors) > 0;
    }
    LIBNUMA(numa_bitmask_free)(memory);
}

/* A processor whose own node has no memory for us belongs to the nearest that has. */
static unsigned nearest_node(int processor) {
    for (unsigned i = 0; i < real_count; i++)
        if (CPU_ISSET(processor, &real[i].processors)) return i;
    int own = LIBNUMA(numa_node_of_cpu)(processor);
    __auto_type distance = LIBNUMA(numa_distance);
    unsigned nearest = 0;
    for (unsigned i = 1; i < real_count && own >= 0; i++)
        if (distance(own, real[i].id) < distance(own, real[nearest].id)) nearest = i;
    return nearest;
}

static void survey(void) {
    cpu_set_t allowed;
    libnuma = dlopen("libnuma.so.1", RTLD_LAZY | RTLD_LOCAL);
    if (!libnuma) {
        nodes.obstacle = "libnuma.so.1 is not installed";
    } else if (LIBNUMA(get_mempolicy)(NULL, NULL, 0, NULL, 0) != 0 ||
               sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
        note_refusal();
    } else {
        find_real_nodes(&allowed);
        if (!real_count) nodes.obstacle = "no node has both memory and processors for this process";
        for (int processor = 0; processor < CPU_SETSIZE && real_count; processor++) {
            if (!CPU_ISSET(processor, &allowed)) continue;
            node_of_processor[processor] = (uint8_t)nearest_node(processor);
            CPU_SET(processor, &real[node_of_processor[processor]].processors);
        }
    }
}

void nodes_init(unsigned emulated) {
    survey();
    nodes.emulated = emulated > 0;
    nodes.count = emulated ? emulated : MAX(real_count, 1);
}

unsigned nodes_current(void) {
    static _Atomic unsigned dealt;
    static _Thread_local unsigned ticket;
    if (nodes.count == 1) return 0;
    if (!nodes.emulated) return node_of_processor[(unsigned)sched_getcpu() % CPU_SETSIZE];
    if (!ticket) ticket = ++dealt;
    return (ticket - 1) % nodes.count;
}

/* It fails if those processors have been taken from the process, and the thread then roams. */
void nodes_pin(unsigned node) {
    if (real_count) (void)sched_setaffinity(0, sizeof(cpu_set_t), &backing(node)->processors);
}

static void set_policy(void *start, size_t size, int mode, unsigned first, unsigned end) {
    if (nodes.obstacle || nodes.count == 1) return;
    struct bitmask *mask = LIBNUMA(numa_allocate_nodemask)();
    for (unsigned node = first; node < end; node++)
        LIBNUMA(numa_bitmask_setbit)(mask, (unsigned)backing(node)->id);
    if (LIBNUMA(mbind)(start, size, mode, mask->maskp, mask->size + 1, 0) != 0) note_refusal();
    LIBNUMA(numa_bitmask_free)(mask);
}

void nodes_bind(void *start, size_t size, unsigned node) {
    set_policy(start, size, MPOL_PREFERRED, node, node + 1);
}

void nodes_interleave(void *start, size_t size) {
    set_policy(start, size, MPOL_INTERLEAVE, 0, nodes.count);
}

bool nodes_locate(const void *address, unsigned *node) {
    void *page = (void *)align_down((uintptr_t)address, OS_PAGE);
    int id = -1;
    if (!real_count || LIBNUMA(move_pages)(0, 1, &page, NULL, &id, 0) != 0) return false;
    for (*node = 0; *node < real_count; ++*node)
        if (real[*node].id == id) return true;
    return false;
}
