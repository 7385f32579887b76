/* LLVM's stack maps (version 3) and fault maps (version 1), recast as the tables of code.h and as
 * recipes. Every place, a register too, becomes an offset from rbp. */
#include "jit/llvm/link/product.h"
#include "jit/llvm/run/stubs.h"

#include <string.h>

enum { IN_REGISTER = 1, DIRECT, INDIRECT, CONSTANT, LARGE_CONSTANT };
enum { DWARF_RBP = 6, DWARF_RSP = 7, DWARF_R13 = 13, DWARF_XMM0 = 17, DWARF_XMM15 = 32 };
enum { STATEPOINT_PREFIX = 3 };

struct map_header {
    uint32_t version, function_count, constant_count, record_count;
    uint64_t function, frame_size, function_record_count; /* we have only the one */
    int64_t constants[];
};

struct map_record {
    uint64_t id;
    uint32_t offset;
    uint16_t reserved, count;
    struct map_place {
        uint8_t kind, reserved;
        uint16_t size, dwarf, reserved_too;
        int32_t offset;
    } places[];
};

struct reader {
    struct graph *g;
    const struct product *product;
    struct optimized *code;
    const struct map_header *header;
    uint32_t function; /* its offset in the code */
    LIST(int32_t) maps;
    const char *failure;
};

static void *keep(const struct reader *r, const void *bytes, size_t size) {
    return size ? arena_copy(&r->code->arena, bytes, size) : NULL;
}

/* ---- Places ---- */

static int32_t offset_from_rbp(struct reader *r, const struct map_place *place) {
    int32_t rsp = (int32_t)(sizeof(void *) - r->header->frame_size),
            stub = rsp - 2 * (int32_t)sizeof(void *);
    if (place->kind == INDIRECT && (place->dwarf == DWARF_RBP || place->dwarf == DWARF_RSP))
        return place->offset + (place->dwarf == DWARF_RSP ? rsp : 0);
    if (place->kind == IN_REGISTER && place->dwarf <= DWARF_R13)
        return stub + SAVED_INTEGERS + 8 * place->dwarf;
    if (place->kind == IN_REGISTER && place->dwarf >= DWARF_XMM0 && place->dwarf <= DWARF_XMM15)
        return stub + SAVED_FLOATS + 8 * (place->dwarf - DWARF_XMM0);
    r->failure = "LLVM has put a value where the VM cannot find it";
    return 0;
}

static void settle(struct reader *r, struct location *location, const struct map_place *operands) {
    if (location->source != FROM_OPERAND) return;
    const struct map_place *place = &operands[location->value];
    location->source = place->kind >= CONSTANT ? FROM_CONSTANT : FROM_FRAME;
    location->value = place->kind == CONSTANT         ? place->offset
                      : place->kind == LARGE_CONSTANT ? r->header->constants[place->offset]
                                                      : offset_from_rbp(r, place);
}

static const struct recipe *read_recipe(struct reader *r, const struct recipe *plan,
                                        const struct map_place *operands) {
    struct recipe *recipe = keep(r, plan, sizeof *plan);
    struct location *locations = keep(r, plan->locations, plan->location_count * sizeof *locations);
    struct object_shape *objects = keep(r, plan->objects, plan->object_count * sizeof *objects);
    for (uint32_t i = 0; i < plan->location_count; i++) settle(r, &locations[i], operands);
    for (uint32_t i = 0; i < plan->object_count; i++)
        objects[i].parts.at =
            keep(r, objects[i].parts.at, objects[i].parts.count * sizeof(struct part));
    settle(r, &recipe->why, operands);
    recipe->frames = keep(r, plan->frames, plan->frame_count * sizeof *plan->frames);
    recipe->locations = locations;
    recipe->objects = objects;
    return recipe;
}

/* ---- References ---- */

static void add_root(struct reader *r, uint32_t map, int32_t offset) {
    for (uint32_t i = map + 1; i < r->maps.count; i++)
        if (r->maps.at[i] == offset) return;
    list_push(r->g, &r->maps, offset);
    r->maps.at[map]++;
}

