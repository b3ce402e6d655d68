/* The allocators that a contender can be given. */
#ifndef BENCH_MEMORY_H
#define BENCH_MEMORY_H

#include "base.h"

#include <htrie.h>
#include <stdlib.h>

enum allocator_kind { ALLOCATOR_MALLOC, ALLOCATOR_ARENA, ALLOCATOR_MIMALLOC };

/* One contiguous range, handed out from the bottom and taken back all at once. */
struct arena {
    char *base;
    size_t used;
    size_t size;
};

/* All NULL for malloc. An arena is there twice: to inline, and behind libhtrie's callbacks. */
struct memory {
    struct arena *arena;
    const htrie_allocator *allocator;
};

/* Returns NULL, or why that allocator cannot be had. */
const char *memory_open(enum allocator_kind kind, struct memory *memory);

/* Called between maps: empties the arena and, if `cold`, gives all free pages back. */
void memory_settle(struct memory memory, bool cold);

__attribute__((noreturn, cold)) void out_of_memory(void);

BENCH_INLINE void *arena_alloc(struct arena *arena, size_t size, size_t align)
{
    const size_t start = (arena->used + align - 1) & ~(align - 1);
    if (start > arena->size || size > arena->size - start)
        out_of_memory();
    arena->used = start + size;
    return arena->base + start;
}

/* Never NULL. */
BENCH_INLINE void *memory_alloc(struct memory memory, size_t size, size_t align)
{
    if (memory.arena)
        return arena_alloc(memory.arena, size, align);
    void *block;
    if (memory.allocator)
        block = memory.allocator->alloc(memory.allocator->ctx, size, align);
    else if (align <= __alignof__(max_align_t))
        block = malloc(size);
    else
        block = aligned_alloc(align, (size + align - 1) & ~(align - 1));
    if (!block)
        out_of_memory();
    return block;
}

BENCH_INLINE void memory_free(struct memory memory, void *block, size_t size)
{
    if (memory.arena)
        return;
    if (memory.allocator)
        memory.allocator->free(memory.allocator->ctx, block, size);
    else
        free(block);
}

#endif
