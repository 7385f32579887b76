/* NAPS on emulated nodes. tests/numa checks the binding on real ones. */
#include "gc/ps/ps.h"
#include "tests/gc/scenarios.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

static void allocate_one(struct toy_thread *t) { toy_globals[nodes_current()] = toy_new_pair(t); }

/* One thread may use all of eden, though it has only one of the fragments. */
void allocate_on_own_node(struct toy_thread *t) {
    toy_run(t, nodes.count, allocate_one);
    for (unsigned node = 0; node < nodes.count; node++)
        EXPECT(toy_globals[node] && ps_node_of(toy_globals[node]) == node);
    toy_churn(t, ps_heap.eden.capacity - MB);
    EXPECT(gc_statistics().cycles == 0);
    toy_churn(t, MB);
    EXPECT(gc_statistics().cycles == 1 && counted("numa.spills") == 0);
}

void spill_to_other_nodes(struct toy_thread *t) {
    EXPECT(space_capacity(&ps_heap.eden.of[0]) < ps_heap.eden.capacity / 2);
    keep_list(t, &t->roots[0], ps_heap.eden.capacity - MB);
    EXPECT(gc_statistics().cycles == 0 && ps_node_of(t->roots[0]) >= 2);
    uint32_t length = toy_tag(t->roots[0]);
    churn_until_cycle(t);
    EXPECT(counted("numa.spills") > 0);
    for (struct object *node = t->roots[0]; node; node = toy_get(node, 0))
        EXPECT(toy_tag(node) == length--);
    EXPECT(length == 0);
}

static void fill_eden_twice(struct toy_thread *t) { toy_churn(t, 32 * MB); }

/* The fragments that a program has left behind must give their pages back. */
void move_between_nodes(struct toy_thread *t) {
    size_t before = peak_resident_bytes();
    for (unsigned node = 0; node < nodes.count; node++) toy_run(t, 1, fill_eden_twice);
    EXPECT(peak_resident_bytes() - before < gc_statistics().maximum);
}

enum { LISTS = 1000 };

/* Survivors lie all over eden, and each list has nodes of every thread that comes here. */
static void lengthen_lists(struct toy_thread *t) {
    for (size_t i = 0; i < 10 * (size_t)LISTS; i++) {
        struct object *node = toy_new_pair(t);
        toy_set(t, node, 0, toy_get(toy_globals[0], i % LISTS));
        toy_set(t, toy_globals[0], i % LISTS, node);
        toy_churn(t, 400);
    }
}

void keep_on_one_node(struct toy_thread *t) {
    toy_globals[0] = toy_new_refs(t, LISTS);
    while (gc_statistics().cycles < 3) lengthen_lists(t);
}

void send_between_nodes(struct toy_thread *t) {
    toy_globals[0] = toy_new_refs(t, LISTS);
    while (gc_statistics().cycles < 3) toy_run(t, 1, lengthen_lists);
    EXPECT(counted("numa.messages") > LISTS);
}

/* As a container's default profile does. */
void forbid_memory_policies(void) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mbind, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_get_mempolicy, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
    };
    EXPECT(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    EXPECT(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
                 &(struct sock_fprog){COUNT_OF(rules), rules}) == 0);
}
