/* Loops, from the innermost outward.
 *
 *   1. What does not vary moves ahead of the loop. A guard that moves fails early, by the state on
 *      entry; the loop is then compiled again without moving any.
 *   2. In a counted loop, a range check on the counter becomes a guard ahead of the loop on its
 *      first and last values (Wuerthinger, Wimmer and Moessenboeck, PPPJ 2007).
 *   3. An innermost counted loop gives up its poll: if it is short, for a guard that it is; and
 *      otherwise to a new outer loop, which runs it in strips. */
#include "jit/llvm/passes/passes.h"

#include <stdlib.h>

enum {
    STRIP = 1 << 12,      /* iterations between polls */
    SHORT_LOOP = 1 << 16, /* iterations that may run with no poll at all */
    LONG_TRIPS = 2000,    /* on average, from which a loop is not expected to stay short */
    PREDICATE_TRIPS = 3,  /* from which a guard ahead is cheaper than a check within */
    VECTOR_TRIPS = 12,
};

struct work {
    struct graph *g;
    struct loop *loop;
    struct basic_block *head, *before;
    struct node *poll, *entry_state;
    uint32_t tested; /* the mark of objects whose class is tested within the loop */

    /* A counted loop goes on while `counter` has not passed `limit`, or reached it. */
    struct node *counter, *limit;
    struct node *phi;        /* the counter is this, or this plus a constant */
    struct node *low, *high; /* longs: the counter's range in the body */
    struct node *is_empty;
    int64_t step;
    bool inclusive;
    uint32_t exit; /* the head's successor that leaves */
};

static bool varies(const struct work *w, const struct node *n) {
    return n && loop_contains(w->loop, n->block);
}

static bool may_guess(const struct work *w, enum failure failure) {
    return !evidence_has_failed(w->g, w->poll->place->method, w->poll->place->bci, failure);
}

/* A copy of the state at the head, with input `edge` of the head's phis, or with their `twins`. */
static struct node *copy_state(const struct work *w, struct node **twins) {
    const struct node *original = w->poll->state;
    struct node *state = node_new(w->g, IR_STATE, KIND_NONE, original->count, original->in);
    state->frame = original->frame;
    state->place = original->place;
    state->state = original->state;
    for (uint32_t i = 0; i < state->count; i++)
        for (uint32_t j = 0; j < w->head->phis.count; j++)
            if (state->in[i] == w->head->phis.at[j])
                state->in[i] = twins ? twins[j] : state->in[i]->in[0];
    return ir_put(w->g, state);
}

static void guard_ahead(struct work *w, struct node *condition, enum failure failure) {
    if (!w->entry_state) w->entry_state = copy_state(w, NULL);
    ir_guard(w->g, condition, w->entry_state,
             (struct reason){w->poll->place->method, w->poll->place->bci, failure, false});
}

/* ---- Invariants ---- */

static void note_test(const struct work *w, const struct node *condition) {
    if (condition->op != IR_EQUAL && condition->op != IR_SUBTYPE) return;
    const struct node *n = condition->in[0];
    while (n->op == IR_METADATA) n = n->in[0];
    if (n->op == IR_CLASS_OF) n->in[0]->mark = w->tested;
}

/* Is the object known, ahead of the loop, to be all that an access within it takes it for? A
 * keeper's constant is not: it is null once the keeper is dead. */
static bool is_accessible(const struct work *w, const struct node *object) {
    return object->mark != w->tested && !object->keeper && facts_type(w->g, object).nonnull;
}

static bool may_load_ahead(const struct work *w, const struct node *load, uint64_t written) {
    if (load->order != memory_order_relaxed || memory_read_by(load) & written ||
        !is_accessible(w, load->in[0]))
        return false;
    if (load->field) return true;
    struct node *inside = ir_binary(w->g, IR_BELOW, load->in[1], ir_length(w->g, load->in[0]));
    return load->type == load->array && is_constant(inside) && inside->value;
}

