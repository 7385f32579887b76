/* Where the boot loader finds class files.
 *
 * A package of one of its modules is sought in that module's patches and then in the JDK's image.
 * Any other package is sought in the -Xbootclasspath/a entries. Until java.base is defined nobody
 * knows its packages, so then every package is sought in java.base first. */
#include "vm/class/internal.h"

#include <dlfcn.h>
#include <stdio.h>
#include <sys/stat.h>
#include <zip.h>

/* A directory or a jar. The lists of them are complete before any class loads. */
struct entry {
    const char *path;
    const struct symbol *module; /* that it patches; NULL if it is appended */
    bool is_directory;
    bool opened; /* a jar is opened at first need, and stays NULL if that fails */
    zip_t *jar;
};

static VECTOR(struct entry) entries;

static struct {
    void *file;
    int64_t (*find)(void *file, const char *module, const char *version, const char *name,
                    int64_t *size);
    int64_t (*read)(void *file, int64_t location, uint8_t *buffer, int64_t size);
} image;

/* ---- Jars. libzip is loaded only if there is one; its archives are not thread-safe. ---- */

static pthread_mutex_t jar_lock = PTHREAD_MUTEX_INITIALIZER;

#define LIBZIP(function) ((__typeof__(&function))libzip_symbol(#function))

static void *libzip_symbol(const char *name) {
    static void *libzip;
    if (!libzip) libzip = dlopen("libzip.so.4", RTLD_NOW | RTLD_LOCAL);
    void *symbol = libzip ? dlsym(libzip, name) : NULL;
    if (!symbol) refuse("a jar on the boot class path needs libzip: %s", dlerror());
    return symbol;
}

/* Keeps the file's bytes if all of them could be read. */
static bool keep_if_whole(struct boot_file *found, size_t bytes_read) {
    if (bytes_read != found->length) free(found->bytes);
    return bytes_read == found->length;
}

static bool read_from_jar(struct entry *entry, const char *file_name, struct boot_file *found) {
    if (!entry->opened) entry->jar = LIBZIP(zip_open)(entry->path, ZIP_RDONLY, NULL);
    entry->opened = true;
    zip_stat_t status;
    if (!entry->jar || LIBZIP(zip_stat)(entry->jar, file_name, 0, &status) != 0) return false;
    if (status.size > INT32_MAX) return false;
    zip_file_t *file = LIBZIP(zip_fopen_index)(entry->jar, status.index, 0);
    if (!file) return false;
    found->bytes = xmalloc(found->length = status.size);
    size_t bytes_read = LIBZIP(zip_fread)(file, found->bytes, found->length);
    LIBZIP(zip_fclose)(file);
    return keep_if_whole(found, bytes_read);
}

/* ---- Searching ---- */

static bool read_from_directory(const struct entry *entry, const char *file_name,
                                struct boot_file *found) {
    char *path = xformat("%s/%s", entry->path, file_name);
    FILE *file = fopen(path, "re");
    free(path);
    if (!file) return false;
    struct stat status;
    bool success = fstat(fileno(file), &status) == 0 && status.st_size <= INT32_MAX;
    if (success) {
        found->bytes = xmalloc(found->length = status.st_size);
        success = keep_if_whole(found, fread(found->bytes, 1, found->length, file));
    }
    fclose(file);
    return success;
}

static bool read_from_entry(struct entry *entry, const char *file_name, struct boot_file *found) {
    if (entry->is_directory) return read_from_directory(entry, file_name, found);
    pthread_mutex_lock(&jar_lock);
    bool success = read_from_jar(entry, file_name, found);
    pthread_mutex_unlock(&jar_lock);
    return success;
}

static bool read_from_image(const char *module, const char *file_name, struct boot_file *found) {
    int64_t size, location = image.find(image.file, module, "17", file_name, &size);
    if (!location) return false;
    found->bytes = xmalloc(found->length = size);
    if (!keep_if_whole(found, image.read(image.file, location, found->bytes, size))) return false;

    char url[256] = "jrt:/";
    strncat(url, module, sizeof url - sizeof "jrt:/");
    found->location = symbol_of(url)->text;
    found->in_image = true;
    return true;
}

static bool search_module(struct module *module, const char *file_name, struct boot_file *found) {
    *found = (struct boot_file){.module = module};
    for (size_t i = 0; i < entries.count; i++) {
        struct entry *entry = &entries.at[i];
        found->location = entry->path;
        if (entry->module == module->name && read_from_entry(entry, file_name, found)) return true;
    }
    return module->name && read_from_image(module->name->text, file_name, found);
}

static bool search(const struct symbol *name, const char *file_name, struct boot_file *found) {
    const struct package *package = package_find(boot_loader, package_name_of(name));
    if (package) return search_module(package->module, file_name, found);
    return (!module_system_started() && search_module(java_base, file_name, found)) ||
           search_module(boot_loader->unnamed_module, file_name, found);
}

bool boot_path_find(const struct symbol *name, struct boot_file *found) {
    /* A name with ".." must not lead out of a directory. */
    if (!descriptor_is_class_name(name->text, name->text + name->length)) return false;
    char *file_name = xmalloc(name->length + sizeof ".class");
    memcpy(mempcpy(file_name, name->text, name->length), ".class", sizeof ".class");
    bool success = search(name, file_name, found);
    free(file_name);
    return success;
}

const char *boot_path_package_location(const struct symbol *name) {
    const struct package *package = package_find(boot_loader, name);
    return package ? package->location : NULL;
}

/* ---- Setting up ---- */

/* As in `java`, an entry that does not exist is ignored. */
static void add_entries(const struct symbol *module, const char *list) {
    while (list && *list) {
        size_t length = strcspn(list, ":");
        const char *path = symbol_intern(list, length)->text;
        struct stat status;
        if (stat(path, &status) == 0)
            vector_push(&entries, (struct entry){.path = path,
                                                 .module = module,
                                                 .is_directory = S_ISDIR(status.st_mode)});
        list += length + (list[length] == ':');
    }
}

void boot_path_patch(const char *module, const char *path) { add_entries(symbol_of(module), path); }

char *boot_path_open(const char *java_home, const char *appended) {
    char *path = xformat("%s/lib/libjimage.so", java_home);
    void *libjimage = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    free(path);
    if (!libjimage) return xformat("cannot load the JDK's image reader: %s", dlerror());

    void *(*open_image)(const char *path, int32_t *error) = dlsym(libjimage, "JIMAGE_Open");
    image.find = dlsym(libjimage, "JIMAGE_FindResource");
    image.read = dlsym(libjimage, "JIMAGE_GetResource");
    path = xformat("%s/lib/modules", java_home);
    int32_t error;
    if (open_image && image.find && image.read) image.file = open_image(path, &error);
    char *complaint = image.file ? NULL : xformat("cannot open the JDK's image %s", path);
    free(path);
    add_entries(NULL, appended);
    return complaint;
}
