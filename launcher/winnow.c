/* The `winnow` command. It leaves the command line to the JDK's libjli, as `java` does, and only
 * chooses the VM: the libjvm.so in ../lib, as seen from this program. A copy of it that has the
 * name of one of the JDK's tools is that tool. */
#include "base/base.h"
#include "launcher/java_home.h"

#include <dlfcn.h>
#include <jni.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* libjli's list of strings. The JDK installs no header for it. */
struct words {
    char **at;
    size_t count, capacity;
};

typedef int launch_fn(int argc, char **argv, int tool_argc, const char **tool_argv, int path_count,
                      const char **path, const char *full_version, const char *short_version,
                      const char *program, const char *product, jboolean is_tool,
                      jboolean wildcards, jboolean windowed, jint unused);

static void *open_library(const char *folder, const char *name) {
    char *path = xformat("%s/%s", folder, name);
    void *library = dlopen(path, RTLD_LAZY);
    if (!library) refuse("%s", dlerror());
    free(path);
    return library;
}

static void *need(void *library, const char *name) {
    void *address = dlsym(library, name);
    if (!address) refuse("%s", dlerror());
    return address;
}

static const struct tool {
    const char *name, *main;
    bool expands_wildcards; /* in its own -classpath */
} tools[] = {
    {"jar", "jdk.jartool/sun.tools.jar.Main", false},
    {"jarsigner", "jdk.jartool/sun.security.tools.jarsigner.Main", false},
    {"javac", "jdk.compiler/com.sun.tools.javac.Main", true},
    {"javadoc", "jdk.javadoc/jdk.javadoc.internal.tool.Main", true},
    {"javap", "jdk.jdeps/com.sun.tools.javap.Main", true},
    {"jcmd", "jdk.jcmd/sun.tools.jcmd.JCmd", false},
    {"jdeprscan", "jdk.jdeps/com.sun.tools.jdeprscan.Main", true},
    {"jdeps", "jdk.jdeps/com.sun.tools.jdeps.Main", true},
    {"jimage", "jdk.jlink/jdk.tools.jimage.Main", false},
    {"jlink", "jdk.jlink/jdk.tools.jlink.internal.Main", true},
    {"jmod", "jdk.jlink/jdk.tools.jmod.Main", true},
    {"jshell", "jdk.jshell/jdk.internal.jshell.tool.JShellToolProvider", true},
    {"jstack", "jdk.jcmd/sun.tools.jstack.JStack", false},
    {"keytool", "java.base/sun.security.tools.keytool.Main", false},
    {"serialver", "jdk.compiler/sun.tools.serialver.SerialVer", true},
};

/* The command line, with JDK_JAVA_OPTIONS and the contents of each @file in their places. */
static struct words *expand(void *jli, int argc, char **argv) {
    void (*begin)(jboolean is_tool, jboolean no_files) = need(jli, "JLI_InitArgProcessing");
    struct words *(*new_list)(size_t) = need(jli, "JLI_List_new");
    void (*add)(struct words *, char *) = need(jli, "JLI_List_add");
    jboolean (*add_variable)(struct words *, const char *) = need(jli, "JLI_AddArgsFromEnvVar");
    struct words *(*read_file)(const char *, jboolean split_source) =
        need(jli, "JLI_PreprocessArg");

    begin(JNI_FALSE, JNI_FALSE);
    struct words *line = new_list(argc + 1);
    add(line, argv[0]);
    add_variable(line, "JDK_JAVA_OPTIONS");
    for (int i = 1; i < argc; i++) {
        struct words *file = read_file(argv[i], JNI_TRUE);
        if (!file) add(line, argv[i]);
        for (size_t j = 0; file && j < file->count; j++) add(line, file->at[j]);
    }
    return line;
}

static bool takes_next_word(const char *option) {
    static const char *const options[] = {"-cp",
                                          "-classpath",
                                          "--class-path",
                                          "-p",
                                          "--module-path",
                                          "--upgrade-module-path",
                                          "--add-modules",
                                          "--limit-modules",
                                          "--add-exports",
                                          "--add-opens",
                                          "--add-reads",
                                          "--patch-module",
                                          "--enable-native-access",
                                          "-m",
                                          "--module",
                                          "-d",
                                          "--describe-module",
                                          "--source"};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (!strcmp(option, options[i])) return true;
    return false;
}

