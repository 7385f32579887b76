/* jcmd's commands, and the socket through which another process asks for them. */
#ifndef WINNOW_COMMANDS_H
#define WINNOW_COMMANDS_H

#include "vm/runtime/thread.h"

/* ---- commands.c ---- */

/* Runs a line such as "Thread.print -l". The caller frees the text. NULL if there is no such
 * command. */
char *command_output(struct thread *t, const char *line);

/* ---- attach.c ---- */

void attach_start(bool hears_signals); /* a VM that cannot be asked by SIGQUIT listens at once */
bool attach_answer_signal(void);       /* false if this SIGQUIT does not come from a tool */
void attach_finish(void);

#endif
