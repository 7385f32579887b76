/* The grammar of class names and descriptors (JVMS 4.2 and 4.3). */
#include "vm/class/internal.h"

enum { MAX_DIMENSIONS = 255 };

static char peek(const char *at, const char *end) { return at == end ? '\0' : *at; }

/* Returns where the name stops, or NULL if one of its parts is empty. */
static const char *scan_class_name(const char *at, const char *end) {
    for (const char *part = at;; at++) {
        char c = peek(at, end);
        if (c > '[' || (c != '/' && c != ';' && c != '.' && c != '[' && c != '\0')) continue;
        if (at == part) return NULL;
        if (c != '/') return at;
        part = at + 1;
    }
}

bool descriptor_is_class_name(const char *at, const char *end) {
    const char *stop = scan_class_name(at, end);
    return stop && (end ? stop == end : *stop == '\0');
}

const char *descriptor_scan_field(const char *at, const char *end) {
    for (unsigned dimensions = 1; peek(at, end) == '['; at++, dimensions++)
        if (dimensions > MAX_DIMENSIONS) return NULL;
    char letter = peek(at, end);
    if (letter != 'L') return type_of_letter(letter) < TYPE_REF ? at + 1 : NULL;
    at = scan_class_name(at + 1, end);
    return at && peek(at, end) == ';' ? at + 1 : NULL;
}

const char *descriptor_skip(const char *descriptor) {
    return descriptor_scan_field(descriptor, NULL);
}

int descriptor_scan_method(const char *at, const char *end) {
    if (peek(at, end) != '(') return -1;
    int slots = 0;
    for (at++; peek(at, end) != ')';) {
        slots += type_slots(type_of_letter(peek(at, end)));
        at = descriptor_scan_field(at, end);
        if (!at) return -1;
    }
    at++;
    at = peek(at, end) == 'V' ? at + 1 : descriptor_scan_field(at, end);
    return at && (end ? at == end : *at == '\0') ? slots : -1;
}
