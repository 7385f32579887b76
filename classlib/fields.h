/* The instance fields of OpenJDK 17's classes that classlib/ reads or writes, besides those in
 * vm/library.h. `jdk.NAME` is the field's offset, from the moment that its class is loaded. */
#ifndef WINNOW_FIELDS_H
#define WINNOW_FIELDS_H

#include "base/base.h"

// clang-format off

/* X(member of jdk, class, field) */
#define JDK_FIELDS(X) \
    X(class_loader, "java/lang/Class", "classLoader") \
    X(class_module, "java/lang/Class", "module") \
    X(class_component, "java/lang/Class", "componentType") \
    X(class_data, "java/lang/Class", "classData") \
    X(class_name, "java/lang/Class", "name") \
    X(loader_parent, "java/lang/ClassLoader", "parent") \
    X(loader_unnamed_module, "java/lang/ClassLoader", "unnamedModule") \
    X(loader_lock_map, "java/lang/ClassLoader", "parallelLockMap") \
    X(module_name, "java/lang/Module", "name") \
    X(module_loader, "java/lang/Module", "loader") \
    X(thread_eetop, "java/lang/Thread", "eetop") \
    X(thread_priority, "java/lang/Thread", "priority") \
    X(thread_daemon, "java/lang/Thread", "daemon") \
    X(thread_name, "java/lang/Thread", "name") \
    X(thread_group, "java/lang/Thread", "group") \
    X(thread_stack_size, "java/lang/Thread", "stackSize") \
    X(thread_tid, "java/lang/Thread", "tid") \
    X(buffer_address, "java/nio/Buffer", "address") \
    X(buffer_capacity, "java/nio/Buffer", "capacity") \
    X(throwable_backtrace, "java/lang/Throwable", "backtrace") \
    X(throwable_depth, "java/lang/Throwable", "depth") \
    X(throwable_message, "java/lang/Throwable", "detailMessage") \
    X(member_class, "java/lang/invoke/MemberName", "clazz") \
    X(member_name, "java/lang/invoke/MemberName", "name") \
    X(member_type, "java/lang/invoke/MemberName", "type") \
    X(member_flags, "java/lang/invoke/MemberName", "flags")

/* Fields that the VM adds: X(member of jdk, class, field, descriptor) */
#define JDK_HIDDEN_FIELDS(X) \
    X(class_protection_domain, "java/lang/Class", "<protectionDomain>", "Ljava/lang/Object;") \
    X(class_signers, "java/lang/Class", "<signers>", "Ljava/lang/Object;") \
    X(module_data, "java/lang/Module", "<module>", "J") \
    X(member_field, "java/lang/invoke/MemberName", "<field>", "J")

// clang-format on

#define JDK_FIELD_MEMBER(member, ...) int32_t member;
struct jdk_fields {
    JDK_FIELDS(JDK_FIELD_MEMBER)
    JDK_HIDDEN_FIELDS(JDK_FIELD_MEMBER)
};

extern struct jdk_fields jdk;

#endif
