/* Tests of base/, through its headers alone. */
#include "base/arena.h"
#include "base/log.h"
#include "base/map.h"
#include "base/options.h"
#include "base/os.h"
#include "base/vector.h"

#include <CUnit/Basic.h>
#include <ftw.h>
#include <regex.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_zero(const char *bytes, size_t size) {
    while (size && !bytes[size - 1]) size--;
    return size == 0;
}

static bool matches(const char *text, const char *pattern) {
    regex_t regex;
    CHECK(regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB) == 0, "bad pattern %s", pattern);
    bool found = regexec(&regex, text, 0, NULL, 0) == 0;
    regfree(&regex);
    return found;
}

static bool complains(char *complaint, const char *pattern) {
    bool found = complaint && matches(complaint, pattern);
    free(complaint);
    return found;
}

static void vectors_keep_their_elements(void) {
    VECTOR(int) numbers = {0};
    for (int i = 0; i < 1000; i++) vector_push(&numbers, i);
    for (int i = 1000; i-- > 0;) CU_ASSERT_EQUAL(vector_pop(&numbers), i);
    vector_free(&numbers);
    CU_ASSERT_EQUAL(numbers.capacity, 0);
}

static void fill_and_free(struct arena *arena) {
    CU_ASSERT_PTR_NOT_NULL(arena_allocate(arena, 0));
    for (size_t size = 1; size < 300 * KB; size += size / 8 + 1) {
        char *block = arena_allocate(arena, size); /* would show an overlap with an earlier one */
        CU_ASSERT((uintptr_t)block % 8 == 0 && is_zero(block, size));
        CU_ASSERT(!arena->low || (uintptr_t)block + size <= OS_CODE_START);
        memset(block, 0xff, size);
    }
    CU_ASSERT_STRING_EQUAL(arena_copy(arena, "copy", sizeof "copy"), "copy");
    arena_free(arena);
    CU_ASSERT_EQUAL(arena->reserved, 0);
}

static void arenas_give_zeroed_memory_again_after_freeing(void) {
    struct arena high = {0}, low = {.low = true};
    for (int round = 0; round < 3; round++) {
        fill_and_free(&high);
        fill_and_free(&low);
    }
    CU_ASSERT(low.low);
}

static void maps_agree_with_an_array(void) {
    enum { KEYS = 500 };
    static char keys[KEYS], *model[KEYS];
    struct map map = {0};
    size_t count = 0;
    unsigned seed = 1;
    map_remove(&map, keys);
    for (int step = 0; step < 100000; step++) {
        int key = rand_r(&seed) % KEYS;
        char *value = rand_r(&seed) % 2 ? &keys[step % KEYS] : NULL;
        CU_ASSERT_FATAL(map_get(&map, &keys[key]) == model[key]);
        if (value)
            map_put(&map, &keys[key], value);
        else
            map_remove(&map, &keys[key]);
        count += !!value - !!model[key];
        model[key] = value;
    }
    CU_ASSERT_EQUAL(map.count, count);
    map_free(&map);
}

static void hashes_depend_on_each_byte_and_on_no_other(void) {
    for (size_t length = 0; length < 40; length++) {
        char text[41] = {0};
        uint32_t hash = hash_bytes(text, length);
        for (size_t i = 0; i <= length; i++) {
            text[i] = 1;
            CU_ASSERT_EQUAL(hash_bytes(text, length) == hash, i == length);
            text[i] = 0;
        }
    }
}

OPTION(BOOL, verbose, "Verbose", false, "test", "Say more");
OPTION(COUNT, workers, "Workers", 2, "test", "Threads to use");
OPTION(SIZE, room, "Room", 0, "test", "Bytes to use");
OPTION(TEXT, title, "Title", NULL, "other", "What to call it");
OPTION(LIST, steps, "Step", NULL, "other", "One more thing to do");

