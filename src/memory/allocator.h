/* Calling an allocator. */
#ifndef HTRIE_MEMORY_ALLOCATOR_H
#define HTRIE_MEMORY_ALLOCATOR_H

#include <htrie.h>
#include <stdalign.h>
#include <stdlib.h>

#include "base/compiler.h"

/* The only alignment that the library asks for, and the less that it relies on: a wrapper that
 * keeps each size in front of the block gives no more. It pads for anything beyond that itself. */
enum { MEMORY_ALIGN = alignof(max_align_t), LEAST_ALIGN = 8 };

/* No allocator, or a zeroed one, stands for malloc and free: a direct call, and no pointer into
 * this copy of the library, which may be unloaded while the container lives on in another. */
static inline bool memory_is_malloc(const htrie_allocator *allocator)
{
    return allocator == NULL || allocator->alloc == NULL;
}

static inline bool memory_is_linear(const htrie_allocator *allocator)
{
    return !memory_is_malloc(allocator) && allocator->free == NULL;
}

/* What to draw for a size, so that a linear allocator's pieces touch, with no padding between. */
static inline size_t memory_fit(const htrie_allocator *allocator, size_t size)
{
    return memory_is_linear(allocator) ? round_up(size, MEMORY_ALIGN) : size;
}

/* `allocator` may lie inside the block. */
static inline void memory_free(const htrie_allocator *allocator, void *block, size_t size)
{
    if (memory_is_malloc(allocator))
        free(block);
    else if (allocator->free != NULL)
        allocator->free(allocator->ctx, block, size);
}

struct allocation {
    void *at; /* NULL after an error */
    htrie_status status;
};

/* For a call that makes a handle, and so can say that the allocator is at fault. */
static inline struct allocation memory_alloc_first(const htrie_allocator *allocator, size_t size)
{
    if (memory_is_malloc(allocator)) {
        void *const block = malloc(size);
        return (struct allocation){block, block != NULL ? HTRIE_OK : HTRIE_ENOMEM};
    }
    void *const block = allocator->alloc(allocator->ctx, size, MEMORY_ALIGN);
    if (likely(padding_at(block, LEAST_ALIGN) == 0))
        return (struct allocation){block, block != NULL ? HTRIE_OK : HTRIE_ENOMEM};
    memory_free(allocator, block, size);
    return (struct allocation){NULL, HTRIE_EINVAL};
}

static inline void *memory_alloc(const htrie_allocator *allocator, size_t size)
{
    return memory_alloc_first(allocator, size).at;
}

#endif
