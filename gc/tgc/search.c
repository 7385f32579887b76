/* The search of section 2.1.2, for the size with the least time per byte.
 *
 *   1. Step    Halve the size while that helps; or double it, if the first halving did not.
 *   2. Narrow  Sample half way to each neighbour of the best size, and keep the best of the three.
 *   3. Watch   When the moving average strays, the phase has changed: start again, in small steps.
 */
#include "gc/tgc/search.h"

#include "base/os.h"

#define FIRST_STEP 0.5
#define LATER_STEP 0.9
#define CLOSE_ENOUGH 0.1 /* of the size */
#define STRAYED 1.5      /* a factor, either way */
#define NEW_WEIGHT 0.25

/* The first collection at a new size finds it cold, and is not counted. */
enum { COLLECTIONS_PER_SAMPLE = 8 };

static size_t fitted(const struct search *s, double size) {
    size_t bytes = align_down((size_t)size + (OS_PAGE / 2), OS_PAGE);
    return MIN(MAX(bytes, s->least), s->most);
}

void search_start(struct search *s, size_t size, size_t least, size_t most) {
    *s = (struct search){.least = MIN(least, most), .most = most, .step = FIRST_STEP};
    s->size = fitted(s, (double)size);
}

static void narrow(struct search *s) {
    double width = (double)(s->top.size - s->bottom.size);
    if (width <= MAX(CLOSE_ENOUGH * (double)s->middle.size, 4 * OS_PAGE)) {
        s->state = SEARCH_SETTLED;
        s->size = s->middle.size;
        s->average = s->middle.cost;
    } else {
        s->state = SEARCH_LOWER;
        s->size = fitted(s, (double)(s->bottom.size + s->middle.size) / 2);
    }
}

static struct sample *ahead(struct search *s) { return s->step < 1 ? &s->bottom : &s->top; }
static struct sample *behind(struct search *s) { return s->step < 1 ? &s->top : &s->bottom; }

static void step_on(struct search *s);

/* The way ahead is no better. The other way is yet to be tried if this was the first step. */
static void stop_stepping(struct search *s, struct sample bound) {
    *ahead(s) = bound;
    if (behind(s)->cost) {
        narrow(s);
    } else {
        s->step = 1 / s->step;
        step_on(s);
    }
}

static void step_on(struct search *s) {
    s->state = SEARCH_STEPPING;
    s->size = fitted(s, (double)s->middle.size * s->step);
    if (s->size == s->middle.size) stop_stepping(s, s->middle);
}

static void choose_among_three(struct search *s, struct sample upper) {
    if (s->lower.cost < s->middle.cost && s->lower.cost <= upper.cost) {
        s->top = s->middle;
        s->middle = s->lower;
    } else if (upper.cost < s->middle.cost) {
        s->bottom = s->middle;
        s->middle = upper;
    } else {
        s->bottom = s->lower;
        s->top = upper;
    }
    narrow(s);
}

static void watch(struct search *s, struct sample sample) {
    s->average += NEW_WEIGHT * (sample.cost - s->average);
    if (s->average < s->middle.cost * STRAYED && s->average > s->middle.cost / STRAYED) return;
    s->restarts++;
    s->bottom = s->top = (struct sample){0};
    s->step = LATER_STEP;
    s->state = SEARCH_FIRST; /* this sample may have straddled the change */
}

static void take(struct search *s, struct sample sample) {
    switch (s->state) {
    case SEARCH_FIRST:
        s->middle = sample;
        step_on(s);
        break;
    case SEARCH_STEPPING:
        if (sample.cost >= s->middle.cost) {
            stop_stepping(s, sample);
            break;
        }
        *behind(s) = s->middle;
        s->middle = sample;
        step_on(s);
        break;
    case SEARCH_LOWER:
        s->lower = sample;
        s->state = SEARCH_UPPER;
        s->size = fitted(s, (double)(s->middle.size + s->top.size) / 2);
        break;
    case SEARCH_UPPER: choose_among_three(s, sample); break;
    case SEARCH_SETTLED: watch(s, sample); break;
    }
}

void search_note(struct search *s, double time, size_t bytes) {
    if (s->collections++ == 0) return;
    s->time += time;
    s->bytes += (double)bytes;
    if (s->collections <= COLLECTIONS_PER_SAMPLE) return;
    struct sample sample = {s->size, MAX(s->time, 1) / MAX(s->bytes, 1)};
    s->collections = 0;
    s->time = s->bytes = 0;
    take(s, sample);
}
