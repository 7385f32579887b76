/* `java`'s options, as libjli hands them on: one word each. Every one becomes a -XX flag, a system
 * property, a log setting, a rule for assertions or a change to the boot class path. */
#include "launcher/arguments.h"

#include "base/log.h"
#include "base/options.h"
#include "classlib/classlib.h"
#include "launcher/foreign.h"
#include "vm/runtime/thread.h"

#include <ctype.h>
#include <string.h>

OPTION(BOOL, ignore_unrecognized, "IgnoreUnrecognizedVMOptions", false, "vm",
       "Pass over unknown -X and -XX options in silence");

/* A name that ends in ':' or '=', and one that takes a size or a property, is a prefix. */
struct rule {
    const char *name;
    enum action {
        FLAG,       /* `detail` is a -XX setting */
        ANY_FLAG,   /* the rest of the word is one */
        SIZE,       /* `detail` is the flag that takes the size in bytes */
        STACK_SIZE, /* likewise, in KB */
        LOG,        /* `detail` and then the rest of the word are a -Xlog setting */
        ANY_PROPERTY,
        PROPERTY,          /* `detail` names it */
        NUMBERED_PROPERTY, /* `detail`, and then the number of earlier uses, names it */
        PATCH,
        APPEND,
        ASSERTIONS,
        SYSTEM_ASSERTIONS,
        ACCEPT, /* it asks for what Winnow does anyway */
        IGNORE, /* with a warning */
        REFUSE, /* `detail` says why */
    } action;
    const char *detail;
};

