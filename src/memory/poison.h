/* Under AddressSanitizer, freed cells are off limits, as freed blocks are. Otherwise: nothing. */
#ifndef HTRIE_MEMORY_POISON_H
#define HTRIE_MEMORY_POISON_H

#include "memory/allocator.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define HTRIE_POISON
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define HTRIE_POISON
#endif

#ifdef HTRIE_POISON
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

/* A linear allocator may reuse its memory without telling the container, so that is spared. */
static inline void poison(const htrie_allocator *allocator, const void *start, size_t size)
{
    if (!memory_is_linear(allocator))
        ASAN_POISON_MEMORY_REGION(start, size);
}

static inline void unpoison(const void *start, size_t size)
{
    ASAN_UNPOISON_MEMORY_REGION(start, size);
}

#endif
