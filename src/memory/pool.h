/*
 * A pool hands out cells that never move, carved from chunks of the allocator's memory.
 *
 *   chunk   [ header | cell | cell | freed cell | cell | next ... room ]
 *                                        ^
 *   free_lists[size class] --------------'--> freed cell --> 0
 *
 * Chunks grow with the pool, so that the unused room stays a small share of it. Freeing a cell
 * needs no memory, and a freed cell is reused before any fresh room.
 */
#ifndef HTRIE_MEMORY_POOL_H
#define HTRIE_MEMORY_POOL_H

#include "base/bytes.h"
#include "memory/allocator.h"
#include "memory/poison.h"
#include "memory/ref.h"
#include "memory/size_class.h"

/* What names a cell: a ref_t, or, whatever the build, its address. */
enum pool_naming { POOL_BY_ADDRESS, POOL_BY_REF };

struct chunk;

struct pool {
    uint8_t **table; /* the chunks by number, if cells are named by offsets */
    uintptr_t *free_lists;
    uint8_t *next;
    uint32_t next_offset; /* `next` as a ref_t */
    uint32_t room;
    uint16_t quick_size; /* smaller cells have a class of their own size, and a free list */
    uint8_t align;
    bool offsets;
    uint32_t table_used;
    uint32_t table_size;
    uint32_t vacant; /* a chunk number to reuse, plus one; the table links the rest */
    size_t active;   /* the bytes in `chunks` */
    struct chunk *chunks;
    struct chunk *retired; /* what a linear allocator could not take back */
    htrie_allocator allocator;
};

struct cell {
    uint8_t *at; /* NULL if the pool had none to give; pool_error says why */
    uintptr_t name;
};

/* Draws nothing. `align` is 8, 16 or 64, and the size of every cell is a multiple of it. */
static inline void pool_init(struct pool *pool, const htrie_allocator *allocator,
                             enum pool_naming naming, uint8_t align)
{
    *pool = (struct pool){
        .align = align, .offsets = naming == POOL_BY_REF && REF_IS_OFFSET, .allocator = *allocator};
}

/* Frees every cell, in time proportional to the chunks. The pool can be used again, or dropped. */
void hti_pool_clear(struct pool *pool);

/* The bytes drawn from the allocator and not given back. */
size_t hti_pool_held(const struct pool *pool);

/* The size of chunk that suits the pool now. */
size_t hti_pool_chunk_size(const struct pool *pool);

/* Memory aligned to a cache line, which stays in use until the pool is cleared; or NULL. */
void *hti_pool_block(struct pool *pool, size_t size);

struct cell hti_pool_alloc(struct pool *pool, size_t size);
void hti_pool_free(struct pool *pool, struct cell cell, size_t size);

static inline htrie_status pool_error(const struct pool *pool)
{
    return pool->table_used == HTRIE_MAX_CHUNKS && pool->vacant == 0 ? HTRIE_EFULL : HTRIE_ENOMEM;
}

ALWAYS_INLINE uint8_t *pool_at(const struct pool *pool, ref_t ref)
{
    return ref_address(pool->table, ref);
}

ALWAYS_INLINE struct cell pool_cell(const struct pool *pool, enum pool_naming naming,
                                    uintptr_t name)
{
    return (struct cell){naming == POOL_BY_REF ? pool_at(pool, (ref_t)name) : (uint8_t *)name,
                         name};
}

ALWAYS_INLINE struct cell pool_pop(struct pool *pool, enum pool_naming naming, size_t size)
{
    const size_t class = class_of(size);
    const struct cell cell = pool_cell(pool, naming, pool->free_lists[class]);
    unpoison(cell.at, size);
    memcpy(&pool->free_lists[class], cell.at, sizeof cell.name);
    return cell;
}

ALWAYS_INLINE void pool_push(struct pool *pool, struct cell cell, size_t size)
{
    const size_t class = class_of(size);
    memcpy(cell.at, &pool->free_lists[class], sizeof cell.name);
    pool->free_lists[class] = cell.name;
    poison(&pool->allocator, cell.at, size);
}

ALWAYS_INLINE struct cell pool_carve(struct pool *pool, enum pool_naming naming, size_t size)
{
    const bool offsets = naming == POOL_BY_REF && REF_IS_OFFSET;
    const struct cell cell = {pool->next, offsets ? pool->next_offset : (uintptr_t)pool->next};
    assume(cell.at != NULL);
    pool->next += size;
    pool->next_offset += (uint32_t)(size / REF_UNIT);
    pool->room -= (uint32_t)size;
    return cell;
}

/* The common cases of pool_alloc, which make no call; otherwise no cell. */
ALWAYS_INLINE struct cell pool_alloc_quickly(struct pool *pool, enum pool_naming naming,
                                             size_t size)
{
    if (likely(size < pool->quick_size)) {
        assume(size <= CLASS_EXACT_MAX);
        if (pool->free_lists[size / CLASS_UNIT] != 0)
            return pool_pop(pool, naming, size);
        if (likely(size <= pool->room))
            return pool_carve(pool, naming, size);
    }
    return (struct cell){NULL, 0};
}

/* `naming` is the pool's own, repeated so that it is a constant here. */
ALWAYS_INLINE struct cell pool_alloc(struct pool *pool, enum pool_naming naming, size_t size)
{
    const struct cell cell = pool_alloc_quickly(pool, naming, size);
    return likely(cell.at != NULL) ? cell : hti_pool_alloc(pool, size);
}

ALWAYS_INLINE void pool_free(struct pool *pool, struct cell cell, size_t size)
{
    if (likely(size <= CLASS_EXACT_MAX))
        pool_push(pool, cell, size);
    else
        hti_pool_free(pool, cell, size);
}

#endif
