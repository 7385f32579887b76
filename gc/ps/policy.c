/* Adaptive sizing (section 2.3.4 of Gidra et al.), under HotSpot's flags. There are four rules:
 *
 *   Young generation  grows while cycles take more time than -XX:GCTimeRatio allows (sizing.c),
 *                     and shrinks while they are cheap, or longer than -XX:MaxGCPauseMillis.
 *   Tenuring age      is high while survivors are few, and 0 while they do not die in `from`.
 *   Survivor spaces   follow what survives; eden has the rest.
 *   Old generation    gets free room in proportion to what a full cycle leaves.
 *
 * Invariant: the young generation and the old one's limit add up to -Xmx. */
#include "gc/ps/policy.h"

#include "base/options.h"
#include "gc/common/report.h"
#include "gc/ps/placement.h"

OPTION(BOOL, use_adaptive_size_policy, "UseAdaptiveSizePolicy", true, "ps",
       "Adapt the young generation, the survivor spaces and the tenuring age");
OPTION(COUNT, max_gc_pause_millis, "MaxGCPauseMillis", 0, "ps",
       "Shrink the young generation while scavenges take longer; 0 for no goal");
OPTION(COUNT, survivor_ratio, "SurvivorRatio", 6, "ps",
       "Eden over one survivor space; it sets InitialSurvivorRatio and MinSurvivorRatio");
OPTION(COUNT, initial_survivor_ratio, "InitialSurvivorRatio", 8, "ps",
       "The young generation over one survivor space, at first");
OPTION(COUNT, min_survivor_ratio, "MinSurvivorRatio", 3, "ps",
       "The young generation over one survivor space, at least");
OPTION(PERCENT, target_survivor_ratio, "TargetSurvivorRatio", 50, "ps",
       "How full a scavenge should leave the survivor space");
OPTION(COUNT, initial_tenuring_threshold, "InitialTenuringThreshold", 3, "ps",
       "The scavenges that an object survives and stays young, at first and while few survive");
OPTION(PERCENT, min_heap_free_ratio, "MinHeapFreeRatio", 50, "ps",
       "The least of the old generation that a full cycle leaves free, within -Xmx");
OPTION(PERCENT, max_heap_free_ratio, "MaxHeapFreeRatio", 100, "ps",
       "The most of the old generation that a full cycle leaves free, beyond -Xms");

#define SMALLEST_FOR_PAUSES (1 * MB)

enum {
    LARGE_DIVISOR = 8, /* an object above this part of an ample young generation starts old */
    FEW_DIVISOR = 64,  /* survivors below this part of the young generation cost next to nothing */
    LEAST_SURVIVOR_RATIO = 3,
    MOST_SURVIVOR_RATIO = 32, /* unless the user starts with more */
    OLDEST_YOUNG = 16,
    ENOUGH_SAMPLES = 16,
    HASTY_CYCLES = 6, /* with a tenuring age of 0, before aging is tried again */
};

/* What aging is, by the share of `from` that survives again. */
#define FUTILE 0.85
#define FRUITFUL 0.4

struct ps_policy ps_policy;

static size_t young_range;    /* the most that the young generation can ever be */
static double survivor_share; /* of it */
static double recent_survivors, recent_nanos;
static double lasting = FUTILE; /* that share, when it was last known */
static unsigned hasty_cycles;

/* ---- Flags ---- */

static char *configure_survivors(void) {
    if (options_given(&option_survivor_ratio)) {
        if (option_survivor_ratio < 1) return xformat("-XX:SurvivorRatio must be at least 1");
        int ratio = MIN(option_survivor_ratio, INT32_MAX - 2) + 2;
        if (!options_given(&option_initial_survivor_ratio)) option_initial_survivor_ratio = ratio;
        if (!options_given(&option_min_survivor_ratio)) option_min_survivor_ratio = ratio;
    }
    if (MIN(option_initial_survivor_ratio, option_min_survivor_ratio) < LEAST_SURVIVOR_RATIO)
        return xformat("-XX:InitialSurvivorRatio and -XX:MinSurvivorRatio must be at least %d",
                       LEAST_SURVIVOR_RATIO);
    if (option_target_survivor_ratio < 1)
        return xformat("-XX:TargetSurvivorRatio must be at least 1");
    option_initial_survivor_ratio = MAX(option_initial_survivor_ratio, option_min_survivor_ratio);
    return NULL;
}

