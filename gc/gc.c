/* Chooses the collector and starts it. */
#include "gc/gc.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/common/collector.h"
#include "gc/common/mark.h"
#include "gc/common/report.h"
#include "gc/common/scan_designs.h"
#include "gc/common/sizing.h"
#include "gc/common/workers.h"
#include "gc/groups.h"
#include "gc/layout.h"

#include <string.h>

/* Every collector. The first is the default. */
#define COLLECTORS(X) X(ps) X(naps) X(ms) X(otf) X(tgc) X(interheap) X(semispace) X(nogc)

#define DECLARE(name) extern const struct collector name##_collector;
#define ADDRESS(name) &name##_collector,
#define NAME(name) #name,

COLLECTORS(DECLARE)
static const struct collector *const collectors[] = {COLLECTORS(ADDRESS)};
static const char *const names[] = {COLLECTORS(NAME)};

OPTION(TEXT, gc, "GC", "ps", "gc", "The collector, or `help` to list them");
OPTION(BOOL, use_parallel_gc, "UseParallelGC", false, "gc", "The same as -XX:GC=ps");

struct gc_interface gc;
const struct gc_embedder *gc_embedder;
const struct collector *gc_collector;
const struct gc_groups *gc_groups;

const char *gc_name_at(size_t index) { return index < COUNT_OF(names) ? names[index] : NULL; }

bool gc_help_wanted(void) { return strcmp(option_gc, "help") == 0; }

void gc_print_help(FILE *out) {
    (void)fprintf(out, "Collectors, chosen by -XX:GC=NAME:\n");
    for (size_t i = 0; i < COUNT_OF(collectors); i++) {
        (void)fprintf(out, "  %-9s %s%s\n", names[i], collectors[i]->summary,
                      i ? "" : " (default)");
        options_print_help(out, names[i]);
    }
    (void)fprintf(out, "\nOptions of every collector:\n");
    options_print_help(out, "gc");
}

static void warn_of_flags(const char *group) {
    (void)fprintf(stderr, "winnow: warning: -XX:GC=%s ignores", option_gc);
    for (const struct option *o = options_next(NULL); o; o = options_next(o))
        if (o->given && strcmp(o->group, group) == 0) (void)fprintf(stderr, " -XX:%s", o->name);
    (void)fputc('\n', stderr);
}

static char *choose_collector(void) {
    if (option_use_parallel_gc && strcmp(option_gc, "ps") != 0)
        return xformat("-XX:+UseParallelGC and -XX:GC=%s name different collectors", option_gc);
    unsigned chosen = 0;
    char *complaint = choice_parse("GC", option_gc, names, COUNT_OF(names), &chosen);
    if (complaint) return complaint;
    gc_collector = collectors[chosen];

    for (unsigned i = 0; i < COUNT_OF(names); i++) {
        const char *also = gc_collector->also_reads;
        if (i == chosen || (also && strcmp(also, names[i]) == 0)) continue;
        const char *stray = options_any_given(names[i]);
        if (stray && !collectors[i]->has_only_hotspots_flags)
            return xformat("-XX:%s needs -XX:GC=%s", stray, names[i]);
        if (stray) warn_of_flags(names[i]);
    }
    return NULL;
}

char *gc_init(const struct gc_embedder *embedder) {
    gc_embedder = embedder;
    char *complaint = choose_collector();
    if (!complaint) complaint = sizing_init();
    if (!complaint) complaint = workers_init();
    if (!complaint) complaint = mark_init();
    if (!complaint) complaint = layout_init();
    if (!complaint) complaint = scan_choose_design();
    if (!complaint) complaint = mark_choose_design();
    if (!complaint && gc_collector->configure) complaint = gc_collector->configure();
    if (complaint) return complaint;
    gc = gc_collector->interface;
    if (!gc_collector->init()) {
        gc.name = NULL;
        return xformat("cannot reserve address space for a heap of %zum", sizing.maximum / MB);
    }
    report_start();
    if (gc_collector->describe) gc_collector->describe();
    return NULL;
}

struct object *gc_place_header(struct object *memory, size_t prefix) {
    struct object *object = object_field(memory, (ptrdiff_t)prefix);
    if (prefix && gc_collector->place_header) gc_collector->place_header(memory, object);
    return object;
}

struct object *gc_read_weak_root(struct gc_mutator *m, struct object *object) {
    return (gc_collector->read_weak_root ? gc_collector->read_weak_root
                                         : gc.fast.read_weak)(m, object);
}

bool gc_is_lost(struct gc_mutator *m, const struct object *referent) {
    return gc_collector->is_lost && gc_collector->is_lost(m, referent);
}

void gc_finish(void) {
    if (gc.name && gc_collector->finish) gc_collector->finish();
}
