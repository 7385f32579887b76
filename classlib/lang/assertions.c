/* Which classes have assertions enabled: -ea, -da, -esa and -dsa. A rule for a class beats one for
 * its package, which beats one for an enclosing package; among equals the last given wins. */
#include "classlib/boot/boot.h"
#include "classlib/classlib.h"
#include "classlib/natives.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"

#include <string.h>

/* Written only while the VM starts. Names have dots, and the unnamed package is "". */
static struct rules {
    VECTOR(const char *) names;
    VECTOR(bool) enabled;
} classes, packages;
static bool user_default, system_default;

void classlib_set_system_assertions(bool enabled) { system_default = enabled; }

void classlib_set_assertions(const char *scope, bool enabled) {
    size_t length = strlen(scope);
    if (length == 0) {
        user_default = enabled;
        return;
    }
    char *name = xstrdup(scope);
    bool is_package = length >= 3 && !strcmp(name + length - 3, "...");
    if (is_package) name[length - 3] = '\0';
    struct rules *rules = is_package ? &packages : &classes;
    vector_push(&rules->names, name);
    vector_push(&rules->enabled, enabled);
}

/* The verdict on the first `length` bytes of the name, or NULL if there is none. */
static const bool *find_rule(const struct rules *rules, const char *name, size_t length) {
    for (size_t i = rules->names.count; i-- > 0;)
        if (strlen(rules->names.at[i]) == length && !strncmp(rules->names.at[i], name, length))
            return &rules->enabled.at[i];
    return NULL;
}

static const bool *find_closest_rule(const char *name) {
    size_t length = strlen(name);
    const bool *verdict = find_rule(&classes, name, length);
    if (!verdict && !strchr(name, '.')) return find_rule(&packages, name, 0);
    while (!verdict && length-- > 0)
        if (name[length] == '.') verdict = find_rule(&packages, name, length);
    return verdict;
}

NATIVE(desired_status) {
    const struct class *k = class_of_mirror(*args[0].h);
    if (class_is_primitive(k) || class_is_array(k)) return int_value(false);
    bool has_rules = classes.names.count || packages.names.count;
    const bool *verdict = has_rules ? find_closest_rule(class_external_name(k)) : NULL;
    if (verdict) return int_value(*verdict);
    return int_value(k->loader == boot_loader ? system_default : user_default);
}

static bool store_rules(struct thread *t, handle directives, const struct rules *rules,
                        const char *names_field, const char *enabled_field) {
    size_t count = rules->names.count;
    handle names = boot_new_strings(t, rules->names.at, count);
    handle enabled =
        names ? heap_new_array(t, core.primitive_array[TYPE_BOOLEAN], (int32_t)count) : NULL;
    if (!enabled) return false;
    for (size_t i = 0; i < count; i++) ELEMENTS(bool, enabled)[i] = rules->enabled.at[i];
    const struct class *k = class_of(*directives);
    heap_put_field(t, directives, fields_named(k, names_field), ref_value(names));
    heap_put_field(t, directives, fields_named(k, enabled_field), ref_value(enabled));
    return true;
}

/* For a ClassLoader that is about to keep rules of its own. */
NATIVE(retrieve_directives) {
    struct class *k = call_class(t, "java/lang/AssertionStatusDirectives");
    handle directives = k ? heap_new(t, k) : NULL;
    if (!directives || !store_rules(t, directives, &classes, "classes", "classEnabled") ||
        !store_rules(t, directives, &packages, "packages", "packageEnabled"))
        return VOID_VALUE;
    heap_put_field(t, directives, fields_named(k, "deflt"), int_value(user_default));
    return ref_value(directives);
}

NATIVES(class_assertions, "java/lang/Class", {"desiredAssertionStatus0", NULL, desired_status});
NATIVES(loader_assertions, "java/lang/ClassLoader",
        {"retrieveDirectives", NULL, retrieve_directives});
