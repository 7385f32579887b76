/* The thread dump, for SIGQUIT and Thread.print, laid out as tools that read `java`'s expect. It
 * runs no Java code. Objects move, so a lock is named by its identity hash and not by its address.
 */
#include "classlib/fields.h"
#include "classlib/lang/thread.h"
#include "classlib/management/snapshot.h"
#include "gc/statistics.h"
#include "vm/bytecode/body.h"
#include "vm/class/loader.h"
#include "vm/class/module.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"
#include "vm/runtime/strings.h"

static const struct state {
    enum thread_status status;
    const char *activity, *name, *relation; /* the last is to its lock */
} states[] = {
    {STATUS_SLEEPING, "waiting on condition", "TIMED_WAITING (sleeping)", NULL},
    {STATUS_WAITING, "in Object.wait()", "WAITING (on object monitor)", "waiting on"},
    {STATUS_TIMED_WAITING, "in Object.wait()", "TIMED_WAITING (on object monitor)", "waiting on"},
    {STATUS_PARKED, "waiting on condition", "WAITING (parking)", "parking to wait for "},
    {STATUS_TIMED_PARKED, "waiting on condition", "TIMED_WAITING (parking)",
     "parking to wait for "},
    {STATUS_BLOCKED, "waiting for monitor entry", "BLOCKED (on object monitor)", "waiting to lock"},
    {STATUS_RUNNABLE, "runnable", "RUNNABLE", NULL},
};

static const struct state *state_of(const struct snapshot *s) {
    const struct state *state = states;
    while (state->status != s->status && state->status != STATUS_RUNNABLE) state++;
    return state;
}

static void print_name(FILE *out, struct thread *t, handle thread) {
    char *name = string_to_text(heap_load(t, thread, jdk.thread_name));
    fprintf(out, "\"%s\"", name ? name : "");
    free(name);
}

static void print_lock(FILE *out, struct thread *t, const char *indent, const char *relation,
                       handle lock) {
    int32_t hash = monitor_identity_hash(t, lock);
    fprintf(out, "%s%s <0x%016x> (a %s", indent, relation, hash,
            class_external_name(class_of(*lock)));
    if (class_of(*lock) == core.class)
        fprintf(out, " for %s", class_external_name(class_of_mirror(*lock)));
    fputs(")\n", out);
}

static void print_frame(FILE *out, struct snapshot_frame frame) {
    const struct method *m = frame.method;
    const struct class *k = m->holder;
    const struct module *module = class_module(k);
    fprintf(out, "\tat %s.%s(", class_external_name(k), m->name->text);
    if (module->name && module->version)
        fprintf(out, "%s@%s/", module->name->text, module->version->text);
    struct bytes source = class_attribute(k, k->attributes, "SourceFile");
    int line = body_line_number(m, frame.bci);
    if ((m->access & ACC_NATIVE) || !source.at)
        fputs(m->access & ACC_NATIVE ? "Native Method)\n" : "Unknown Source)\n", out);
    else if (line < 0)
        fprintf(out, "%s)\n", pool_utf8(k, read_u2(source.at))->text);
    else
        fprintf(out, "%s:%d)\n", pool_utf8(k, read_u2(source.at))->text, line);
}

static void print_thread(FILE *out, struct thread *t, const struct snapshot *s) {
    const struct state *state = state_of(s);
    int64_t id = FIELD(int64_t, s->thread, jdk.thread_tid);
    print_name(out, t, s->thread);
    fprintf(out, " #%ld %sprio=%d tid=0x%016lx %s\n   java.lang.Thread.State: %s\n", id,
            FIELD(bool, s->thread, jdk.thread_daemon) ? "daemon " : "",
            FIELD(int32_t, s->thread, jdk.thread_priority), id, state->activity, state->name);
    for (size_t depth = 0; depth < s->frames.count; depth++) {
        print_frame(out, s->frames.at[depth]);
        if (depth == 0 && s->lock && state->relation)
            print_lock(out, t, "\t- ", state->relation, s->lock);
        for (size_t i = 0; i < s->held.count; i++)
            if ((size_t)s->held.at[i].depth == depth)
                print_lock(out, t, "\t- ", "locked", s->held.at[i].object);
    }
    fputc('\n', out);
}

static void print_deadlocks(FILE *out, struct thread *t) {
    snapshot_list stuck = snapshot_deadlocked(t, true);
    size_t cycles = 0;
    for (size_t i = 0, first = 0; i < stuck.count; i++) {
        const struct snapshot *s = &stuck.at[i];
        if (i == first)
            fputs("Found one Java-level deadlock:\n=============================\n", out);
        print_name(out, t, s->thread);
        print_lock(out, t, ":\n  ", snapshot_is_parked(s) ? "waiting for" : "waiting to lock",
                   s->lock);
        fputs("  which is held by ", out);
        print_name(out, t, s->owner);
        fputs("\n\n", out);
        if (*s->owner != *stuck.at[first].thread) continue;
        first = i + 1;
        cycles++;
    }
    if (cycles) fprintf(out, "Found %zu deadlock%s.\n\n", cycles, cycles == 1 ? "" : "s");
    vector_free(&stuck);
}

void thread_dump_print(FILE *out, struct thread *t) {
    char when[32];
    strftime(when, sizeof when, "%F %T", localtime_r(&(time_t){time(NULL)}, &(struct tm){0}));
    fprintf(out, "%s\nFull thread dump Winnow VM:\n\n", when);
    handle_list threads = threads_list(t);
    struct object **mark = handle_mark(t);
    for (size_t i = 0; i < threads.count; i++) {
        struct snapshot s;
        if (snapshot_take(t, threads.at[i], true, &s)) print_thread(out, t, &s);
        snapshot_free(&s);
        handle_release(t, mark);
    }
    vector_free(&threads);
    print_deadlocks(out, t);
    struct gc_statistics heap = gc_statistics();
    fprintf(out, "Heap\n %s total %zuK, used %zuK\n\n", gc.name, heap.committed / KB,
            heap.used / KB);
    fflush(out);
}
