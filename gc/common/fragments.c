/* A taker first draws on the counter, then bumps a fragment, and hands back what it did not get. */
#include "gc/common/fragments.h"

void fragments_init(struct fragments *f, char *start, size_t size, size_t stride, unsigned count) {
    f->stride = stride;
    f->count = count;
    for (unsigned i = 0; i < count; i++) space_init(&f->of[i], start + (i * stride), size);
}

static size_t draw(struct fragments *f, size_t least, size_t most) {
    size_t used = f->used;
    size_t drawn = 0;
    do {
        if (used + least > f->capacity) return 0;
        drawn = MIN(most, f->capacity - used);
    } while (!atomic_compare_exchange_weak(&f->used, &used, used + drawn));
    return drawn;
}

char *fragments_take_some(struct fragments *f, unsigned node, size_t least, size_t *size) {
    size_t drawn = *size = draw(f, least, *size);
    if (!drawn) return NULL;
    for (unsigned i = 0; i < f->count; i++) {
        char *start = space_take_some(&f->of[(node + i) % f->count], least, size);
        if (!start) continue;
        if (i > 0) f->spills++;
        if (*size < drawn) f->used -= drawn - *size;
        return start;
    }
    f->used -= drawn;
    return NULL;
}

char *fragments_take(struct fragments *f, unsigned node, size_t size) {
    return fragments_take_some(f, node, size, &size);
}

void fragments_give_back(struct fragments *f, char *start, const char *end) {
    struct space *fragment = &f->of[fragments_node_of(f, end - 1)];
    if (fragment->top != end) return;
    space_lower_top(fragment, start);
    f->used -= (size_t)(end - start);
}

void fragments_clear(struct fragments *f) {
    for (unsigned i = 0; i < f->count && f->used; i++) {
        f->last_used[i] = space_used(&f->of[i]);
        space_lower_top(&f->of[i], f->of[i].start);
    }
    f->used = 0;
}

size_t fragments_touched(const struct fragments *f) {
    size_t bytes = 0;
    for (unsigned i = 0; i < f->count; i++) bytes += space_touched(&f->of[i]);
    return bytes;
}

static double weight_of(const struct fragments *f, unsigned node) {
    return (double)(f->used ? space_used(&f->of[node]) : f->last_used[node]) + 1;
}

void fragments_trim(struct fragments *f) {
    double total = 0;
    for (unsigned i = 0; i < f->count; i++) total += weight_of(f, i);
    for (unsigned i = 0; i < f->count; i++) {
        double share = weight_of(f, i) / total;
        space_trim(&f->of[i], align_down((size_t)((double)f->capacity * share), OS_PAGE));
    }
}

bool fragments_hold(const struct fragments *f, const void *address) {
    if ((const char *)address < f->of[0].start) return false;
    unsigned node = fragments_node_of(f, address);
    return node < f->count && space_holds(&f->of[node], address);
}
