#include "machine/meter.h"

#include <errno.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdlib.h>

/* Atomic for the threads that share a map, and for liburcu, which frees on one of its own. */
static atomic_bool running;
static atomic_ptrdiff_t held;
static atomic_ptrdiff_t peak;

bool meter_running(void)
{
    return atomic_load_explicit(&running, memory_order_relaxed);
}

void meter_start(void)
{
    held = 0;
    peak = 0;
    running = true;
}

void meter_stop(void)
{
    running = false;
}

ptrdiff_t meter_held(void)
{
    return held;
}

ptrdiff_t meter_peak(void)
{
    return peak;
}

void meter_add(ptrdiff_t bytes)
{
    const ptrdiff_t now = atomic_fetch_add(&held, bytes) + bytes;
    ptrdiff_t highest = peak;
    while (now > highest && !atomic_compare_exchange_weak(&peak, &highest, now))
        continue;
}

bool meter_works(void)
{
    void *(*volatile allocate)(size_t) = malloc;
    meter_start();
    void *probe = allocate(1);
    const bool seen = meter_held() > 0;
    meter_stop();
    free(probe);
    return seen;
}

#if METER_BUILT

/* With the meter off, each of these is one predictable branch and a jump into glibc. */
#define EXPORTED __attribute__((visibility("default")))

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t align, size_t size);
void __libc_free(void *block);

static ptrdiff_t cost_of(void *block)
{
    return block ? (ptrdiff_t)(malloc_usable_size(block) + sizeof(size_t)) : 0;
}

static void *counted(void *block)
{
    meter_add(cost_of(block));
    return block;
}

EXPORTED void *malloc(size_t size)
{
    return meter_running() ? counted(__libc_malloc(size)) : __libc_malloc(size);
}

EXPORTED void *calloc(size_t nmemb, size_t size)
{
    return meter_running() ? counted(__libc_calloc(nmemb, size)) : __libc_calloc(nmemb, size);
}

EXPORTED void *memalign(size_t alignment, size_t size)
{
    void *block = __libc_memalign(alignment, size);
    return meter_running() ? counted(block) : block;
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

EXPORTED int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    void *block = memalign(alignment, size);
    if (!block)
        return ENOMEM;
    *memptr = block;
    return 0;
}

/* Counts as growth in place even if the block moves, which gives the contender the doubt. */
EXPORTED void *realloc(void *ptr, size_t size)
{
    if (!meter_running())
        return __libc_realloc(ptr, size);
    const ptrdiff_t before = cost_of(ptr);
    void *block = __libc_realloc(ptr, size);
    if (block || size == 0)
        meter_add(cost_of(block) - before);
    return block;
}

EXPORTED void free(void *ptr)
{
    if (meter_running())
        meter_add(-cost_of(ptr));
    __libc_free(ptr);
}

#endif
