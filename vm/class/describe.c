/* Classes, types and methods as people read them. Nobody frees a result. */
#include "vm/class/internal.h"
#include "vm/library.h"

#include <stdio.h>

static const char *intern_and_free(char *text) {
    const char *kept = symbol_of(text)->text;
    free(text);
    return kept;
}

static char *with_dots(char *text) {
    for (char *at = text; (at = strchr(at, '/'));) *at = '.';
    return text;
}

const char *describe_dotted(const struct symbol *name) {
    return intern_and_free(with_dots(xstrdup(name->text)));
}

const char *class_external_name(const struct class *k) {
    if (k->external_name) return k->external_name;
    char *text = with_dots(
        memcpy(unit_allocate(k->unit, k->name->length + 1), k->name->text, k->name->length));
    char *serial = array_element(k)->flags & CLASS_HIDDEN ? strrchr(text, '+') : NULL;
    if (serial) *serial = '/';
    return ((struct class *)k)->external_name = text;
}

const char *method_describe(const struct method *m, char *buffer, size_t size) {
    snprintf(buffer, size, "%s.%s%s", class_external_name(m->holder), m->name->text,
             m->descriptor->text);
    return buffer;
}

static char *append(char *text, const char *first, const char *second) {
    char *longer = xformat("%s%s%s", text, first, second);
    free(text);
    return longer;
}

static const char *describe_type(const char *descriptor) {
    size_t dimensions = strspn(descriptor, "[");
    const char *element = descriptor + dimensions;
    char *text = *element == 'L' ? xformat("%.*s", (int)strcspn(element + 1, ";"), element + 1)
                                 : xstrdup(type_name(type_of_letter(*element)));
    while (dimensions--) text = append(text, "[]", "");
    return intern_and_free(with_dots(text));
}

const char *describe_method(const struct class *k, const struct symbol *name,
                            const struct symbol *descriptor) {
    char *parameters = xstrdup("");
    const char *at = descriptor->text + 1;
    for (; *at != ')'; at = descriptor_skip(at))
        parameters = append(parameters, *parameters ? ", " : "", describe_type(at));
    char *text = xformat("%s %s%s%s(%s)", describe_type(at + 1), k ? class_external_name(k) : "",
                         k ? "." : "", name->text, parameters);
    free(parameters);
    return intern_and_free(text);
}

const char *describe_kind(const struct class *k) {
    return class_is_interface(k)      ? "interface"
           : k->access & ACC_ABSTRACT ? "abstract class"
                                      : "class";
}

/* ---- Where a class comes from ---- */

const char *describe_loader(const struct loader *loader) {
    return intern_and_free(library.name_loader(loader, false));
}

static const char *describe_home(const struct class *k) {
    const struct module *module = class_module(k);
    const char *loader = describe_loader(k->loader);
    if (!module->name) return intern_and_free(xformat("unnamed module of loader %s", loader));

    /* The version of the JDK's own modules goes without saying. */
    const char *name = module->name->text;
    bool versioned =
        module->version && strncmp(name, "java.", 5) != 0 && strncmp(name, "jdk.", 4) != 0;
    return intern_and_free(xformat("module %s%s%s of loader %s", name, versioned ? "@" : "",
                                   versioned ? module->version->text : "", loader));
}

const char *describe_place(const struct class *k) {
    return intern_and_free(xformat("%s is in %s", class_external_name(k), describe_home(k)));
}

const char *describe_lineage(const struct class *k) {
    const char *parent = intern_and_free(library.name_loader(k->loader, true));
    if (!*parent) return describe_place(k);
    return intern_and_free(xformat("%s, parent loader %s", describe_place(k), parent));
}

const char *class_describe_places(const struct class *a, const struct class *b) {
    if (class_module(a) != class_module(b))
        return intern_and_free(xformat("%s; %s", describe_place(a), describe_place(b)));
    return intern_and_free(xformat("%s and %s are in %s", class_external_name(a),
                                   class_external_name(b), describe_home(a)));
}