static bool may_move(const struct work *w, const struct node *n, uint64_t written) {
    for (uint32_t i = 0; i < n->count; i++)
        if (varies(w, n->in[i])) return false;
    switch (n->op) {
    case IR_ADD ... IR_MATH:
    case IR_PURE_CALL: return true;
    case IR_DIV:
    case IR_REM: return n->kind > KIND_LONG || (is_constant(n->in[1]) && n->in[1]->value);
    case IR_CLASS_OF: return !n->in[0]->keeper && facts_type(w->g, n->in[0]).nonnull;
    case IR_LENGTH: return is_accessible(w, n->in[0]);
    case IR_SUBTYPE: return n->in[0]->op == IR_CLASS_OF && is_constant(n->in[1]);
    case IR_METADATA:
    case IR_MIRROR: return n->in[0]->op == IR_CLASS_OF && is_accessible(w, n->in[0]->in[0]);
    case IR_LOAD: return may_load_ahead(w, n, written);
    case IR_GUARD:
        return n->block->frequency >= 0.3 * w->head->frequency && may_guess(w, FAILED_LOOP);
    default: return false;
    }
}

static void move_invariants(struct work *w) {
    struct graph *g = w->g;
    uint64_t written = memory_written_in(w->loop);
    FOR_EACH (b, w->loop->blocks) {
        bool is_warm =
            (*b)->frequency >= w->before->frequency && (*b)->frequency >= 0.1 * w->head->frequency;
        for (struct node *n = block_take_nodes(*b), *next; n; n = next) {
            next = n->next;
            node_refresh(n);
            if (!is_warm || !may_move(w, n, written)) {
                if (n->op == IR_GUARD) note_test(w, n->in[0]);
                block_append(*b, n);
            } else if (n->op == IR_GUARD) {
                guard_ahead(w, n->value ? n->in[0] : ir_not(g, n->in[0]), FAILED_LOOP);
            } else {
                if (n->op == IR_SUBTYPE) units_name(g, constant_address(n->in[1]));
                struct node *moved = ir_put(g, n);
                if (moved != n) n->replacement = moved;
            }
        }
        node_refresh((*b)->end);
        if ((*b)->end->op == IR_BRANCH) note_test(w, (*b)->end->in[0]);
    }
}

/* ---- Counted loops ---- */

static struct node *widen(struct graph *g, struct node *n) { return ir_convert(g, n, TYPE_LONG); }
static struct node *wide(struct graph *g, int64_t value) {
    return ir_constant(g, KIND_LONG, value);
}

static struct node *increment_of(const struct work *w, struct node *phi) {
    if (phi->op != IR_PHI || phi->block != w->head || phi->kind != KIND_INT) return NULL;
    node_refresh(phi);
    struct node *next = phi->in[1];
    for (uint32_t i = 2; i < phi->count; i++)
        if (phi->in[i] != next) return NULL;
    return next->op == IR_ADD && next->in[0] == phi && is_constant(next->in[1]) ? next : NULL;
}

static bool recognize_test(struct work *w) {
    const struct node *end = w->head->end;
    if (end->op != IR_BRANCH || end->in[0]->op != IR_LESS) return false;
    w->exit = loop_contains(w->loop, w->head->successors.at[0]);
    if (loop_contains(w->loop, w->head->successors.at[w->exit])) return false;
    bool counter_is_left = varies(w, end->in[0]->in[0]);
    w->counter = end->in[0]->in[!counter_is_left];
    w->limit = end->in[0]->in[counter_is_left];
    w->inclusive = w->exit == 0;
    w->phi =
        w->counter->op == IR_ADD && is_constant(w->counter->in[1]) ? w->counter->in[0] : w->counter;
    const struct node *next = increment_of(w, w->phi);
    if (!next || varies(w, w->limit)) return false;
    w->step = next->in[1]->value;
    return (w->step > 0) == (counter_is_left != w->inclusive) && llabs(w->step) <= STRIP;
}