/* The pairs are a base and a derived pointer, which here are always the same. */
static uint32_t read_roots(struct reader *r, const struct map_place *pairs,
                           const struct map_place *end, const struct recipe *recipe) {
    uint32_t map = r->maps.count;
    list_push(r->g, &r->maps, 0);
    for (; pairs < end; pairs++)
        if (pairs->kind < CONSTANT) add_root(r, map, offset_from_rbp(r, pairs));
    for (uint32_t i = 0; recipe && i < recipe->location_count; i++)
        if (recipe->locations[i].source == FROM_FRAME && recipe->locations[i].is_reference)
            add_root(r, map, (int32_t)recipe->locations[i].value);
    list_push(r->g, &r->maps, 0);
    return map;
}

/* ---- Sites ---- */

static struct site read_site(struct reader *r, const struct map_record *record,
                             const struct recipe **recipe) {
    const struct planned_site *plan = &r->product->sites.at[record->id];
    struct site site = {.pc = r->function + record->offset, .scope = plan->scope};
    const struct map_place *operands = record->places + STATEPOINT_PREFIX;
    if (plan->recipe) *recipe = read_recipe(r, plan->recipe, operands);
    if (plan->recipe && plan->recipe->is_exit) return site; /* no collection sees a frame here */
    site.map =
        read_roots(r, operands + operands[-1].offset, record->places + record->count, *recipe);
    site.handler = plan->catches                   ? site.pc
                   : plan->recipe && plan->covered ? HANDLER_STUB
                                                   : HANDLER_UNWIND;
    return site;
}

static const struct map_record *next_record(const struct map_record *record) {
    size_t size = align_up(sizeof *record + record->count * sizeof *record->places, 8);
    const uint16_t *live_outs = (const uint16_t *)((const char *)record + size);
    return (const struct map_record *)((const char *)record +
                                       align_up(size + 4 + 4 * (size_t)live_outs[1], 8));
}

/* LLVM writes them in the order of the code. */
static void read_sites(struct reader *r) {
    uint32_t count = r->header->record_count;
    struct site *sites = ARENA_NEW(&r->code->arena, struct site, count);
    const struct recipe **recipes = ARENA_NEW(&r->code->arena, const struct recipe *, count);
    const struct map_record *record =
        (const struct map_record *)(r->header->constants + r->header->constant_count);
    for (uint32_t i = 0; i < count; i++, record = next_record(record)) {
        sites[i] = read_site(r, record, &recipes[i]);
        sites[i].state = i;
    }
    r->code->code.sites = sites;
    r->code->code.site_count = count;
    r->code->recipes = recipes;
}

static void read_faults(const struct reader *r, const uint32_t *words) {
    enum { COUNT_WORD = 4, FIRST_ENTRY = 6, ENTRY_WORDS = 3 };
    uint32_t count = r->code->code.fault_count = words[COUNT_WORD];
    struct fault *faults = ARENA_NEW(&r->code->arena, struct fault, count);
    words += FIRST_ENTRY;
    for (uint32_t i = 0; i < count; i++, words += ENTRY_WORDS)
        faults[i] = (struct fault){r->function + words[1], r->function + words[2]};
    r->code->code.faults = faults;
}

static const struct reasons *keep_reasons(const struct reader *r, const struct reasons *list) {
    if (!list) return NULL;
    return keep(r, &(struct reasons){list->reason, keep_reasons(r, list->next)}, sizeof *list);
}

const char *read_maps(struct graph *g, const struct product *product, const struct linked *linked,
                      struct optimized *code) {
    struct reader r = {g,
                       product,
                       code,
                       (const struct map_header *)linked->stack_maps,
                       (uint32_t)(linked->function - code->code.start),
                       {0},
                       NULL};
    if (r.header) read_sites(&r);
    if (linked->fault_maps) read_faults(&r, (const uint32_t *)linked->fault_maps);
    const struct reasons **reasons =
        ARENA_NEW(&code->arena, const struct reasons *, product->reasons.count);
    for (uint32_t i = 0; i < product->reasons.count; i++)
        reasons[i] = keep_reasons(&r, product->reasons.at[i]);
    code->reasons = reasons;
    code->code.maps = keep(&r, r.maps.at, r.maps.count * sizeof *r.maps.at);
    code->code.scopes =
        keep(&r, product->scopes.at, product->scopes.count * sizeof *product->scopes.at);
    code->code.exception_stub = optimizer_resume_stub;
    return r.failure;
}
