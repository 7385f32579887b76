/* The beans of the heap and the collector. Collectors report the heap as a whole, so it is one
 * pool, with one manager that has the collector's name. */
#include "classlib/management/management.h"
#include "gc/statistics.h"
#include "vm/class/loader.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

static const char helper_class[] = "sun/management/ManagementFactoryHelper";
enum { UNDEFINED = -1 };

static handle new_pool(struct thread *t) {
    handle name = string_new(t, "Heap");
    if (!name) return NULL;
    union value is_heap = int_value(true), threshold_off = long_value(0);
    return call_named(t, helper_class, "createMemoryPool",
                      "(Ljava/lang/String;ZJJ)Ljava/lang/management/MemoryPoolMXBean;",
                      ARGS(ref_value(name), is_heap, threshold_off, threshold_off))
        .h;
}

/* The first class exists only if the module jdk.management does. */
static handle new_collector(struct thread *t) {
    const char *maker = "com/sun/management/internal/GarbageCollectorExtImpl";
    if (!loader_try_load(t, boot_loader, symbol_of(maker)))
        maker = "sun/management/GarbageCollectorImpl";
    struct class *k = t->exception ? NULL : call_class(t, maker);
    handle name = k ? string_new(t, gc.name) : NULL;
    return name ? call_constructor(t, k, "(Ljava/lang/String;)V", ARGS(ref_value(name))) : NULL;
}

/* The library compares beans by identity: of two threads that make one, the first wins. */
static handle bean(struct thread *t, handle _Atomic *root, handle (*make)(struct thread *t)) {
    handle none = NULL, made = *root ? NULL : make(t);
    if (made) atomic_compare_exchange_strong(root, &none, root_keep(t, made));
    return t->exception ? NULL : *root;
}

static jobjectArray array_of_one(JNIEnv *env, const char *type, handle _Atomic *root,
                                 handle (*make)(struct thread *t)) {
    struct thread *t = jni_enter(env);
    handle element = bean(t, root, make);
    struct class *k = element ? call_class(t, type) : NULL;
    handle array = k ? heap_new_array_of(t, k, 1) : NULL;
    if (array) heap_store(t, array, element_offset(0), element);
    jni_leave(t);
    return jni_local(array);
}

jobjectArray management_pools(JNIEnv *env) {
    static handle _Atomic pool;
    return array_of_one(env, "java/lang/management/MemoryPoolMXBean", &pool, new_pool);
}

jobjectArray management_managers(JNIEnv *env) {
    static handle _Atomic collector;
    return array_of_one(env, "java/lang/management/MemoryManagerMXBean", &collector, new_collector);
}

/* ---- Usage ---- */

/* In the order of MemoryUsage's constructor. */
struct usage {
    int64_t initial, used, committed, maximum;
};

static struct usage usage_at(size_t used, size_t committed) {
    struct gc_statistics heap = gc_statistics();
    committed = MAX(committed, used);
    return (struct usage){(int64_t)heap.initial, (int64_t)used, (int64_t)committed,
                          (int64_t)MAX(heap.maximum, committed)};
}

static struct usage heap_usage(void) {
    struct gc_statistics heap = gc_statistics();
    return usage_at(heap.used, heap.committed);
}

static struct usage peak_usage(void) {
    return usage_at(gc_peak_used(false), gc_statistics().committed);
}

static struct usage usage_after_collection(void) {
    struct gc_cycle last;
    return gc_find_cycle(gc_statistics().cycles, &last) ? usage_at(last.used_after, last.committed)
                                                        : usage_at(0, 0);
}

/* Classes, and the collector's tables. */
static struct usage other_usage(void) {
    int64_t used = (int64_t)(gc_statistics().side_bytes + units_bytes(false) + units_bytes(true));
    return (struct usage){UNDEFINED, used, used, UNDEFINED};
}

static handle new_usage(struct thread *t, struct usage u) {
    struct class *k = call_class(t, "java/lang/management/MemoryUsage");
    const union value args[] = {long_value(u.initial), long_value(u.used), long_value(u.committed),
                                long_value(u.maximum)};
    return k ? call_constructor(t, k, "(JJJJ)V", args) : NULL;
}

handle management_heap_usage(struct thread *t, size_t used, size_t committed) {
    return new_usage(t, usage_at(used, committed));
}

static jobject report(JNIEnv *env, struct usage (*measure)(void)) {
    struct thread *t = jni_enter(env);
    handle usage = new_usage(t, measure());
    jni_leave(t);
    return jni_local(usage);
}

jobject management_usage(JNIEnv *env, jboolean of_heap) {
    return report(env, of_heap ? heap_usage : other_usage);
}

jobject management_pool_usage(JNIEnv *env) { return report(env, heap_usage); }
jobject management_pool_peak(JNIEnv *env) { return report(env, peak_usage); }
jobject management_pool_after_collection(JNIEnv *env) {
    return report(env, usage_after_collection);
}
