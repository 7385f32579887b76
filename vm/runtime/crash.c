/* The report of a fault in the VM or in a native library. It runs in a signal handler of a process
 * that is lost anyway, so it takes some risks, and prints the safest parts first. */
#include "base/options.h"
#include "gc/statistics.h"
#include "vm/runtime/frame.h"
#include "vm/runtime/internal.h"

#include <dlfcn.h>
#include <elf.h>
#include <execinfo.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { MOST_FRAMES = 32 };

/* ---- Naming addresses ---- */

static const char *function_in(const char *file, uintptr_t offset) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)file;
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(file + header->e_shoff);
    for (const Elf64_Shdr *table = sections; table < sections + header->e_shnum; table++) {
        if (table->sh_type != SHT_SYMTAB) continue;
        const Elf64_Sym *symbols = (const Elf64_Sym *)(file + table->sh_offset);
        for (size_t i = 0; i < table->sh_size / sizeof *symbols; i++)
            if (offset - symbols[i].st_value < symbols[i].st_size)
                return file + sections[table->sh_link].sh_offset + symbols[i].st_name;
    }
    return NULL;
}

/* dladdr() knows only what a library exports, so the others come from its file. */
static const char *function_at(const Dl_info *library_info, uintptr_t offset) {
    if (library_info->dli_sname) return library_info->dli_sname;
    int descriptor = open(library_info->dli_fname, O_RDONLY);
    if (descriptor < 0) return NULL;
    const char *file =
        mmap(NULL, lseek(descriptor, 0, SEEK_END), PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    return file == MAP_FAILED || memcmp(file, ELFMAG, SELFMAG) != 0 ? NULL
                                                                    : function_in(file, offset);
}

/* Unlike method_describe(), it needs neither the C heap nor a lock. */
static void print_method(const struct method *m) {
    for (const char *c = m->holder->name->text; *c; c++) fputc(*c == '/' ? '.' : *c, stderr);
    fprintf(stderr, ".%s%s", m->name->text, m->descriptor->text);
}

static void print_address(const void *pc) {
    const struct code *code = code_at(pc);
    Dl_info library_info;
    fputc('\t', stderr);
    if (code) {
        print_method(code->method);
        fprintf(stderr, " (compiled, +%#tx)\n", (const uint8_t *)pc - code->start);
    } else if (dladdr(pc, &library_info)) {
        uintptr_t offset = (uintptr_t)pc - (uintptr_t)library_info.dli_fbase;
        const char *function = function_at(&library_info, offset);
        fprintf(stderr, "%s (%s+%#tx)\n", function ? function : "?",
                basename(library_info.dli_fname), offset);
    } else {
        fprintf(stderr, "%p\n", pc);
    }
}

/* ---- The parts ---- */

static void print_flags(void) {
    fputs("Flags:", stderr);
    for (const struct option *option = NULL; (option = options_next(option));) {
        if (!option->given) continue;
        fprintf(stderr, " %s=", option->name);
        options_print_value(stderr, option);
    }
    fputc('\n', stderr);
}

/* The C library's unwinder cannot pass compiled Java code, but that always keeps rbp. */
static void print_native_frames(const void *pc, void *const *rbp) {
    void *frames[MOST_FRAMES];
    int count = code_at(pc) ? 0 : backtrace(frames, MOST_FRAMES), first = 0;
    while (first < count && frames[first] != pc) first++;
    fputs("Native frames:\n", stderr);
    print_address(pc);
    for (int i = first + 1; i < count; i++) print_address((char *)frames[i] - 1);
    for (int i = 0; i < MOST_FRAMES && code_at(pc); i++, rbp = (void *const *)rbp[0])
        print_address(pc = rbp[1]);
}

static void print_java_frames(struct thread *t) {
    fputs("Java frames:\n", stderr);
    struct cursor c;
    int left = MOST_FRAMES;
    for (bool more = cursor_first(&c, t); more && left--; more = cursor_next(&c)) {
        fputs("\tat ", stderr);
        print_method(c.method);
        fprintf(stderr, ", bci %u%s\n", c.bci, c.code ? " (compiled)" : "");
    }
}

void crash_report(const siginfo_t *signal, const void *pc, void *const *rbp) {
    char thread_name[16] = "";
    prctl(PR_GET_NAME, thread_name);
    fprintf(stderr, "winnow: fatal SIG%s", sigabbrev_np(signal->si_signo));
    if (signal->si_code > 0) fprintf(stderr, " at address %p", signal->si_addr);
    fprintf(stderr, " in thread \"%s\"\n", thread_name);
    if (signal->si_signo == SIGBUS && signal->si_code == BUS_ADRERR)
        fputs("Cause: a mapped file is shorter than its mapping, or its disk is full\n", stderr);
    fputs("Collector: ", stderr);
    gc_print_phase(stderr);
    print_flags();
    print_native_frames(pc, rbp);
    if (thread_current()) print_java_frames(thread_current());
}