static const struct rule rules[] = {
    {"-D", ANY_PROPERTY, NULL},
    {"-XX:+PrintGC", LOG, "gc"},
    {"-XX:+PrintGCDetails", LOG, "gc*"},
    {"-XX:+FlightRecorder", REFUSE, "Winnow has no Flight Recorder"},
    {"-XX:StartFlightRecording", REFUSE, "Winnow has no Flight Recorder"},
    {"-XX:StartFlightRecording=", REFUSE, "Winnow has no Flight Recorder"},
    {"-XX:StartFlightRecording:", REFUSE, "Winnow has no Flight Recorder"},
    {"-XX:FlightRecorderOptions=", REFUSE, "Winnow has no Flight Recorder"},
    {"-XX:FlightRecorderOptions:", REFUSE, "Winnow has no Flight Recorder"},
    {"-XX:-FlightRecorder", ACCEPT, NULL},
    {"-XX:+CheckJNICalls", REFUSE, "Winnow does not check JNI calls"},
    {"-XX:ArchiveClassesAtExit=", REFUSE, "Winnow has no class archive"},
    {"-XX:", ANY_FLAG, NULL},
    {"-Xmx", SIZE, "MaxHeapSize"},
    {"-Xms", SIZE, "InitialHeapSize"},
    {"-Xmn", SIZE, "NewSize"},
    {"-Xss", STACK_SIZE, "ThreadStackSize"},
    {"-Xint", FLAG, "-UseCompiler"},
    {"-Xmixed", FLAG, "+UseCompiler -CompileEverything"},
    {"-Xcomp", FLAG, "+UseCompiler +CompileEverything"},
    {"-Xbatch", FLAG, "-BackgroundCompilation"},
    {"-Xrs", FLAG, "+ReduceSignalUsage"},
    {"--enable-preview", FLAG, "+EnablePreview"},
    {"-Xverify", FLAG, "+BytecodeVerificationRemote +BytecodeVerificationLocal"},
    {"-Xverify:all", FLAG, "+BytecodeVerificationRemote +BytecodeVerificationLocal"},
    {"-Xverify:remote", FLAG, "+BytecodeVerificationRemote -BytecodeVerificationLocal"},
    {"-Xverify:none", FLAG, "-BytecodeVerificationRemote -BytecodeVerificationLocal"},
    {"-noverify", FLAG, "-BytecodeVerificationRemote -BytecodeVerificationLocal"},
    {"-Xlog", LOG, "all"},
    {"-Xlog:async", ACCEPT, NULL},
    {"-Xlog:help", REFUSE, "try -Xlog:gc*:file=gc.log:time,tags, or -Xlog for every tag"},
    {"-Xlog:", LOG, ""},
    {"-Xloggc:", LOG, "gc:file="},
    {"-verbose", LOG, "class+load"},
    {"-verbose:class", LOG, "class+load"},
    {"-verbose:gc", LOG, "gc"},
    {"-verbose:jni", IGNORE, NULL},
    {"-verbose:module", IGNORE, NULL},
    {"-Xbootclasspath/a:", APPEND, NULL},
    {"-ea", ASSERTIONS, NULL},
    {"-ea:", ASSERTIONS, NULL},
    {"-enableassertions", ASSERTIONS, NULL},
    {"-enableassertions:", ASSERTIONS, NULL},
    {"-da", ASSERTIONS, NULL},
    {"-da:", ASSERTIONS, NULL},
    {"-disableassertions", ASSERTIONS, NULL},
    {"-disableassertions:", ASSERTIONS, NULL},
    {"-esa", SYSTEM_ASSERTIONS, NULL},
    {"-enablesystemassertions", SYSTEM_ASSERTIONS, NULL},
    {"-dsa", SYSTEM_ASSERTIONS, NULL},
    {"-disablesystemassertions", SYSTEM_ASSERTIONS, NULL},
    {"--module-path=", PROPERTY, "jdk.module.path"},
    {"--upgrade-module-path=", PROPERTY, "jdk.module.upgrade.path"},
    {"--limit-modules=", PROPERTY, "jdk.module.limitmods"},
    {"--add-modules=", NUMBERED_PROPERTY, "jdk.module.addmods"},
    {"--add-exports=", NUMBERED_PROPERTY, "jdk.module.addexports"},
    {"--add-opens=", NUMBERED_PROPERTY, "jdk.module.addopens"},
    {"--add-reads=", NUMBERED_PROPERTY, "jdk.module.addreads"},
    {"--enable-native-access=", NUMBERED_PROPERTY, "jdk.module.enable.native.access"},
    {"--patch-module=", PATCH, "jdk.module.patch"},
    {"--illegal-access=", ACCEPT, NULL}, /* Java 17 ignores it */
    {"-Xshare:off", ACCEPT, NULL},
    {"-Xshare:auto", ACCEPT, NULL},
    {"-Xdebug", ACCEPT, NULL}, /* Java 17 ignores it too */
    {"-Xnoagent", ACCEPT, NULL},
    {"-Xnoclassgc", FLAG, "-ClassUnloading"},
    {"-Xshare:on", REFUSE, "Winnow has no class archive"},
    {"-Xshare:dump", REFUSE, "Winnow has no class archive"},
    {"-Xcheck:jni", REFUSE, "Winnow does not check JNI calls"},
    {"-agentlib:jdwp", REFUSE, "Winnow has no debugger wire protocol"},
    {"-agentlib:jdwp=", REFUSE, "Winnow has no debugger wire protocol"},
    {"-agentlib:", REFUSE, "Winnow runs no agents"},
    {"-agentpath:", REFUSE, "Winnow runs no agents"},
    {"-javaagent:", REFUSE, "Winnow runs no agents"},
    {"-Xrunjdwp:", REFUSE, "Winnow has no debugger wire protocol"},
    {"-Xbootclasspath:", REFUSE, "use -Xbootclasspath/a or --patch-module"},
    {"-Xbootclasspath/p:", REFUSE, "use -Xbootclasspath/a or --patch-module"},
};

/* libjli takes these itself, but a misspelling of one comes here. */
static const char *const launcher_options[] = {"-jar",
                                               "-cp",
                                               "-classpath",
                                               "--class-path",
                                               "--module",
                                               "--source",
                                               "-version",
                                               "--version",
                                               "-showversion",
                                               "--show-version",
                                               "--help",
                                               "--list-modules",
                                               "--describe-module",
                                               "--dry-run"};

struct parser {
    struct boot_path_changes *changes;
    bool ignore_unknown; /* as an embedder may ask */
    char *unknown;       /* the complaint about the first unknown -X or -XX option */
    char *ignored;       /* the options to warn of */
    unsigned uses[COUNT_OF(rules)];
};

