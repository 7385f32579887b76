/* MemberName, by which java.lang.invoke names a method or a field to the VM. */
#ifndef WINNOW_MEMBER_NAME_H
#define WINNOW_MEMBER_NAME_H

#include "vm/library.h"
#include "vm/runtime/heap.h"

/* NULL until it is resolved, and for a field. */
static inline struct method *member_name_method(handle member) {
    return FIELD(struct method *, member, library.member_method);
}

/* Makes it a resolved name of m. Its name and type are filled in when Java asks for them. */
void member_name_set_method(struct thread *t, handle member, struct method *m);

#endif
