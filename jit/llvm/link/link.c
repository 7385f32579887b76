/* The relocator: copies the code and the read-only data of LLVM's object file into the code space.
 * Everything that code names lies below 2 GB, but for C functions, which it reaches by a jump. */
#include "jit/llvm/link/product.h"
#include "jit/runtime.h"
#include "vm/runtime/thread.h"

#include <dlfcn.h>
#include <elf.h>
#include <string.h>

struct object_file {
    const struct graph *g;
    const char *bytes;
    const Elf64_Shdr *sections;
    size_t section_count;
    const Elf64_Sym *symbols;
    size_t symbol_count;
    const char *section_names, *symbol_names;
    uint8_t **placed; /* by section; NULL for those that are not loaded */
};

static const char *contents(const struct object_file *f, const Elf64_Shdr *section) {
    return f->bytes + section->sh_offset;
}

static bool is_loaded(const struct object_file *f, const Elf64_Shdr *section) {
    const char *name = f->section_names + section->sh_name;
    return !strncmp(name, ".text", 5) || !strncmp(name, ".rodata", 7);
}

static void read_sections(struct object_file *f, struct linked *linked) {
    for (const Elf64_Shdr *s = f->sections; s < f->sections + f->section_count; s++) {
        const char *name = f->section_names + s->sh_name;
        if (!strcmp(name, ".llvm_stackmaps")) linked->stack_maps = (const uint8_t *)contents(f, s);
        if (!strcmp(name, ".llvm_faultmaps")) linked->fault_maps = (const uint8_t *)contents(f, s);
        if (s->sh_type != SHT_SYMTAB) continue;
        f->symbols = (const Elf64_Sym *)contents(f, s);
        f->symbol_count = s->sh_size / sizeof *f->symbols;
        f->symbol_names = contents(f, &f->sections[s->sh_link]);
    }
}

/* Returns the size. With no start, it only measures. */
static size_t place_sections(struct object_file *f, uint8_t *start) {
    size_t size = 0;
    for (size_t i = 0; i < f->section_count; i++) {
        const Elf64_Shdr *s = &f->sections[i];
        f->placed[i] = NULL;
        if (!is_loaded(f, s)) continue;
        size = align_up(size, MAX(s->sh_addralign, 1));
        if (start) f->placed[i] = memcpy(start + size, contents(f, s), s->sh_size);
        size += s->sh_size;
    }
    return size;
}

/* Besides our own symbols, LLVM imports a few functions of the C library, such as fmod. */
static const uint8_t *import(const struct graph *g, const char *name) {
    bool is_ours = name[0] && name[1] == '.';
    void *address = is_ours ? (void *)symbol_address(g, strtoll(name + 2, NULL, 10))
                            : dlsym(RTLD_DEFAULT, name);
    if (!address || (is_ours && name[0] == SYMBOL_ADDRESS)) return address;
    return is_ours && name[0] == SYMBOL_THUNK ? runtime_thunk(address) : runtime_jump(address);
}

static const uint8_t *address_of(const struct object_file *f, const Elf64_Sym *symbol) {
    if (symbol->st_shndx == SHN_UNDEF) return import(f->g, f->symbol_names + symbol->st_name);
    const uint8_t *section =
        symbol->st_shndx < f->section_count ? f->placed[symbol->st_shndx] : NULL;
    return section ? section + symbol->st_value : NULL;
}

static const char *relocate(const struct object_file *f, uint8_t *section, const Elf64_Rela *r) {
    const uint8_t *target = address_of(f, &f->symbols[ELF64_R_SYM(r->r_info)]);
    if (!target) return "LLVM's code names an unknown symbol";
    uint8_t *at = section + r->r_offset;
    int64_t value = (intptr_t)target + r->r_addend;
    switch (ELF64_R_TYPE(r->r_info)) {
    case R_X86_64_64: memcpy(at, &value, sizeof value); return NULL;
    case R_X86_64_PC32:
    case R_X86_64_PLT32: value -= (intptr_t)at; break;
    case R_X86_64_32:
    case R_X86_64_32S: break;
    default: return "LLVM's code has an unknown kind of relocation";
    }
    memcpy(at, &value, sizeof(int32_t));
    return NULL;
}

static const char *relocate_all(const struct object_file *f) {
    for (const Elf64_Shdr *s = f->sections; s < f->sections + f->section_count; s++) {
        if (s->sh_type != SHT_RELA || !f->placed[s->sh_info]) continue;
        const Elf64_Rela *first = (const Elf64_Rela *)contents(f, s);
        for (const Elf64_Rela *r = first; r < first + s->sh_size / sizeof *r; r++) {
            const char *failure = relocate(f, f->placed[s->sh_info], r);
            if (failure) return failure;
        }
    }
    return NULL;
}

/*     cmp stack_limit(%r15), %rsp;  jb stub_interpret
 * The interpreter polls, or throws StackOverflowError, and runs this one call. That spares every
 * method a safepoint in its prologue. */
static void write_entry_check(uint8_t *entry) {
    memcpy(entry, (uint8_t[]){0x49, 0x3b, 0x67, offsetof(struct thread, stack_limit), 0x0f, 0x82},
           6);
    int32_t distance =
        (int32_t)((uint8_t *)runtime_jump(stub_interpret) - (entry + ENTRY_CHECK_SIZE));
    memcpy(entry + ENTRY_CHECK_SIZE - sizeof distance, &distance, sizeof distance);
}

const char *link_object(const struct graph *g, const struct product *product,
                        struct optimized *code, struct linked *linked) {
    const char *file = product->object;
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)file;
    uint8_t *placed[header->e_shnum];
    struct object_file f = {g, file, (const Elf64_Shdr *)(file + header->e_shoff), header->e_shnum,
                            .placed = placed};
    f.section_names = contents(&f, &f.sections[header->e_shstrndx]);
    read_sections(&f, linked);
    code->code.size = (uint32_t)place_sections(&f, NULL);
    code->code.start = code_allocate(code->code.size);
    if (!code->code.start) return "the code space is full";
    place_sections(&f, code->code.start);
    for (const Elf64_Sym *symbol = f.symbols; symbol < f.symbols + f.symbol_count; symbol++) {
        if (strcmp(f.symbol_names + symbol->st_name, FUNCTION_NAME) != 0) continue;
        code->entry = linked->function = (uint8_t *)address_of(&f, symbol);
        linked->function_size = symbol->st_size;
    }
    if (code->entry_bci < 0) write_entry_check(linked->function);
    return relocate_all(&f);
}
