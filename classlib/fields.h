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
    X(loader_name, "java/lang/ClassLoader", "name") \
    X(loader_name_and_id, "java/lang/ClassLoader", "nameAndId") \
    X(loader_parent, "java/lang/ClassLoader", "parent") \
    X(loader_unnamed_module, "java/lang/ClassLoader", "unnamedModule") \
    X(loader_lock_map, "java/lang/ClassLoader", "parallelLockMap") \
    X(module_name, "java/lang/Module", "name") \
    X(module_loader, "java/lang/Module", "loader") \
    X(thread_eetop, "java/lang/Thread", "eetop") \
    X(thread_priority, "java/lang/Thread", "priority") \
    X(thread_daemon, "java/lang/Thread", "daemon") \
    X(thread_name, "java/lang/Thread", "name") \
    X(thread_inherited_context, "java/lang/Thread", "inheritedAccessControlContext") \
    X(thread_group, "java/lang/Thread", "group") \
    X(thread_stack_size, "java/lang/Thread", "stackSize") \
    X(thread_park_blocker, "java/lang/Thread", "parkBlocker") \
    X(thread_tid, "java/lang/Thread", "tid") \
    X(buffer_address, "java/nio/Buffer", "address") \
    X(buffer_capacity, "java/nio/Buffer", "capacity") \
    X(throwable_backtrace, "java/lang/Throwable", "backtrace") \
    X(throwable_depth, "java/lang/Throwable", "depth") \
    X(throwable_message, "java/lang/Throwable", "detailMessage") \
    X(method_type_result, "java/lang/invoke/MethodType", "rtype") \
    X(method_type_parameters, "java/lang/invoke/MethodType", "ptypes") \
    X(call_site_target, "java/lang/invoke/CallSite", "target") \
    X(method_class, "java/lang/reflect/Method", "clazz") \
    X(method_slot, "java/lang/reflect/Method", "slot") \
    X(method_parameters, "java/lang/reflect/Method", "parameterTypes") \
    X(method_exceptions, "java/lang/reflect/Method", "exceptionTypes") \
    X(method_modifiers, "java/lang/reflect/Method", "modifiers") \
    X(method_signature, "java/lang/reflect/Method", "signature") \
    X(method_annotations, "java/lang/reflect/Method", "annotations") \
    X(method_parameter_annotations, "java/lang/reflect/Method", "parameterAnnotations") \
    X(method_name, "java/lang/reflect/Method", "name") \
    X(method_result, "java/lang/reflect/Method", "returnType") \
    X(method_default, "java/lang/reflect/Method", "annotationDefault") \
    X(constructor_class, "java/lang/reflect/Constructor", "clazz") \
    X(constructor_slot, "java/lang/reflect/Constructor", "slot") \
    X(constructor_parameters, "java/lang/reflect/Constructor", "parameterTypes") \
    X(constructor_exceptions, "java/lang/reflect/Constructor", "exceptionTypes") \
    X(constructor_modifiers, "java/lang/reflect/Constructor", "modifiers") \
    X(constructor_signature, "java/lang/reflect/Constructor", "signature") \
    X(constructor_annotations, "java/lang/reflect/Constructor", "annotations") \
    X(constructor_parameter_annotations, "java/lang/reflect/Constructor", "parameterAnnotations") \
    X(field_class, "java/lang/reflect/Field", "clazz") \
    X(field_slot, "java/lang/reflect/Field", "slot") \
    X(field_name, "java/lang/reflect/Field", "name") \
    X(field_type, "java/lang/reflect/Field", "type") \
    X(field_modifiers, "java/lang/reflect/Field", "modifiers") \
    X(field_trusted, "java/lang/reflect/Field", "trustedFinal") \
    X(field_signature, "java/lang/reflect/Field", "signature") \
    X(field_annotations, "java/lang/reflect/Field", "annotations") \
    X(parameter_name, "java/lang/reflect/Parameter", "name") \
    X(parameter_modifiers, "java/lang/reflect/Parameter", "modifiers") \
    X(parameter_executable, "java/lang/reflect/Parameter", "executable") \
    X(parameter_index, "java/lang/reflect/Parameter", "index") \
    X(component_class, "java/lang/reflect/RecordComponent", "clazz") \
    X(component_name, "java/lang/reflect/RecordComponent", "name") \
    X(component_type, "java/lang/reflect/RecordComponent", "type") \
    X(component_accessor, "java/lang/reflect/RecordComponent", "accessor") \
    X(component_signature, "java/lang/reflect/RecordComponent", "signature") \
    X(component_annotations, "java/lang/reflect/RecordComponent", "annotations") \
    X(component_type_annotations, "java/lang/reflect/RecordComponent", "typeAnnotations") \
    X(constant_pool_class, "jdk/internal/reflect/ConstantPool", "constantPoolOop") \
    X(element_class, "java/lang/StackTraceElement", "declaringClassObject") \
    X(element_class_name, "java/lang/StackTraceElement", "declaringClass") \
    X(element_loader, "java/lang/StackTraceElement", "classLoaderName") \
    X(element_module, "java/lang/StackTraceElement", "moduleName") \
    X(element_module_version, "java/lang/StackTraceElement", "moduleVersion") \
    X(element_method, "java/lang/StackTraceElement", "methodName") \
    X(element_file, "java/lang/StackTraceElement", "fileName") \
    X(element_line, "java/lang/StackTraceElement", "lineNumber") \
    X(frame_info_member, "java/lang/StackFrameInfo", "memberName") \
    X(frame_info_bci, "java/lang/StackFrameInfo", "bci") \
    X(context_domains, "java/security/AccessControlContext", "context") \
    X(context_privileged, "java/security/AccessControlContext", "privilegedContext") \
    X(context_is_privileged, "java/security/AccessControlContext", "isPrivileged") \
    X(context_is_authorized, "java/security/AccessControlContext", "isAuthorized") \
    X(sha1_state, "sun/security/provider/SHA", "state") \
    X(sha256_state, "sun/security/provider/SHA2", "state") \
    X(aes_keys, "com/sun/crypto/provider/AESCrypt", "K") \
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
