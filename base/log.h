/* -Xlog, in HotSpot's format: "[0.215s][info][gc] text". Any thread may log; lines stay whole. */
#ifndef WINNOW_LOG_H
#define WINNOW_LOG_H

#include "base/base.h"

#include <stdarg.h>
#include <stdio.h>

/* Applies what follows "-Xlog:", such as "gc", "gc*", "gc+heap,jit" or "gc:file=gc.log". Returns
 * NULL, or a one-line complaint that the caller frees. */
char *log_configure(const char *specification);

/* Turns the lines with exactly these tags on or off on stdout, while the VM runs. */
void log_switch(const char *tags, bool enabled);

/* Tags are given as they print, such as "gc" or "gc,heap". */
bool log_enabled(const char *tags);
void log_info(const char *tags, const char *format, ...) PRINTF_LIKE(2, 3);

/* Writes one whole line to stdout at once, with no decoration. */
void log_plain(const char *format, ...) PRINTF_LIKE(1, 2);

/* If an embedder sets this while the VM starts, it gets the lines for stdout and stderr. */
typedef int log_printer(FILE *stream, const char *format, va_list arguments);
extern log_printer *log_redirection;

#endif
