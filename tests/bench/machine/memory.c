#include "machine/memory.h"

#include "machine/heap.h"
#include "machine/meter.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

void out_of_memory(void)
{
    fail("a contender ran out of memory; try a smaller --size");
}

static void *arena_callback(void *ctx, size_t size, size_t align)
{
    return arena_alloc(ctx, size, align);
}

/* Only one map is alive at a time, so all share one arena, as large as the machine allows. */
static const char *open_arena(struct memory *memory)
{
    static struct arena arena;
    static const htrie_allocator allocator = {.alloc = arena_callback, .ctx = &arena};
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t pages = min_size((size_t)sysconf(_SC_PHYS_PAGES), SIZE_MAX / 4 / page);
    for (; !arena.base && pages; pages /= 2) {
        void *base = mmap(NULL, pages * page, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (base != MAP_FAILED)
            arena = (struct arena){.base = base, .size = pages * page};
    }
    *memory = (struct memory){&arena, &allocator};
    return arena.base ? NULL : "there is no address space for an arena";
}

static struct {
    void *(*alloc)(size_t size, size_t align);
    void (*free)(void *block);
    size_t (*usable_size)(const void *block);
    void (*collect)(bool force);
} mimalloc;

static void *mimalloc_alloc(void *ctx, size_t size, size_t align)
{
    (void)ctx;
    void *block = mimalloc.alloc(size, align);
    if (meter_running())
        meter_add((ptrdiff_t)mimalloc.usable_size(block));
    return block;
}

static void mimalloc_free(void *ctx, void *block, size_t size)
{
    (void)ctx;
    (void)size;
    if (meter_running())
        meter_add(-(ptrdiff_t)mimalloc.usable_size(block));
    mimalloc.free(block);
}

static bool load_function(void *library, const char *name, void *function_pointer)
{
    void *symbol = dlsym(library, name);
    memcpy(function_pointer, &symbol, sizeof symbol);
    return symbol;
}

/* Loaded privately: if it were linked, it would replace malloc for every contender. */
static const char *open_mimalloc(struct memory *memory)
{
    static const htrie_allocator allocator = {.alloc = mimalloc_alloc, .free = mimalloc_free};
    void *library = dlopen("libmimalloc.so.2", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        library = dlopen("libmimalloc.so", RTLD_NOW | RTLD_LOCAL);
    if (!library || !load_function(library, "mi_malloc_aligned", &mimalloc.alloc) ||
        !load_function(library, "mi_free", &mimalloc.free) ||
        !load_function(library, "mi_usable_size", &mimalloc.usable_size) ||
        !load_function(library, "mi_collect", &mimalloc.collect))
        return "mimalloc cannot be loaded (it is in libmimalloc-dev)";
    *memory = (struct memory){.allocator = &allocator};
    return NULL;
}

const char *memory_open(enum allocator_kind kind, struct memory *memory)
{
    *memory = (struct memory){0};
    if (kind == ALLOCATOR_MALLOC)
        return NULL;
    return kind == ALLOCATOR_ARENA ? open_arena(memory) : open_mimalloc(memory);
}

void memory_settle(struct memory memory, bool cold)
{
    heap_settle(cold);
    if (memory.arena) {
        if (cold)
            madvise(memory.arena->base, memory.arena->size, MADV_DONTNEED);
        memory.arena->used = 0;
    } else if (memory.allocator && cold) {
        mimalloc.collect(true);
    }
}
