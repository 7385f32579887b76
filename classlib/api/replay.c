/* The native of winnow.Replay. */
#include "jit/replay.h"

#include "classlib/natives.h"

/* The advised methods in the upper half and the matched in the lower; or -1, with no advice. */
NATIVE(compile_advice) {
    struct replay_match match;
    if (!replay_compile(t, &match)) return long_value(-1);
    return long_value((int64_t)match.advised << 32 | match.matched);
}

NATIVES(replay, "winnow/Replay", {"compileAdvice", "()J", compile_advice});
