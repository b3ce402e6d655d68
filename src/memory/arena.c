/*
 * A list of blocks, each filled by a bump pointer. Blocks are only ever appended and `used` only
 * grows, so compare-and-swap is all that threads need.
 */
#include <stdatomic.h>

#include "base/compiler.h"
#include "memory/allocator.h"

enum {
    FIRST_BLOCK = 4096,  /* holds the arena and a small map or two */
    MAX_BLOCK = 4 << 20, /* blocks double up to here, which bounds the unused tail */
};

struct block {
    _Atomic(struct block *) next;
    atomic_size_t used; /* counted from the block's start */
    size_t start;       /* `used` when the block is empty */
    size_t size;
};

struct htrie_arena {
    struct block first;
    _Atomic(struct block *) current;
    htrie_allocator allocator;
    htrie_allocator backing;
    bool grows;
};

_Static_assert(sizeof(htrie_arena) + MEMORY_ALIGN <= 128, "htrie.h promises 128 bytes");

static void block_init(struct block *block, size_t header, size_t size)
{
    atomic_init(&block->next, NULL);
    atomic_init(&block->used, header);
    block->start = header;
    block->size = size;
}

/* Relaxed: `used` only divides the block among threads, and publishes nothing. */
static void *block_alloc(struct block *block, size_t size, size_t align)
{
    uint8_t *const base = (uint8_t *)block;
    size_t used = atomic_load_explicit(&block->used, memory_order_relaxed);
    for (;;) {
        const size_t padding = padding_at(base + used, align);
        const size_t room = block->size - used;
        if (padding > room || size > room - padding)
            return NULL;
        if (atomic_compare_exchange_weak_explicit(&block->used, &used, used + padding + size,
                                                  memory_order_relaxed, memory_order_relaxed))
            return base + used + padding;
    }
}

/* A thread that loses the race to append puts its block further on, so none is wasted. */
static bool append_block(htrie_arena *arena, struct block *last, size_t size, size_t align)
{
    if (!arena->grows || size > SIZE_MAX / 4 || align > SIZE_MAX / 4)
        return false;
    const size_t bytes =
        max_size(sizeof(struct block) + align + size, 2 * min_size(last->size, MAX_BLOCK / 2));
    struct block *const block = memory_alloc(&arena->backing, bytes);
    if (block == NULL)
        return false;
    block_init(block, sizeof *block, bytes);
    for (struct block *next = NULL; !atomic_compare_exchange_strong(&last->next, &next, block);
         next = NULL)
        last = next;
    return true;
}

static void *arena_alloc(void *ctx, size_t size, size_t align)
{
    htrie_arena *const arena = ctx;
    if (align == 0 || (align & (align - 1)) != 0)
        return NULL;
    struct block *const current = atomic_load(&arena->current);
    struct block *block = current;
    void *memory;
    for (; (memory = block_alloc(block, size, align)) == NULL; block = atomic_load(&block->next))
        if (atomic_load(&block->next) == NULL && !append_block(arena, block, size, align))
            return NULL;
    /* Only now, so that a refusal leaves the blocks that it passed for smaller requests. */
    if (block != current)
        atomic_store(&arena->current, block);
    return memory;
}

static htrie_arena *arena_init(void *memory, size_t size)
{
    htrie_arena *const arena = memory;
    block_init(&arena->first, sizeof *arena, size);
    atomic_init(&arena->current, &arena->first);
    arena->allocator = (htrie_allocator){.alloc = arena_alloc, .ctx = arena};
    arena->backing = (htrie_allocator){0};
    arena->grows = false;
    return arena;
}

htrie_status htrie_arena_create(const htrie_allocator *backing, htrie_arena **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (backing != NULL && backing->alloc == NULL)
        return HTRIE_EINVAL;
    const htrie_allocator source = backing != NULL ? *backing : (htrie_allocator){0};
    void *const memory = memory_alloc(&source, FIRST_BLOCK);
    if (memory == NULL)
        return HTRIE_ENOMEM;
    *out = arena_init(memory, FIRST_BLOCK);
    (*out)->backing = source;
    (*out)->grows = true;
    return HTRIE_OK;
}

htrie_status htrie_arena_create_in(void *buffer, size_t size, htrie_arena **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (buffer == NULL)
        return HTRIE_EINVAL;
    const size_t padding = padding_at(buffer, MEMORY_ALIGN);
    if (size < padding + sizeof(htrie_arena))
        return HTRIE_ENOMEM;
    *out = arena_init((uint8_t *)buffer + padding, size - padding);
    return HTRIE_OK;
}

const htrie_allocator *htrie_arena_allocator(htrie_arena *arena)
{
    /* Not NULL, which in the options would quietly mean malloc. */
    static const htrie_allocator invalid;
    return arena != NULL ? &arena->allocator : &invalid;
}

size_t htrie_arena_used(const htrie_arena *arena)
{
    if (arena == NULL)
        return 0;
    size_t used = 0;
    for (const struct block *block = &arena->first; block != NULL; block = block->next)
        used += block->used - block->start;
    return used;
}

void htrie_arena_reset(htrie_arena *arena)
{
    if (arena == NULL)
        return;
    for (struct block *block = &arena->first; block != NULL; block = block->next)
        atomic_store_explicit(&block->used, block->start, memory_order_relaxed);
    atomic_store_explicit(&arena->current, &arena->first, memory_order_relaxed);
}

void htrie_arena_destroy(htrie_arena *arena)
{
    if (arena == NULL || !arena->grows)
        return;
    for (struct block *block = arena->first.next, *next; block != NULL; block = next) {
        next = block->next;
        memory_free(&arena->backing, block, block->size);
    }
    memory_free(&arena->backing, arena, arena->first.size);
}