char *policy_configure(void) {
    if (option_initial_tenuring_threshold > OLDEST_YOUNG)
        return xformat("-XX:InitialTenuringThreshold must be at most %d", OLDEST_YOUNG);
    if (sizing.tenuring >= 0) {
        bool follows = !options_given(&option_initial_tenuring_threshold);
        if (!follows && option_initial_tenuring_threshold > sizing.tenuring)
            return xformat("-XX:InitialTenuringThreshold is above -XX:MaxTenuringThreshold");
        if (follows) option_initial_tenuring_threshold = sizing.tenuring;
    }
    if (!options_given(&option_min_heap_free_ratio))
        option_min_heap_free_ratio = MIN(option_min_heap_free_ratio, option_max_heap_free_ratio);
    if (option_min_heap_free_ratio > option_max_heap_free_ratio)
        return xformat("-XX:MinHeapFreeRatio is above -XX:MaxHeapFreeRatio");
    return configure_survivors();
}

/* ---- Sizes ---- */

static size_t part_of(size_t young, double share) {
    return align_down((size_t)((double)young * share), OS_PAGE);
}

static size_t fixed_young(void) {
    return sizing.young || !option_use_adaptive_size_policy ? young_range : 0;
}

/* The largest young generation to have beside so many old bytes. Unless the user has fixed it, it
 * leaves room to promote all of itself. */
static size_t young_allowance(size_t old) {
    size_t room = sizing.maximum - MIN(old, sizing.maximum);
    if (fixed_young()) return MIN(young_range, old ? room - (room / 8) : room);
    return MIN(young_range, room / 2);
}

/* Eden and `to` are empty. */
static void resize_young(size_t wanted, size_t allowance, size_t request) {
    size_t ample = fixed_young() ? allowance : MAX(sizing_ample(space_used(&ps_heap.old)), wanted);
    size_t fragment = space_capacity(&ps_heap.eden.of[0]);
    ps_policy.large = MIN(MIN(ample, allowance) / LARGE_DIVISOR, fragment / 2);
    if (request <= ps_policy.large) wanted = MAX(wanted, request * (LARGE_DIVISOR / 2));

    size_t aged = align_up(ps_heap.from->used, OS_PAGE);
    wanted = MAX(wanted, LEAST_SURVIVOR_RATIO * aged);
    size_t young = align_down(fixed_young() ? allowance : MIN(wanted, allowance), OS_PAGE);
    ps_policy.young = young;
    ps_heap.to->capacity = part_of(young, survivor_share);
    ps_heap.from->capacity = MAX(ps_heap.to->capacity, aged);
    ps_heap.eden.capacity = young - ps_heap.to->capacity - ps_heap.from->capacity;
}

/* The size of an old generation that holds so much, and has this percentage free. */
static size_t with_free(size_t used, double percentage) {
    double size = (double)used * 100 / MAX(100 - percentage, 1e-9);
    return percentage < 100 ? (size_t)MIN(size, (double)sizing.maximum) : sizing.maximum;
}

/* `used` includes an object that waits, which must fit whatever the flags say. */
static size_t old_goal(size_t used) {
    size_t least = sizing.initial - MIN(sizing.initial, MAX(sizing.initial / 3, sizing.young));
    size_t goal = MAX(with_free(used, option_min_heap_free_ratio), used + ps_policy.young);
    return MAX(MAX(least, used), MIN(goal, with_free(used, option_max_heap_free_ratio)));
}

/* ---- Giving memory back ---- */

static void trim_young(void) {
    fragments_trim(&ps_heap.eden);
    fragments_trim(ps_heap.from);
    fragments_trim(ps_heap.to);
}

/* Spaces keep pages that they have outgrown, since they may well grow back and new pages are
 * costly. But not if the next scavenge could then take the heap's pages past -Xmx. */
static void trim_surplus(void) {
    size_t touched = fragments_touched(&ps_heap.eden) + fragments_touched(ps_heap.from) +
                     fragments_touched(ps_heap.to);
    size_t old = MAX(space_touched(&ps_heap.old), space_used(&ps_heap.old) + ps_policy.young);
    bool is_tight = MAX(touched, ps_policy.young) + ps_policy.young + old > sizing.maximum;
    if (is_tight || touched > 2 * ps_policy.young) trim_young();
    space_trim(&ps_heap.old, policy_old_limit());
}

