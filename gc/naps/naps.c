/* NAPS, the NUMA-aware Parallel Scavenge (section 3 of Gidra, Thomas, Sopena and Shapiro, ASPLOS
 * 2013). It is ps with other defaults for the flags in gc/ps/placement.c. The changes are in:
 *
 *   3.1.1  Lock-free task queue   gc/common/job_queue.c
 *   3.1.2  Lazy parking           gc/common/parking.c
 *   3.2.2  Interleaved spaces     gc/ps/placement.c
 *   3.2.3  Fragmented spaces      gc/common/fragments.c
 *          Segregated spaces      gc/ps/copy_loop.c, gc/common/messages.c
 *   4.2    Table 4                gc/ps/accesses.c */
#include "gc/ps/ps.h"

FAST_PATHS_DECLARE(naps);
COLLECTOR_EMBED_BITCODE(naps);

static char *configure(void) { return ps_configure(true); }

const struct collector naps_collector = {
    PS_MEMBERS(naps),
    .title = "NAPS",
    .summary = "ps with NUMA-aware spaces and no lock among its workers. Each takes both's flags",
    .also_reads = "ps",
    .configure = configure,
};
