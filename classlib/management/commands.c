/* jcmd's commands, and the DiagnosticCommand bean, through which a program runs them on its own VM.
 * A command that is not listed here is refused by name. */
#include "classlib/management/commands.h"

#include "base/options.h"
#include "base/os.h"
#include "classlib/boot/boot.h"
#include "classlib/management/snapshot.h"
#include "classlib/reflect/objects.h"
#include "vm/runtime/calls.h"

#include <string.h>

static void collect(UNUSED FILE *out, struct thread *t) {
    gc_collect(&t->mutator, "Diagnostic Command");
}

static void print_flags(FILE *out, UNUSED struct thread *t) { options_print_values(out); }
static void print_uptime(FILE *out, UNUSED struct thread *t) {
    long millis = (long)(os_uptime() * 1e3); /* "%f" would follow the user's locale */
    fprintf(out, "%ld.%03ld s\n", millis / 1000, millis % 1000);
}

static void print_help(FILE *out, struct thread *t);

static const struct command {
    const char *name, *description, *impact;
    void (*run)(FILE *out, struct thread *t);
} commands[] = {
    {"GC.run", "Collect the whole heap.", "Medium", collect},
    {"Thread.print", "Print each thread's stack and locks.", "Medium", thread_dump_print},
    {"VM.flags", "Print the value of every flag.", "Low", print_flags},
    {"VM.uptime", "Print the seconds since the VM started.", "Low", print_uptime},
    {"help", "List the commands.", "Low", print_help},
};

static void print_help(FILE *out, UNUSED struct thread *t) {
    for (const struct command *c = commands; c < commands + COUNT_OF(commands); c++)
        fprintf(out, "%-14s%s\n", c->name, c->description);
}

/* By the first word of the line. No command has options, so any that follow are passed over. */
static const struct command *find(const char *line) {
    size_t length = strcspn(line, " ");
    for (const struct command *c = commands; c < commands + COUNT_OF(commands); c++)
        if (strlen(c->name) == length && !memcmp(c->name, line, length)) return c;
    return NULL;
}

char *command_output(struct thread *t, const char *line) {
    static const char help[] = "help ";
    bool wants_help = !strncmp(line, help, strlen(help));
    const struct command *c = find(wants_help ? line + strlen(help) : line);
    if (!c) return NULL;
    if (wants_help) return xformat("%s\n", c->description);
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    CHECK(out, "out of memory for a command's output");
    c->run(out, t);
    fclose(out);
    return text;
}

/* ---- The beans ---- */

NATIVE(list_commands) {
    const char *names[COUNT_OF(commands)];
    for (size_t i = 0; i < COUNT_OF(commands); i++) names[i] = commands[i].name;
    return ref_value(boot_new_strings(t, names, COUNT_OF(names)));
}

static handle new_description(struct thread *t, struct class *k, const struct command *c) {
    const char *const texts[] = {c->name, c->description, c->impact,
                                 "java.lang.management.ManagementPermission", "monitor"};
    union value words[COUNT_OF(texts)];
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (!(words[i].h = string_new(t, texts[i]))) return NULL;
    union value options =
        call_named(t, "java/util/Collections", "emptyList", "()Ljava/util/List;", NULL);
    if (t->exception) return NULL;
    return call_constructor(
        t, k,
        "(Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;"
        "Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;ZLjava/util/List;)V",
        ARGS(words[0], words[1], words[2], words[3], words[4], ref_value(NULL), int_value(true),
             options));
}

/* The bean always asks about the whole list. */
NATIVE(describe_commands) {
    struct class *k = call_class(t, "com/sun/management/internal/DiagnosticCommandInfo");
    handle array = reflect_new_array(t, k, COUNT_OF(commands));
    for (size_t i = 0; i < COUNT_OF(commands) && !t->exception; i++)
        reflect_set(t, array, element_offset((int32_t)i), new_description(t, k, &commands[i]));
    return ref_value(reflect_result(t, array));
}

NATIVE(execute) {
    if (!reflect_require(t, args[1].h)) return VOID_VALUE;
    char *line = string_to_text(args[1].h), *text = command_output(t, line);
    if (!text) throw_new(t, "java/lang/IllegalArgumentException", "Winnow has no command %s", line);
    handle string = t->exception ? NULL : string_from_utf8(t, text, strlen(text));
    free(line);
    free(text);
    return ref_value(string);
}

/* The list never changes, so there is nothing to notify. */
NATIVES(commands, "com/sun/management/internal/DiagnosticCommandImpl",
        {"getDiagnosticCommands", NULL, list_commands},
        {"getDiagnosticCommandInfo", NULL, describe_commands},
        {"executeDiagnosticCommand", NULL, execute},
        {"setNotificationEnabled", NULL, native_nothing});