/* ---- Adapting ---- */

static void adapt_tenuring(const struct scavenge_result *r) {
    size_t few = ps_policy.young / FEW_DIVISOR;
    if (r->sampled >= ENOUGH_SAMPLES) {
        lasting = (double)r->lasted / (double)r->sampled;
        if (lasting > FUTILE && ps_policy.tenuring_age) hasty_cycles = HASTY_CYCLES;
    }
    if (r->survived + r->promoted < few) hasty_cycles = 0;

    unsigned age = (unsigned)option_initial_tenuring_threshold;
    if (r->survived + r->overflowed >= few || !ps_policy.tenuring_age) age = MIN(age, 1);
    if (hasty_cycles) {
        hasty_cycles--;
        age = 0;
    }
    ps_policy.tenuring_age = age;
}

/* It follows a rise at once, and a fall slowly. Room beyond the initial share comes out of eden,
 * and makes cycles more frequent, so it must be seen to spare promotions. */
static void adapt_survivors(const struct scavenge_result *r) {
    recent_survivors = MAX((double)(r->survived + r->overflowed), recent_survivors * 3 / 4);
    double share =
        recent_survivors * 100 / option_target_survivor_ratio / (double)MAX(ps_policy.young, 1);
    double least = 1.0 / MAX(option_initial_survivor_ratio, MOST_SURVIVOR_RATIO);
    double most =
        1.0 / (lasting < FRUITFUL ? option_min_survivor_ratio : option_initial_survivor_ratio);
    share = MIN(MAX(share, least), most);
    if (share > survivor_share || share <= survivor_share / 2 || survivor_share > most)
        survivor_share = share;
}

static size_t adapt_young(size_t old, int64_t nanos) {
    size_t young = ps_policy.young;
    size_t wanted = sizing_adapt(young, old);
    if (!option_max_gc_pause_millis) return wanted;
    recent_nanos = (recent_nanos + (double)nanos) / 2;
    double load = recent_nanos / 1e6 / option_max_gc_pause_millis;
    if (load > 1) return MAX(young - (young / 4), MIN(young, SMALLEST_FOR_PAUSES));
    return load > 0.5 ? MIN(wanted, young) : wanted;
}

void policy_after_scavenge(const struct scavenge_result *result, int64_t nanos, size_t request) {
    ps_policy.promotion = result->promoted + result->stayed;
    if (result->stayed || !option_use_adaptive_size_policy) return;
    bool has_aged = ps_policy.tenuring_age > 0;
    adapt_tenuring(result);
    if (has_aged || !option_initial_tenuring_threshold) adapt_survivors(result);
    size_t old = space_used(&ps_heap.old);
    /* Only a full cycle can tell whether the old objects really crowd the young generation. */
    resize_young(adapt_young(old, nanos), MAX(young_allowance(old), ps_policy.young), request);
    trim_surplus();
    report_line("gc,age", "Desired survivor size %zu bytes, new threshold %u", ps_heap.to->capacity,
                ps_policy.tenuring_age);
}

void policy_after_compaction(size_t request) {
    size_t old = space_used(&ps_heap.old);
    if (request && !sizing_is_exhausted(old + request)) old += align_up(request, CARD_BYTES);
    size_t young = request ? ps_policy.young : MIN(ps_policy.young, sizing_ample(old));
    size_t least = option_max_gc_pause_millis && young ? SMALLEST_FOR_PAUSES : sizing.first;
    resize_young(MAX(young, least), young_allowance(old), request);
    ps_policy.old_goal = old_goal(old);
    ps_policy.promotion /= 2; /* or one bad scavenge could rule out all others */
    space_trim(&ps_heap.old, policy_old_capacity());
    trim_young();
}

bool policy_init(void) {
    young_range = sizing.young ? sizing.young : MIN(sizing.most_young, placement_young_reach());
    survivor_share = 1.0 / option_initial_survivor_ratio;
    ps_policy.tenuring_age = (unsigned)option_initial_tenuring_threshold;
    if (!placement_reserve(young_range, (young_range / (size_t)option_min_survivor_ratio) + 1))
        return false;
    policy_after_compaction(0);
    return true;
}