static bool starts_with(const char *word, const char *prefix) {
    return !strncmp(word, prefix, strlen(prefix));
}

static bool matches(const struct rule *rule, const char *word) {
    bool is_prefix = rule->action == SIZE || rule->action == STACK_SIZE ||
                     rule->action == ANY_PROPERTY ||
                     strchr(":=", rule->name[strlen(rule->name) - 1]);
    return is_prefix ? starts_with(word, rule->name) : !strcmp(word, rule->name);
}

static char *complain_of_unknown(const char *word) {
    const char *names[COUNT_OF(rules) + COUNT_OF(launcher_options)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(launcher_options); i++) names[count++] = launcher_options[i];
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (rules[i].action != REFUSE) names[count++] = rules[i].name;

    /* Try the whole word, and then what precedes its value. */
    const char *nearest = options_nearest(word, names, count);
    char *stem = xstrdup(word);
    stem[strcspn(stem, "=:0123456789")] = '\0';
    if (!nearest) nearest = options_nearest(stem, names, count);
    free(stem);
    return nearest ? xformat("unknown option %s; did you mean %s?", word, nearest)
                   : xformat("unknown option %s; --help lists the options", word);
}

/* Hands a text to `apply`, and frees it. */
static char *apply_once(char *(*apply)(const char *), char *text) {
    char *complaint = apply(text);
    free(text);
    return complaint;
}

static char *set_flags(const char *settings) {
    char *copy = xstrdup(settings), *rest = copy, *complaint = NULL;
    while (rest && !complaint) complaint = options_apply(strsep(&rest, " "));
    free(copy);
    return complaint;
}

static char *set_size(const struct rule *rule, const char *text) {
    size_t size;
    if (!options_parse_size(text, &size))
        return xformat("%s takes a size such as 512k, 64m or 2g, not '%s'", rule->name, text);
    if (size == 0 && !strcmp(rule->name, "-Xmx")) return xstrdup("-Xmx0 leaves no room for a heap");
    if (rule->action == STACK_SIZE) size = size / KB + (size % KB != 0);
    return apply_once(options_apply, xformat("%s=%zu", rule->detail, size));
}

static void set_any_property(const char *assignment) {
    char *value = xstrdup(assignment), *name = strsep(&value, "=");
    classlib_set_property(name, value ? value : "");
    free(name);
}

static void set_numbered_property(struct parser *p, const struct rule *rule, const char *value) {
    char *name = xformat("%s.%u", rule->detail, p->uses[rule - rules]++);
    classlib_set_property(name, value);
    free(name);
}

static char *patch_module(struct parser *p, const struct rule *rule, const char *value) {
    if (!strchr(value, '=')) return xformat("--patch-module takes MODULE=PATH, not '%s'", value);
    set_numbered_property(p, rule, value);
    char *path = xstrdup(value), *module = strsep(&path, "=");
    vector_push(&p->changes->patches, (struct module_patch){module, path});
    return NULL;
}

static void append_boot_path(struct boot_path_changes *changes, const char *path) {
    char *before = changes->appended;
    changes->appended = before ? xformat("%s:%s", before, path) : xstrdup(path);
    free(before);
    classlib_set_property("jdk.boot.class.path.append", changes->appended);
}

static void ignore(struct parser *p, const char *word) {
    char *before = p->ignored;
    p->ignored = xformat("%s %s", before ? before : "", word);
    free(before);
}

/* -XX:+IgnoreUnrecognizedVMOptions counts wherever it stands, so the complaint has to wait. */
static void note_unknown(struct parser *p, char *complaint) {
    if (p->unknown)
        free(complaint);
    else
        p->unknown = complaint;
}

static char *set_any_flag(struct parser *p, const char *word, const char *setting) {
    const char *start = setting + (*setting == '+' || *setting == '-');
    char *name = xformat("%.*s", (int)strcspn(start, "="), start), *complaint = NULL;
    if (options_find(name))
        complaint = options_apply(setting);
    else if (foreign_is_tuning(name))
        ignore(p, word);
    else
        note_unknown(p, options_apply(setting));
    free(name);
    return complaint;
}