/* The index of the first word in which libjli no longer looks for a choice of VM. */
static size_t end_of_options(const struct words *line) {
    size_t i = 1;
    while (i < line->count && line->at[i][0] == '-') i += takes_next_word(line->at[i]) ? 2 : 1;
    if (i > line->count) refuse("%s needs a value", line->at[line->count - 1]);
    return i;
}

/* Where libjli will print its usage, if the options ask for that; else NULL. */
static FILE *help_stream(char *const *words, size_t end) {
    for (size_t i = 1; i < end; i += takes_next_word(words[i]) ? 2 : 1) {
        const char *word = words[i];
        if (!strcmp(word, "--help")) return stdout;
        if (!strcmp(word, "-help") || !strcmp(word, "-h") || !strcmp(word, "-?")) return stderr;
        if (!strcmp(word, "-m") || !strcmp(word, "--module") || !strncmp(word, "--module=", 9))
            break; /* the rest is the program's */
    }
    return NULL;
}

/* Unless told otherwise, jshell runs its snippets in a second VM, through the debugger. */
static bool needs_local_execution(const struct tool *tool, int argc, char **argv) {
    static const char option[] = "--execution";
    for (int i = 1; i < argc; i++)
        if (!strncmp(argv[i], option, strlen(option))) return false;
    return !strcmp(tool->name, "jshell");
}

/* libjli drops every choice of VM, such as -server, and obeys the last: so ours goes last. */
static int run_tool(void *jli, const struct tool *tool, const char *folder, int argc, char **argv) {
    void (*begin)(jboolean is_tool, jboolean no_files) = need(jli, "JLI_InitArgProcessing");
    begin(JNI_TRUE, JNI_TRUE);
    char **words = memcpy(xcalloc(argc + 2, sizeof *words), argv, argc * sizeof *argv);
    words[argc] = xformat("-J-XXaltjvm=%s", folder);
    const char *fixed[] = {"-J--add-modules=ALL-DEFAULT", "-m", tool->main, "--execution=local"};
    int fixed_count = COUNT_OF(fixed) - !needs_local_execution(tool, argc, argv);
    launch_fn *launch = need(jli, "JLI_Launch");
    return launch(argc + 1, words, fixed_count, fixed, 0, NULL, WINNOW_VERSION, "0.0", tool->name,
                  "winnow", JNI_TRUE, tool->expands_wildcards, JNI_FALSE, 0);
}

static int run_java(void *jli, const char *folder, int argc, char **argv) {
    const struct words *line = expand(jli, argc, argv);
    size_t end = end_of_options(line);
    FILE *help = help_stream(line->at, end);

    char **words = xcalloc(line->count + 2, sizeof *words);
    for (size_t i = 0; i < line->count; i++) words[i < end ? i : i + 1] = line->at[i];
    words[end] = xformat("-XXaltjvm=%s", folder);

    launch_fn *launch = need(jli, "JLI_Launch");
    int status = launch((int)line->count + 1, words, 0, NULL, 0, NULL, WINNOW_VERSION, "0.0",
                        "winnow", "winnow", JNI_FALSE, JNI_TRUE, JNI_FALSE, 0);
    if (help && status == 0) {
        void (*print_help)(FILE *) = need(open_library(folder, "libjvm.so"), "winnow_print_help");
        print_help(help);
    }
    return status;
}

int main(int argc, char **argv) {
    char *self = realpath("/proc/self/exe", NULL);
    if (!self) refuse("cannot find the running program in /proc");
    const char *name = basename(self), *folder = xformat("%s/lib", java_home_own(self));
    const struct tool *tool = NULL;
    for (size_t i = 0; i < COUNT_OF(tools); i++)
        if (!strcmp(name, tools[i].name)) tool = &tools[i];

    /* The commands of a JDK belong to it, whatever JAVA_HOME says. */
    const char *jdk = java_home_jdk(!tool && strcmp(name, "java") != 0);
    char *complaint = java_home_check(jdk);
    if (complaint) refuse("%s", complaint);
    void *jli = open_library(jdk, "lib/libjli.so");
    int status = tool ? run_tool(jli, tool, folder, argc, argv) : run_java(jli, folder, argc, argv);

    void (*end_process)(int) = need(open_library(folder, "libjvm.so"), "winnow_exit");
    end_process(status);
}
