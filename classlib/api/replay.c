/* The native of winnow.Replay. */
#include "jit/replay.h"
#include "vm/runtime/heap.h"

#include "classlib/natives.h"

/* Fills an int[4]. Returns false if there is no advice. */
NATIVE(compile_advice) {
    struct replay_match match;
    if (!args[0].h || array_length(*args[0].h) != 4 || !replay_compile(t, &match))
        return int_value(false);
    uint32_t *counts = ELEMENTS(uint32_t, args[0].h);
    counts[0] = match.advised;
    counts[1] = match.matched;
    counts[2] = match.hot_advised;
    counts[3] = match.hot_matched;
    return int_value(true);
}

NATIVES(replay, "winnow/Replay", {"compileAdvice", "([I)Z", compile_advice});
