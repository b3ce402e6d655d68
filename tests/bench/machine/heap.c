#include "machine/heap.h"

#include <stdlib.h>

/* The smallest free blocks go first, and this many are far more than a settled heap has. */
enum { SCRAPS = 4096 };

void *heap_take_scraps(void)
{
    void *list = NULL;
    for (size_t i = 0; i < SCRAPS; i++) {
        void **scrap = malloc(sizeof *scrap);
        if (!scrap)
            break;
        *scrap = list;
        list = scrap;
    }
    return list;
}

void heap_return_scraps(void *scraps)
{
    while (scraps) {
        void *next = *(void **)scraps;
        free(scraps);
        scraps = next;
    }
}

#ifdef __GLIBC__
#include <malloc.h>

bool heap_configure(bool cold)
{
    /* glibc's starting threshold; naming it stops glibc from raising it as blocks are freed. */
    if (cold)
        return mallopt(M_MMAP_THRESHOLD, 128 * 1024);
    /* mimalloc, if it is loaded later, takes its settings from the environment. */
    setenv("MIMALLOC_ALLOW_DECOMMIT", "0", false);
    setenv("MIMALLOC_RESERVE_OS_MEMORY", sizeof(void *) > 4 ? "4GiB" : "0", false);
    /* The padding keeps the heaps of other threads, which are 64 MiB each, from being unmapped. */
    return mallopt(M_MMAP_MAX, 0) && mallopt(M_TRIM_THRESHOLD, -1) && mallopt(M_TOP_PAD, 64 << 20);
}

void heap_settle(bool cold)
{
    if (cold) {
        malloc_trim(0);
        return;
    }
    /* A large request makes glibc merge the small free blocks that it has put aside. */
    void *volatile large = malloc(64 * 1024);
    free(large);
}

#else

bool heap_configure(bool cold)
{
    (void)cold;
    return false;
}

void heap_settle(bool cold)
{
    (void)cold;
}

#endif