static struct node *counter_at(const struct work *w, struct node *phi) {
    return w->counter == w->phi ? phi : ir_binary(w->g, IR_ADD, phi, w->counter->in[1]);
}

/* Finds the counter's range, and makes sure that it does not wrap. */
static bool recognize_counted(struct work *w) {
    struct graph *g = w->g;
    if (!recognize_test(w)) return false;
    int64_t toward = w->step > 0 ? 1 : -1, reach = w->step - (w->inclusive ? 0 : toward);
    struct range limits = facts_range(w->limit);
    if (limits.high + reach > INT32_MAX || limits.low + reach < INT32_MIN) {
        if (!may_guess(w, FAILED_RANGE)) return false;
        struct node *edge = ir_int(g, (int32_t)((toward > 0 ? INT32_MAX : INT32_MIN) - reach));
        guard_ahead(w,
                    ir_not(g, toward > 0 ? ir_binary(g, IR_LESS, edge, w->limit)
                                         : ir_binary(g, IR_LESS, w->limit, edge)),
                    FAILED_RANGE);
    }
    struct node *first = widen(g, counter_at(w, w->phi->in[0]));
    struct node *last =
        ir_binary(g, IR_ADD, widen(g, w->limit), wide(g, w->inclusive ? 0 : -toward));
    w->is_empty = ir_binary(g, IR_LESS, toward > 0 ? last : first, toward > 0 ? first : last);
    if (w->step != toward)
        last = ir_binary(g, IR_SUB, last,
                         ir_binary(g, IR_REM, ir_binary(g, IR_SUB, last, first), wide(g, w->step)));
    w->low = toward > 0 ? first : last;
    w->high = toward > 0 ? last : first;
    w->phi->in[1]->cannot_wrap = w->counter == w->phi && w->phi->in[1]->block != w->head;
    return true;
}

/* If the index is the counter plus something that does not vary, returns that. Sums may wrap on the
 * way, since an index that ends up in range is the same either way. */
static struct node *offset_from_counter(const struct work *w, const struct node *index) {
    struct graph *g = w->g;
    if (index == w->phi) return ir_binary(g, IR_SUB, ir_int(g, 0), counter_at(w, ir_int(g, 0)));
    if (index->op != IR_ADD && index->op != IR_SUB) return NULL;
    bool left_varies = index->op == IR_SUB || varies(w, index->in[0]);
    if (varies(w, index->in[left_varies]) || !varies(w, index->in[!left_varies])) return NULL;
    struct node *offset = offset_from_counter(w, index->in[!left_varies]);
    return offset ? ir_binary(g, index->op, offset, index->in[left_varies]) : NULL;
}

static bool runs_each_time(const struct work *w, const struct basic_block *b) {
    for (uint32_t i = 1; i < w->head->predecessors.count; i++)
        if (!block_dominates(b, w->head->predecessors.at[i])) return false;
    return true;
}

/* What a guard demands of a value that varies: least <= index < end. The bounds are longs. */
struct demand {
    struct node *index, *least, *end;
};

static bool read_demand(const struct work *w, const struct node *guard, struct demand *d) {
    struct graph *g = w->g;
    const struct node *test = guard->in[0];
    if ((test->op != IR_BELOW && test->op != IR_LESS) || test->in[0]->kind != KIND_INT)
        return false;
    bool on_left = varies(w, test->in[0]);
    if (varies(w, test->in[on_left]) || (test->op == IR_BELOW && !(on_left && guard->value)))
        return false;
    struct node *bound = ir_binary(g, IR_ADD, widen(g, test->in[on_left]), wide(g, !on_left));
    *d = (struct demand){test->in[!on_left], wide(g, test->op == IR_BELOW ? 0 : INT32_MIN),
                         wide(g, INT32_MAX + 1L)};
    *(on_left == (guard->value != 0) ? &d->end : &d->least) = bound;
    return true;
}

