/* The public heap under -XX:PublicHeap=stw. */
#ifndef WINNOW_TGC_STOPPED_H
#define WINNOW_TGC_STOPPED_H

#include "gc/common/collector.h"

bool stopped_init(void);
enum effort stopped_collect(const struct request *request);
size_t stopped_side_bytes(void);

#endif
