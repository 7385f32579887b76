/* Telling the user, and perf, of each compilation. */
#include "base/log.h"
#include "base/options.h"
#include "base/os.h"
#include "jit/jit.h"
#include "jit/replay.h"
#include "jit/tiering.h"
#include "vm/runtime/code.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

OPTION(BOOL, print_compilation, "PrintCompilation", false, "jit",
       "Print a line for each method that is compiled or refused");
OPTION(BOOL, perf_map, "PerfMap", false, "jit",
       "Write /tmp/perf-PID.map, by which perf names compiled methods");

static int perf_map = -1;
static _Atomic int64_t compile_nanos;

int64_t jit_compile_nanos(void) { return compile_nanos; }

/* perf fixes the path. Others can write to that folder, so never open what is already there. */
char *announce_open(void) {
    if (!option_perf_map) return NULL;
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
    unlink(path);
    perf_map = open(path, O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, 0644);
    return perf_map < 0 ? xformat("cannot create %s: %s", path, strerror(errno)) : NULL;
}

void policy_announce(struct code *code, const char *tier, int32_t bci, int64_t started) {
    code_register(code);
    replay_count_compilation(tier);
    compile_nanos += os_nanos() - started;
    if (!option_print_compilation && perf_map < 0 && !log_enabled("jit,compilation")) return;
    char name[1024], loop[32] = "";
    method_describe(code->method, name, sizeof name);
    if (bci != AT_METHOD_ENTRY) snprintf(loop, sizeof loop, " @ %d", bci);
    log_info("jit,compilation", "%s %s%s", tier, name, loop);
    if (option_print_compilation)
        log_plain("%s %s %s%s (%u bytes, %.3f ms, at %.3f s)",
                  strcmp(tier, TIER_NAME_CACHED) ? "compiled" : "linked", tier, name, loop,
                  code->size, (double)(os_nanos() - started) * 1e-6, os_uptime());
    if (perf_map >= 0)
        dprintf(perf_map, "%lx %x %s%s [%s]\n", (uintptr_t)code->start, code->size, name, loop,
                tier);
}

void announce_refusal(const struct method *m, const char *tier, const char *reason) {
    char name[1024];
    if (option_print_compilation)
        log_plain("refused %s %s: %s", tier, method_describe(m, name, sizeof name), reason);
}
