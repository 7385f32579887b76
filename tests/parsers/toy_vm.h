/* Enough of a VM to load, link and resolve classes: the real vm/ and gc/ on the JDK's image, under
 * a toy class library that runs no Java code. */
#ifndef WINNOW_TOY_VM_H
#define WINNOW_TOY_VM_H

#include "vm/class/loader.h"
#include "vm/runtime/thread.h"

struct thread *toy_vm_start(const char *flag); /* as it would follow -XX: */

/* It lives until the thread releases its handles. It asks the boot loader first, and then looks in
 * the folder $WINNOW_FUZZ_CLASSES. */
struct loader *toy_vm_new_loader(struct thread *t);

/* flow_check.c. Ends the process unless a verified method's reference maps are sound. */
void flow_check(struct method *m);

#endif