static void options_take_values(void) {
    CU_ASSERT_FALSE(options_given(&option_workers));
    const char *settings[] = {"+Verbose", "Workers=7", "Room=3G", "Title=a=b", "Step=x", "Step=y"};
    for (size_t i = 0; i < COUNT_OF(settings); i++) CU_ASSERT_PTR_NULL(options_apply(settings[i]));
    CU_ASSERT(option_verbose && option_workers == 7 && option_room == 3 * GB);
    CU_ASSERT_STRING_EQUAL(option_title, "a=b");
    CU_ASSERT(*option_steps->text == 'x' && *option_steps->next->text == 'y');
    CU_ASSERT(options_given(&option_workers));

    char text[KB];
    FILE *out = fmemopen(text, sizeof text, "w");
    options_print_help(out, "test");
    options_print_values(out);
    fclose(out);
    CU_ASSERT(matches(text, "^ +-XX:Room=BYTES +Bytes to use\n.*-XX:Workers=N +Threads to use\n"));
    CU_ASSERT(matches(text, "Step += x y .*Workers += 7 "));
    CU_ASSERT_FALSE(matches(text, "What to call it"));
}

static void options_name_what_is_wrong(void) {
    CU_ASSERT(complains(options_apply("-verbos"), "-XX:-verbos.*-XX:-Verbose"));
    CU_ASSERT(complains(options_apply("Wrokers=1"), "-XX:Workers=N"));
    CU_ASSERT(complains(options_apply("+NothingOfTheKind"), "--help"));
    CU_ASSERT(complains(options_apply(""), "unknown"));
    CU_ASSERT(complains(options_apply("Verbose=1"), "-XX:\\+Verbose"));
    CU_ASSERT(complains(options_apply("+Workers"), "takes a value"));
    CU_ASSERT(complains(options_apply("Workers=-1"), "'-1'"));
    CU_ASSERT(complains(options_apply("Workers=2147483648"), "number"));

    const char *bad[] = {"", "k", "1kb", "1q", "-1", " 1", "16777216t", "18446744073709551616"};
    for (size_t i = 0, size; i < COUNT_OF(bad); i++) CU_ASSERT(!options_parse_size(bad[i], &size));
}

static void logs_select_by_tags(void) {
    char path[] = "/tmp/winnow-log-XXXXXX", text[KB] = {0};
    int file = mkstemp(path);
    char *specification = xformat("gc,jit*,jit+noise=off:file=%s", path);
    CU_ASSERT_PTR_NULL(log_configure(specification));
    free(specification);
    unlink(path);

    CU_ASSERT(log_enabled("gc") && log_enabled("jit") && log_enabled("code,jit"));
    CU_ASSERT(!log_enabled("gc,heap") && !log_enabled("g") && !log_enabled("noise,jit"));
    log_info("gc,heap", "dropped");
    log_info("gc", "kept %d", 1);
    CU_ASSERT(read(file, text, sizeof text - 1) > 0);
    CU_ASSERT(matches(text, "^\\[[0-9]+\\.[0-9]{3}s]\\[info]\\[gc] kept 1\n$"));
    close(file);

    CU_ASSERT_PTR_NULL(log_configure("disable"));
    CU_ASSERT_FALSE(log_enabled("gc"));
    CU_ASSERT(complains(log_configure("gc=loud"), "loud"));
    CU_ASSERT(complains(log_configure("g c"), "g c"));
    CU_ASSERT(complains(log_configure("gc::colour"), "colour"));
    CU_ASSERT(complains(log_configure("gc:file=/dev/null/log"), "/dev/null/log"));
}

static void reservations_keep_their_bounds(void) {
    char *first = os_reserve_between(8 * GB + 1, 9 * GB, 600 * MB);
    CU_ASSERT((uintptr_t)first > 8 * GB && (uintptr_t)first % OS_HUGE_PAGE == 0);
    CU_ASSERT_PTR_NULL(os_reserve_between(8 * GB, 9 * GB, 600 * MB));
    os_release(first, 600 * MB);
    CU_ASSERT_EQUAL((uintptr_t)os_reserve_between(8 * GB, 9 * GB, GB), 8 * GB);
    os_release((void *)(8 * GB), GB);
}

static void discarding_clears_exactly_its_range(void) {
    char *pages = os_reserve(4 * OS_PAGE);
    for (size_t size = 10; size < 3 * OS_PAGE; size += OS_PAGE) {
        memset(pages, 1, 4 * OS_PAGE);
        os_discard(pages + 100, size);
        CU_ASSERT(pages[99] && is_zero(pages + 100, size) && pages[100 + size]);
    }
    os_release(pages, 4 * OS_PAGE);
}

