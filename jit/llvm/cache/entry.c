/* An entry as bytes: its key, its evidence and its product.
 *
 * One function serves for both directions, so that the two cannot disagree: MOVE(s, x) writes x, or
 * reads into it. Only the build that wrote an entry reads it, and only if its checksum is right, so
 * a reader need not doubt what it finds. */
#include "jit/llvm/cache/cache.h"

#include <string.h>

/* Seven bits to a byte, the lowest first. */
static uint64_t move_number(struct stream *s, uint64_t number) {
    if (!s->reads) {
        for (uint64_t rest = number;; rest >>= 7) {
            vector_push(&s->bytes, (uint8_t)((rest & 0x7f) | (rest > 0x7f ? 0x80 : 0)));
            if (rest <= 0x7f) return number;
        }
    }
    number = 0;
    for (unsigned shift = 0;; shift += 7) {
        CHECK(s->next < s->bytes.count, "an entry of the code cache is read past its end");
        uint8_t byte = s->bytes.at[s->next++];
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte <= 0x7f) return number;
    }
}

static void *move_symbol(struct stream *s, const void *address) {
    return (void *)symbol_address(s->g, (int64_t)move_number(s, symbol_number(s->g, address)));
}

#define MOVE(s, x) ((x) = (__typeof__(x))move_number(s, (uint64_t)(x)))
#define MOVE_SYMBOL(s, x) ((x) = move_symbol(s, x))

/* The room for `count` elements: those that are there, or new ones to read into. */
#define ROOM(s, elements, count)                                                            \
    ((s)->reads ? arena_allocate(&(s)->g->arena, (count) * sizeof(__typeof__(*(elements)))) \
                : (void *)(elements))

#define MOVE_LENGTH(s, list) (MOVE(s, (list).count), (list).at = ROOM(s, (list).at, (list).count))

void entry_transfer_evidence(struct stream *s, struct cache_key *key, struct evidence *evidence,
                             struct arena *arena) {
    MOVE(s, key->high);
    MOVE(s, key->low);
    MOVE(s, evidence->is_transient);
    MOVE(s, evidence->answers.count);
    if (s->reads) evidence->answers.at = ARENA_NEW(arena, uint64_t, evidence->answers.count);
    FOR_EACH (answer, evidence->answers) MOVE(s, *answer);
}

/* ---- Recipes ---- */

static void move_location(struct stream *s, struct location *l) {
    MOVE(s, l->slot);
    MOVE(s, l->source);
    MOVE(s, l->is_reference);
    if (l->source == FROM_ROOT)
        l->value = (intptr_t)move_symbol(s, (void *)l->value);
    else
        MOVE(s, l->value);
}

static void move_frame(struct stream *s, struct frame_shape *frame) {
    MOVE(s, frame->slots);
    MOVE(s, frame->depth);
    MOVE(s, frame->how);
    MOVE(s, frame->lock_is_elided);
    MOVE(s, frame->result);
}

static void move_object(struct stream *s, struct object_shape *object) {
    MOVE_SYMBOL(s, object->class);
    MOVE_SYMBOL(s, object->value_of);
    MOVE(s, object->length);
    MOVE_LENGTH(s, object->parts);
    FOR_EACH (part, object->parts) {
        MOVE(s, part->offset);
        MOVE(s, part->type);
    }
}

static void move_recipe(struct stream *s, struct recipe *r) {
    MOVE(s, r->frame_count);
    MOVE(s, r->object_count);
    MOVE(s, r->location_count);
    MOVE(s, r->slot_count);
    MOVE(s, r->scope);
    MOVE(s, r->is_exit);
    MOVE(s, r->may_be_repeated);
    move_location(s, &r->why);
    struct frame_shape *frames = ROOM(s, r->frames, r->frame_count);
    struct object_shape *objects = ROOM(s, r->objects, r->object_count);
    struct location *locations = ROOM(s, r->locations, r->location_count);
    for (uint32_t i = 0; i < r->frame_count; i++) move_frame(s, &frames[i]);
    for (uint32_t i = 0; i < r->object_count; i++) move_object(s, &objects[i]);
    for (uint32_t i = 0; i < r->location_count; i++) move_location(s, &locations[i]);
    r->frames = frames;
    r->objects = objects;
    r->locations = locations;
}

/* ---- The product ---- */

static void move_site(struct stream *s, struct planned_site *site) {
    MOVE(s, site->scope);
    MOVE(s, site->catches);
    MOVE(s, site->covered);
    if (move_number(s, site->recipe != NULL))
        move_recipe(s, site->recipe = ROOM(s, site->recipe, 1));
}

static struct reasons *move_reasons(struct stream *s, const struct reasons *old) {
    if (!move_number(s, old != NULL)) return NULL;
    struct reasons *list = ROOM(s, old, 1);
    MOVE_SYMBOL(s, list->reason.method);
    MOVE(s, list->reason.bci);
    MOVE(s, list->reason.failure);
    MOVE(s, list->reason.throws);
    list->next = move_reasons(s, list->next);
    return list;
}

static void move_object_file(struct stream *s, struct product *product) {
    MOVE(s, product->object_size);
    if (s->reads) {
        CHECK(product->object_size == s->bytes.count - s->next, "an entry's object file is cut");
        product->object = arena_copy(&s->g->arena, s->bytes.at + s->next, product->object_size);
        return;
    }
    for (uint32_t i = 0; i < product->object_size; i++)
        vector_push(&s->bytes, (uint8_t)product->object[i]);
}

void entry_transfer_product(struct stream *s, struct product *product) {
    MOVE_LENGTH(s, product->sites);
    FOR_EACH (site, product->sites) move_site(s, site);
    MOVE_LENGTH(s, product->scopes);
    FOR_EACH (scope, product->scopes) {
        MOVE_SYMBOL(s, scope->method);
        MOVE(s, scope->bci);
        MOVE(s, scope->caller);
    }
    MOVE_LENGTH(s, product->reasons);
    FOR_EACH (reasons, product->reasons) *reasons = move_reasons(s, *reasons);
    move_object_file(s, product);
}
