/* Calling Java from C. Arguments come one to an element, after the receiver if there is one. The
 * result is zero if an exception is pending afterwards; none may be pending before. */
#ifndef WINNOW_CALLS_H
#define WINNOW_CALLS_H

#include "vm/class/class.h"

/* Calls exactly this method. Its class must be initialized, or be so by this thread. */
union value call_method(struct thread *t, struct method *m, const union value *args);

/* Selects the method by the receiver's class first; a null receiver throws. */
union value call_virtual(struct thread *t, struct method *m, const union value *args);

/* For the VM's own upcalls, by name. The class is a boot class, which these load and initialize; a
 * missing method throws NoSuchMethodError. call_named() selects by the receiver unless static. */
struct class *call_class(struct thread *t, const char *class_name);
union value call_named(struct thread *t, const char *class_name, const char *name,
                       const char *descriptor, const union value *args);

/* Allocates and constructs. Here `args` has no receiver. */
handle call_constructor(struct thread *t, struct class *k, const char *descriptor,
                        const union value *args);

#define ARGS(...) ((const union value[]){__VA_ARGS__})

#endif
