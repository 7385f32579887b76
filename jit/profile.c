/* Profiles. Each part is made on first need, in its method's unit; if two threads race to make
 * one, the first to publish it wins. */
#include "jit/profile.h"

#include "vm/bytecode/body.h"
#include "vm/class/loader.h"

#include <stdlib.h>
#include <string.h>

static void *allocate(const struct method *m, size_t size) {
    return unit_allocate(m->holder->unit, size);
}

struct profile *profile_of(struct method *m) {
    struct profile *profile = m->profile;
    if (profile) return profile;
    struct profile *made = allocate(m, sizeof *made);
    made->method = m;
    return atomic_compare_exchange_strong(&m->profile, &profile, made) ? made : profile;
}

enum profile_kind profile_kind_of(int opcode) {
    switch (opcode) {
    case OP_IFEQ ... OP_IF_ACMPNE:
    case OP_IFNULL:
    case OP_IFNONNULL: return PROFILE_BRANCH;
    case OP_TABLESWITCH:
    case OP_LOOKUPSWITCH: return PROFILE_SWITCH;
    case OP_INVOKEVIRTUAL ... OP_INVOKEDYNAMIC:
    case OP_CHECKCAST:
    case OP_INSTANCEOF:
    case OP_AASTORE: return PROFILE_TYPES;
    default: return PROFILE_NONE;
    }
}

static struct profile_site site_of(const struct method *m, const struct instruction *in) {
    struct profile_site site;
    memset(&site, 0, sizeof site);
    site.bci = in->bci;
    if (profile_kind_of(in->opcode) == PROFILE_SWITCH)
        site.cases = (uintptr_t)allocate(m, (in->extra + 1) * sizeof(uint32_t));
    return site;
}

void profile_add_sites(struct method *m) {
    struct profile *profile = profile_of(m);
    struct profile_site *none = profile->sites;
    if (none) return;
    const struct body *body = body_of(m);
    struct profile_site *found = xmalloc(body->length * sizeof *found);
    uint32_t count = 0;
    for (uint32_t bci = 0; bci < body->length;) {
        struct instruction in = instruction_at(body->bytecode, bci);
        if (profile_kind_of(in.opcode) != PROFILE_NONE) found[count++] = site_of(m, &in);
        bci = in.next;
    }
    struct profile_site *sites =
        memcpy(allocate(m, count * sizeof *sites), found, count * sizeof *sites);
    free(found);
    profile->site_count = count; /* the same for every thread in a race */
    atomic_compare_exchange_strong(&profile->sites, &none, sites);
}

struct profile_site *profile_site(const struct method *m, uint32_t bci) {
    const struct profile *profile = m->profile;
    struct profile_site *sites = profile ? profile->sites : NULL;
    if (!sites) return NULL;
    for (uint32_t low = 0, high = profile->site_count; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (sites[middle].bci == bci) return &sites[middle];
        if (sites[middle].bci < bci)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

void profile_note_failure(struct method *m, uint32_t bci, enum failure failure) {
    struct profile *profile = profile_of(m);
    _Atomic uint8_t *none = profile->failures;
    if (!none)
        atomic_compare_exchange_strong(&profile->failures, &none, allocate(m, body_of(m)->length));
    profile->failures[bci] |= failure;
}

bool profile_has_failed(const struct method *m, uint32_t bci, enum failure failure) {
    const struct profile *profile = m->profile;
    return profile && profile->failures && profile->failures[bci] & failure;
}

void profile_forget_dead(struct profile *profile) {
    struct profile_site *sites = profile->sites;
    for (struct profile_site *site = sites; sites && site < sites + profile->site_count; site++) {
        int opcode = instruction_at(profile->method->body->bytecode, site->bci).opcode;
        for (int i = 0; i < PROFILE_CLASSES && profile_kind_of(opcode) == PROFILE_TYPES; i++) {
            const struct class *k = (struct class *)(uintptr_t)site->classes[i];
            if (k && unit_is_dead(k->unit)) site->classes[i] = site->counts[i] = 0;
        }
    }
}
