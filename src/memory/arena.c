/*
 * A list of blocks, each filled by a bump pointer. Blocks are only ever appended and `used` only
 * grows, so compare-and-swap is all that threads need.
 *
 * An arena holds less than three times its largest round. A reset keeps at most 5/4 of that round.
 * Should none of it suit the next, that one adds blocks which are at least 3/4 used, and a last one
 * of an eighth of the whole.
 */
#include <stdatomic.h>

#include "base/compiler.h"
#include "memory/checkers.h"

enum {
    FIRST_BLOCK = 4096,  /* holds the arena and a small map or two */
    GROWTH_SHARE = 8,    /* a new block is this fraction of the arena, */
    MAX_BLOCK = 4 << 20, /* up to here */
    TAIL_SHARE = 4,      /* a request for more than this fraction of it gets a block to itself */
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
    size_t largest_round;
    bool grows;
};

enum { ARENA_BYTES = (sizeof(htrie_arena) + MEMORY_ALIGN - 1) / MEMORY_ALIGN * MEMORY_ALIGN };

_Static_assert(ARENA_BYTES + MEMORY_ALIGN <= 128, "htrie.h promises 128 bytes");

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

/* It stops counting at `most`. */
static size_t held_by(const htrie_arena *arena, size_t most)
{
    size_t held = 0;
    for (const struct block *block = &arena->first; block != NULL && held < most;
         block = block->next)
        held += block->size;
    return min_size(held, most);
}

/* A thread that loses the race to append puts its block further on, so none is wasted. */
static bool append_block(htrie_arena *arena, struct block *last, size_t size, size_t align)
{
    if (!arena->grows || size > SIZE_MAX / 4 || align > SIZE_MAX / 4)
        return false;
    const size_t share =
        max_size(held_by(arena, GROWTH_SHARE * MAX_BLOCK) / GROWTH_SHARE, FIRST_BLOCK);
    size_t bytes = sizeof(struct block) + align + size;
    if (bytes <= share / TAIL_SHARE)
        bytes = share;
    else if (memory_is_linear(&arena->backing)) /* it keeps every block, so let sizes repeat */
        bytes = (size_t)2 << highest_bit(bytes - 1);
    struct block *const block = memory_alloc(&arena->backing, bytes);
    if (block == NULL)
        return false;
    block_init(block, sizeof *block, bytes);
    for (struct block *next = NULL; !atomic_compare_exchange_strong(&last->next, &next, block);
         next = NULL)
        last = next;
    return true;
}

static size_t block_room(const struct block *block)
{
    return block->size - atomic_load_explicit(&block->used, memory_order_relaxed);
}

static void *arena_alloc(void *ctx, size_t size, size_t align)
{
    htrie_arena *const arena = ctx;
    if (align == 0 || (align & (align - 1)) != 0)
        return NULL;
    struct block *const current = atomic_load(&arena->current);
    struct block *block = current;
    void *memory;
    size_t passed = 0;
    for (; (memory = block_alloc(block, size, align)) == NULL; block = atomic_load(&block->next)) {
        if (atomic_load(&block->next) == NULL && !append_block(arena, block, size, align))
            return NULL;
        passed++;
    }
    if (passed == 0)
        return memory;
    /* Blocks with much room stay in play for smaller requests, while there are few to pass. */
    struct block *roomy = current;
    for (; passed != 0 && (passed > GROWTH_SHARE || block_room(roomy) < roomy->size / TAIL_SHARE);
         passed--)
        roomy = atomic_load(&roomy->next);
    if (roomy != current)
        atomic_store(&arena->current, roomy);
    return memory;
}

bool hti_arena_unpoisons(const htrie_allocator *allocator)
{
    if (allocator->alloc != arena_alloc)
        return false;
    /* Any other may be dropped without a reset or a destroy. */
    const htrie_arena *const arena = allocator->ctx;
    return arena->grows && !memory_is_linear(&arena->backing);
}

static htrie_arena *arena_init(void *memory, size_t size)
{
    htrie_arena *const arena = memory;
    block_init(&arena->first, ARENA_BYTES, size);
    atomic_init(&arena->current, &arena->first);
    arena->allocator = (htrie_allocator){.alloc = arena_alloc, .ctx = arena};
    arena->backing = (htrie_allocator){0};
    arena->largest_round = 0;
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
    const struct allocation first = memory_alloc_first(&source, FIRST_BLOCK);
    if (first.at == NULL)
        return first.status;
    *out = arena_init(first.at, FIRST_BLOCK);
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
    if (size < padding + ARENA_BYTES)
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

/* Frees blocks until the arena holds at most `bytes`: all kinds, or only those that are unused. */
static void shed_blocks(htrie_arena *arena, size_t bytes, bool only_unused)
{
    size_t held = held_by(arena, SIZE_MAX);
    for (struct block *before = &arena->first, *block;
         held > bytes && (block = before->next) != NULL;) {
        if (only_unused && block->used != block->start) {
            before = block;
            continue;
        }
        before->next = block->next;
        held -= block->size;
        memory_free(&arena->backing, block, block->size);
    }
}

static void unpoison_blocks(const htrie_arena *arena)
{
    if (!checkers_watch(&arena->allocator))
        return;
    for (const struct block *block = &arena->first; block != NULL; block = block->next)
        hti_unpoison((const uint8_t *)block + block->start, block->size - block->start);
}

void htrie_arena_reset(htrie_arena *arena)
{
    if (arena == NULL)
        return;
    unpoison_blocks(arena);
    arena->largest_round = max_size(arena->largest_round, htrie_arena_used(arena));
    if (!memory_is_linear(&arena->backing)) {
        const size_t enough = arena->largest_round + arena->largest_round / 4 + 2 * FIRST_BLOCK;
        shed_blocks(arena, enough, true);
        shed_blocks(arena, enough, false);
    }
    for (struct block *block = &arena->first; block != NULL; block = block->next)
        atomic_store_explicit(&block->used, block->start, memory_order_relaxed);
    atomic_store_explicit(&arena->current, &arena->first, memory_order_relaxed);
}

void htrie_arena_destroy(htrie_arena *arena)
{
    if (arena == NULL || !arena->grows)
        return;
    unpoison_blocks(arena);
    shed_blocks(arena, 0, false);
    memory_free(&arena->backing, arena, arena->first.size);
}