static char *apply_rule(struct parser *p, const struct rule *rule, const char *word) {
    const char *rest = word + strlen(rule->name);
    switch (rule->action) {
    case FLAG: return set_flags(rule->detail);
    case ANY_FLAG: return set_any_flag(p, word, rest);
    case SIZE:
    case STACK_SIZE: return set_size(rule, rest);
    case LOG: return apply_once(log_configure, xformat("%s%s", rule->detail, rest));
    case ANY_PROPERTY: set_any_property(rest); break;
    case PROPERTY: classlib_set_property(rule->detail, rest); break;
    case NUMBERED_PROPERTY: set_numbered_property(p, rule, rest); break;
    case PATCH: return patch_module(p, rule, rest);
    case APPEND: append_boot_path(p->changes, rest); break;
    case ASSERTIONS: classlib_set_assertions(rest, word[1] == 'e'); break;
    case SYSTEM_ASSERTIONS: classlib_set_system_assertions(word[1] == 'e'); break;
    case ACCEPT: break;
    case IGNORE: ignore(p, word); break;
    case REFUSE: return xformat("%s is not supported: %s", word, rule->detail);
    }
    return NULL;
}

static char *apply_word(struct parser *p, const char *word) {
    /* What libjli makes up from the rest of the command line is not one of the VM's arguments. */
    if (!starts_with(word, "-Djava.class.path=") && !starts_with(word, "-Dsun.java.command=") &&
        !starts_with(word, "-Dsun.java.launcher="))
        classlib_note_argument(word);
    if (starts_with(word, "-Dcom.sun.management.jmxremote")) ignore(p, word); /* it is an agent */

    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (matches(&rules[i], word)) return apply_rule(p, &rules[i], word);
    if (!starts_with(word, "-X") && word[0] != '_') return complain_of_unknown(word);
    note_unknown(p, complain_of_unknown(word));
    return NULL;
}

/* Copies the word at *text without its quotes, and advances past it. False if a quote is open. */
static bool take_word(const char **text, char *word) {
    char quote = '\0';
    for (; **text && (quote || !isspace((unsigned char)**text)); ++*text) {
        char c = **text;
        if (c == quote)
            quote = '\0';
        else if (!quote && (c == '"' || c == '\''))
            quote = c;
        else
            *word++ = c;
    }
    *word = '\0';
    return !quote;
}

static char *apply_variable(struct parser *p, const char *name) {
    const char *text = secure_getenv(name);
    if (!text || !*text) return NULL;
    fprintf(stderr, "Picked up %s: %s\n", name, text);

    char *word = xmalloc(strlen(text) + 1), *complaint = NULL;
    while (*text && !complaint) {
        if (isspace((unsigned char)*text))
            text++;
        else if (take_word(&text, word))
            complaint = apply_word(p, word);
        else
            complaint = xformat("%s has a quote that is not closed", name);
    }
    free(word);
    return complaint;
}

/* An embedder passes its functions as options with these names. */
static char *apply_option(struct parser *p, const JavaVMOption *option) {
    const char *word = option->optionString;
    if (!strcmp(word, "exit"))
        classlib_exit_hook = option->extraInfo;
    else if (!strcmp(word, "abort"))
        runtime_abort_hook = option->extraInfo;
    else if (!strcmp(word, "vfprintf"))
        log_redirection = option->extraInfo;
    else
        return apply_word(p, word);
    return NULL;
}

char *arguments_apply(const JavaVMInitArgs *given, struct boot_path_changes *changes) {
    struct parser p = {.changes = changes, .ignore_unknown = given->ignoreUnrecognized};
    char *complaint = apply_variable(&p, "JAVA_TOOL_OPTIONS");
    for (jint i = 0; i < given->nOptions && !complaint; i++)
        complaint = apply_option(&p, &given->options[i]);
    if (!complaint) complaint = apply_variable(&p, "_JAVA_OPTIONS");
    if (!complaint && p.unknown && !p.ignore_unknown && !option_ignore_unrecognized)
        complaint = xstrdup(p.unknown);
    if (!complaint && p.ignored)
        fprintf(stderr, "winnow: warning: ignoring HotSpot's%s\n", p.ignored);
    free(p.unknown);
    free(p.ignored);
    return complaint;
}