/* The commonest loops meet the demand by their own test and their start. */
static bool is_always_met(const struct work *w, const struct demand *d) {
    struct graph *g = w->g;
    if (d->index != w->counter || w->step < 0 || w->inclusive || !is_constant(d->least))
        return false;
    return facts_range(counter_at(w, w->phi->in[0])).low >= d->least->value &&
           (d->end == widen(g, w->limit) || d->end == wide(g, INT32_MAX + 1L));
}

static bool remove_range_check(struct work *w, const struct node *guard) {
    struct graph *g = w->g;
    struct demand d;
    struct node *offset = read_demand(w, guard, &d) ? offset_from_counter(w, d.index) : NULL;
    if (!offset) return false;
    if (is_always_met(w, &d)) return true;
    if (w->head->frequency < PREDICATE_TRIPS * w->before->frequency ||
        !runs_each_time(w, guard->block) || !may_guess(w, FAILED_RANGE))
        return false;
    offset = widen(g, offset);
    struct node *fits = ir_binary(
        g, IR_AND, ir_not(g, ir_binary(g, IR_LESS, ir_binary(g, IR_ADD, w->low, offset), d.least)),
        ir_binary(g, IR_LESS, ir_binary(g, IR_ADD, w->high, offset), d.end));
    guard_ahead(w, ir_binary(g, IR_OR, fits, w->is_empty), FAILED_RANGE);
    if (d.index->op == IR_ADD && d.index->block != w->head)
        d.index->cannot_wrap |= d.index->in[0] == w->counter || d.index->in[1] == w->counter;
    return true;
}

static void remove_range_checks(struct work *w) {
    for (uint32_t i = 1; i < w->loop->blocks.count; i++) {
        struct basic_block *b = w->loop->blocks.at[i];
        for (struct node *n = block_take_nodes(b), *next; n; n = next) {
            next = n->next;
            if (n->op != IR_GUARD || !remove_range_check(w, n)) block_append(b, n);
        }
    }
}

/* ---- Polls ---- */

static void remove_poll(const struct work *w) {
    for (struct node *n = block_take_nodes(w->head), *next; n; n = next) {
        next = n->next;
        if (n != w->poll) block_append(w->head, n);
    }
}

static struct basic_block *add_edge_block(struct graph *g, struct basic_block *from,
                                          double frequency) {
    struct basic_block *b = block_new(g, from, frequency);
    b->loop = from->loop;
    block_link(g, from, b);
    return b;
}

static struct node *strip_limit(const struct work *w, struct node *counter) {
    struct graph *g = w->g;
    struct node *far = ir_binary(g, IR_ADD, widen(g, counter), wide(g, w->step * STRIP));
    struct node *limit = widen(g, w->limit);
    struct node *nearer =
        w->step > 0 ? ir_binary(g, IR_LESS, far, limit) : ir_binary(g, IR_LESS, limit, far);
    return ir_put(g, NODE(g, IR_SELECT, KIND_INT, nearer, ir_convert(g, far, TYPE_INT), w->limit));
}

/*   before -> outer: poll -> head: in the strip? -> body -> head
 *                ^             | no
 *                +-- yes -- again: in the loop? -- no -> exit
 * The head runs twice between strips, so it must have no side effect. */
