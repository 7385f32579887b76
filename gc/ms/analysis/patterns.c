/* A histogram of reference patterns, over all objects that cycles have scanned: Table 5.1 of
 * Garner's thesis. It is how scan_common_bits was chosen. */
#include "base/log.h"
#include "base/options.h"
#include "gc/common/report.h"
#include "gc/common/scan.h"
#include "gc/ms/analysis/analysis.h"
#include "gc/ms/analysis/traversal.h"

#include <inttypes.h>
#include <pthread.h>

OPTION(BOOL, print_scan_patterns, "PrintScanPatterns", false, "ms",
       "Print at exit how often each pattern of references was scanned");

enum { ROWS_PRINTED = 32 };

/* A pattern is a bitmap, or SCAN_NO_BITMAP plus a kind. */
struct row {
    uint32_t pattern;
    uint64_t count;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* the VM may exit during a pause */
static VECTOR(struct row) rows; /* the most frequent first, which keeps searches short */
static uint64_t total;

static void count(const struct gc_type *type) {
    uint32_t pattern = type->scan_bits;
    if (pattern == SCAN_NO_BITMAP) pattern += MIN(type->kind, GC_SOFT_REFERENCE);
    size_t i = 0;
    while (i < rows.count && rows.at[i].pattern != pattern) i++;
    if (i == rows.count) vector_push(&rows, (struct row){pattern, 0});

    struct row row = {pattern, rows.at[i].count + 1};
    for (; i > 0 && rows.at[i - 1].count < row.count; i--) rows.at[i] = rows.at[i - 1];
    rows.at[i] = row;
    total++;
}

void patterns_measure(void) {
    if (!option_print_scan_patterns) return;
    replay_buffer objects = traversal_record((struct traversal){WORK_STACK, 1}, MARK_NODE_ORDER);
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < objects.count; i++) count(object_type(ref_decode(objects.at[i])));
    pthread_mutex_unlock(&lock);
    vector_free(&objects);
    report_phase("Counting Patterns");
}

/* As in the thesis, the slot next to the header is the last digit. */
static const char *describe(uint32_t pattern, char digits[SCAN_BITMAP_SLOTS + 1]) {
    switch (pattern) {
    case 0: return "no references";
    case SCAN_NO_BITMAP + GC_INSTANCE: return "beyond 31 slots";
    case SCAN_NO_BITMAP + GC_REF_ARRAY: return "array of references";
    case SCAN_NO_BITMAP + GC_SELF_DESCRIBED: return "Class";
    case SCAN_NO_BITMAP + GC_SOFT_REFERENCE: return "Reference";
    }
    char *first = digits + SCAN_BITMAP_SLOTS;
    for (*first = '\0'; pattern; pattern /= 2) *--first = (char)('0' + (pattern % 2));
    return first;
}

void patterns_print(void) {
    if (!option_print_scan_patterns) return;
    pthread_mutex_lock(&lock);
    log_plain("Scan patterns: %zu among %" PRIu64 " objects", rows.count, total);
    log_plain("rank %31s  percent  cumulative", "pattern");
    double cumulative = 0;
    for (size_t i = 0; i < MIN(rows.count, ROWS_PRINTED); i++) {
        char digits[SCAN_BITMAP_SLOTS + 1];
        double percent = 100.0 * (double)rows.at[i].count / (double)total;
        cumulative += percent;
        log_plain("%4zu %31s %8.2f %11.2f", i + 1, describe(rows.at[i].pattern, digits), percent,
                  cumulative);
    }
    pthread_mutex_unlock(&lock);
}