static void low_memory_is_reused(void) {
    char *block = os_allocate_low(100);
    CU_ASSERT((uintptr_t)block >= OS_LOW_START && (uintptr_t)block % 64 == 0);
    memset(block, 1, 100);
    os_free_low(block, 100);
    CU_ASSERT(os_allocate_low(128) == block && is_zero(block, 128));
}

static void raise_flag(void *flag) {
    *(_Atomic uint32_t *)flag = 1;
    os_futex_wake(flag, 1);
}

static void futexes_wake_and_time_out(void) {
    static _Atomic uint32_t flag;
    int64_t deadline = os_nanos() + 2000000;
    while (os_futex_wait(&flag, 0, deadline)) continue;
    CU_ASSERT(os_nanos() >= deadline);
    CU_ASSERT_FALSE(os_futex_wait(&flag, 0, -1));

    os_start_thread("a name too long for the kernel", 64 * KB, raise_flag, (void *)&flag);
    while (!flag) CU_ASSERT(os_futex_wait(&flag, 0, OS_FOREVER));
}

static void the_machine_has_a_size(void) {
    CU_ASSERT(os_processors() >= 1 && os_processors() <= sysconf(_SC_NPROCESSORS_CONF));
    CU_ASSERT(os_memory() >= 16 * MB && os_memory() / OS_PAGE <= (size_t)sysconf(_SC_PHYS_PAGES));
}

static void put_file(const char *root, const char *name, const char *text) {
    char *path = xformat("%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, S_IRWXU);
    }
    FILE *file = fopen(path, "w");
    CHECK(file, "cannot write %s", path);
    fputs(text, file);
    fclose(file);
    free(path);
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind,
                        UNUSED struct FTW *place) {
    return remove(path);
}

static void control_groups_set_limits(void) {
    char root[] = "/tmp/winnow-root-XXXXXX";
    CU_ASSERT_PTR_NOT_NULL_FATAL(mkdtemp(root));
    CU_ASSERT(os_group_memory(root) == SIZE_MAX && os_group_processors(root) == SIZE_MAX);

    /* In version 2, the least limit on the way to the root counts. */
    put_file(root, "proc/self/cgroup", "0::/outer/inner\n");
    put_file(root, "sys/fs/cgroup/outer/inner/memory.max", "max\n");
    put_file(root, "sys/fs/cgroup/outer/inner/cpu.max", "250000 100000\n");
    put_file(root, "sys/fs/cgroup/outer/memory.max", "536870912\n");
    put_file(root, "sys/fs/cgroup/outer/cpu.max", "max 100000\n");
    CU_ASSERT(os_group_memory(root) == 512 * MB && os_group_processors(root) == 3);

    /* Version 1 wins where both are mounted. A container sees only the root's files. */
    put_file(root, "proc/self/cgroup", "4:memory:/box/1\n3:cpu,cpuacct:/box/1\n0::/outer/inner\n");
    put_file(root, "sys/fs/cgroup/memory/memory.limit_in_bytes", "1073741824\n");
    put_file(root, "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    put_file(root, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
    CU_ASSERT(os_group_memory(root) == GB && os_group_processors(root) == 1);
    put_file(root, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    CU_ASSERT_EQUAL(os_group_processors(root), SIZE_MAX);
    nftw(root, remove_entry, 8, FTW_DEPTH);
}

int main(void) {
    CU_initialize_registry();
    CU_pSuite suite = CU_add_suite("base", NULL, NULL);
    CU_ADD_TEST(suite, vectors_keep_their_elements);
    CU_ADD_TEST(suite, arenas_give_zeroed_memory_again_after_freeing);
    CU_ADD_TEST(suite, maps_agree_with_an_array);
    CU_ADD_TEST(suite, hashes_depend_on_each_byte_and_on_no_other);
    CU_ADD_TEST(suite, options_take_values);
    CU_ADD_TEST(suite, options_name_what_is_wrong);
    CU_ADD_TEST(suite, logs_select_by_tags);
    CU_ADD_TEST(suite, reservations_keep_their_bounds);
    CU_ADD_TEST(suite, discarding_clears_exactly_its_range);
    CU_ADD_TEST(suite, low_memory_is_reused);
    CU_ADD_TEST(suite, futexes_wake_and_time_out);
    CU_ADD_TEST(suite, the_machine_has_a_size);
    CU_ADD_TEST(suite, control_groups_set_limits);
    CU_basic_run_tests();
    return CU_get_number_of_failures() != 0;
}