static void run_in_strips(struct work *w) {
    struct graph *g = w->g;
    struct basic_block *head = w->head, *exit = head->successors.at[w->exit];
    struct basic_block *outer = g->current = block_new(g, w->before, w->before->frequency);
    struct node **twins = GRAPH_NEW(g, struct node *, head->phis.count), *counter = NULL;
    w->before->successors.count = 0;
    block_link(g, w->before, outer);
    block_end(outer, node_new(g, IR_GOTO, KIND_NONE, 0, NULL));
    list_push(g, &outer->successors, head);
    head->predecessors.at[0] = outer;
    for (uint32_t i = 0; i < head->phis.count; i++) {
        struct node *phi = head->phis.at[i],
                    *twin = twins[i] = block_add_phi(g, outer, phi->kind, 2);
        twin->in[0] = phi->in[0];
        twin->in[1] = phi;
        twin->is_open = true;
        phi->in[0] = twin;
        if (phi == w->phi) counter = twin;
    }
    remove_poll(w);
    w->poll->state = copy_state(w, twins);
    block_append(outer, w->poll);

    struct node *whole = head->end->in[0], *part = node_new(g, IR_LESS, KIND_INT, 2, whole->in);
    part->in[node_resolve(whole->in[0]) == w->counter] = strip_limit(w, counter_at(w, counter));
    block_append(head, head->end->in[0] = part);
    struct basic_block *again = head->successors.at[w->exit] = block_new(g, head, exit->frequency);
    list_push(g, &again->predecessors, head);
    block_end(again, NODE(g, IR_BRANCH, KIND_NONE, whole));
    exit->predecessors.count = 0;
    if (w->exit == 0) block_link(g, again, exit);
    block_jump(g, add_edge_block(g, again, exit->frequency / 2), outer);
    if (w->exit == 1) block_link(g, again, exit);
}

static bool is_call_free(const struct work *w) {
    FOR_EACH (b, w->loop->blocks)
        for (const struct node *n = (*b)->first; n; n = n->next)
            if (n->op >= IR_CALL || n->op == IR_COPY) return false;
    return !w->loop->has_inner;
}

static bool head_may_repeat(const struct work *w) {
    for (const struct node *n = w->head->first; n; n = n->next)
        if (n->op > IR_GUARD && n != w->poll) return false;
    return true;
}

static bool suits_vectors(const struct work *w) {
    bool has_elements = false;
    FOR_EACH (b, w->loop->blocks) {
        for (const struct node *n = (*b)->first; n; n = n->next) {
            bool is_element = (n->op == IR_LOAD || n->op == IR_STORE) && !n->field;
            if (is_element ? n->type == TYPE_REF : n->op > IR_STATE && n != w->poll) return false;
            has_elements |= is_element;
        }
        FOR_EACH (to, (*b)->successors)
            if (*b != w->head && !loop_contains(w->loop, *to)) return false;
    }
    return has_elements && w->head->frequency >= VECTOR_TRIPS * w->before->frequency;
}

/* Returns true if the loop is to run in strips. */
static bool thin_out_polls(struct work *w) {
    struct graph *g = w->g;
    if (!is_call_free(w)) return false;
    g->vectorizable |= suits_vectors(w);
    if (w->head->frequency > LONG_TRIPS * w->before->frequency || !may_guess(w, FAILED_OTHER))
        return head_may_repeat(w);
    guard_ahead(w,
                ir_binary(g, IR_LESS, ir_binary(g, IR_SUB, w->high, w->low), wide(g, SHORT_LOOP)),
                FAILED_OTHER);
    remove_poll(w);
    return false;
}

/* Strips come last, since they change the blocks of the loops around them. */
bool optimize_loops(struct graph *g) {
    if (!g->loops.count) return false;
    LIST(struct work) long_loops = {0};
    FOR_EACH (loop, g->loops) {
        struct basic_block *head = (*loop)->head;
        struct work w = {
            g, *loop, head, head->predecessors.at[0], head->first, .tested = graph_new_mark(g)};
        while (w.poll && w.poll->op != IR_POLL) w.poll = w.poll->next;
        if (!w.poll) continue;
        g->current = w.before;
        graph_forget_values(g); /* since nodes are about to move */
        move_invariants(&w);
        if (!recognize_counted(&w)) continue;
        remove_range_checks(&w);
        if (thin_out_polls(&w)) list_push(g, &long_loops, w);
    }
    FOR_EACH (w, long_loops) run_in_strips(w);
    graph_analyze(g);
    return true;
}
