#include "contenders/library.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum { MAX_LOADED = 8 };

struct symbol {
    const char *name;
    size_t offset; /* in struct library */
};

#define SYMBOL(function) {"htrie_" #function, offsetof(struct library, function)},
static const struct symbol required[] = {LIBRARY_FUNCTIONS(SYMBOL)};
static const struct symbol optional[] = {LIBRARY_NEWER_FUNCTIONS(SYMBOL)};

static struct library loaded[MAX_LOADED];
static size_t loaded_count;

static bool resolve(struct library *library, void *handle, struct symbol symbol)
{
    void *address = dlsym(handle, symbol.name);
    memcpy((char *)library + symbol.offset, &address, sizeof address);
    return address;
}

static void resolve_all(struct library *library, void *handle, const char *path)
{
    for (size_t i = 0; i < COUNT_OF(required); i++)
        if (!resolve(library, handle, required[i]))
            fail("%s: it is not libhtrie, for it has no %s", path, required[i].name);
    for (size_t i = 0; i < COUNT_OF(optional); i++)
        resolve(library, handle, optional[i]);
}

const struct library *library_linked(void)
{
    static struct library linked;
    if (!linked.create)
        resolve_all(&linked, RTLD_DEFAULT, "the linked library");
    return &linked;
}

void library_load(const char *name, const char *path)
{
    if (library_find(name))
        fail_usage("--library: two are called '%s'", name);
    if (loaded_count == MAX_LOADED)
        fail_usage("--library: more than %d", MAX_LOADED);
    /* Given a bare file name, dlopen would find the linked library again. */
    char file[PATH_MAX];
    snprintf(file, sizeof file, "%s%s", strchr(path, '/') ? "" : "./", path);
    /* libhtrie binds its calls to itself when it is linked, so two builds cannot mix. */
    void *handle = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    if (!handle)
        fail("%s", dlerror());
    loaded[loaded_count].name = name;
    resolve_all(&loaded[loaded_count++], handle, path);
}

const struct library *library_find(const char *name)
{
    for (size_t i = 0; i < loaded_count; i++)
        if (strcmp(loaded[i].name, name) == 0)
            return &loaded[i];
    return NULL;
}

htrie_hash_fn library_own_hash(const struct library *library, htrie_hash_fn hash)
{
    if (hash == htrie_hash_siphash13)
        return library->hash_siphash13;
    return hash == htrie_hash_siphash24 ? library->hash_siphash24 : hash;
}
