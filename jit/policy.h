/* Which code a method runs, as the two compilers see it. */
#ifndef WINNOW_POLICY_H
#define WINNOW_POLICY_H

#include "vm/class/class.h"

#define AT_METHOD_ENTRY (-1) /* in place of the bci of a loop head */

/* Runtime entries for baseline code, whose countdowns they set again. Neither throws. The second
 * may return an entry at that loop head (code.h), to which the frame should then hand over. The
 * caller's operand stack is empty, or it passes AT_METHOD_ENTRY and gets NULL. */
void policy_call_tick(struct thread *t, struct method *m);
void *policy_loop_tick(struct thread *t, struct method *m, int32_t bci);

/* The optimizer tells of each entry that it makes, and of each that must no longer be entered; the
 * method then gathers a profile for a while before it is optimized again. Any thread may call
 * these, holding the optimizer's own locks too; neither reaches a safepoint. */
void policy_install(struct method *m, int32_t bci, void *entry);
void policy_uninstall(struct method *m, int32_t bci, void *entry);

uint64_t policy_calls(const struct method *m); /* roughly how often it has been called */
uint64_t policy_mature_calls(void);            /* after how many a profile is mature */

/* Of a method with loops: would they run better in a frame of its own than inlined in baseline
 * code? There they run optimized code, or can move to it. Inlined, they can do neither. */
bool policy_loops_apart(const struct method *m);

/* Does -XX:CompileCommand keep it from being compiled, and so from being inlined? */
bool policy_excludes(const struct method *m);

/* Does a pattern such as "java/lang/String.*" or "*::hashCode" name this method? */
bool policy_matches(const char *pattern, const struct method *m);

/* Registers new code, and reports it to -XX:+PrintCompilation and -XX:+PerfMap. `tier` is
 * "baseline", "llvm" or TIER_NAME_CACHED; `started` is the os_nanos() at which its compilation
 * began. */
#define TIER_NAME_CACHED "cached"
void policy_announce(struct code *code, const char *tier, int32_t bci, int64_t started);

#endif
