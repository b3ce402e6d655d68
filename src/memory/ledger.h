/* What the files of the pool share: the table of chunks, and the spare memory. */
#ifndef HTRIE_MEMORY_LEDGER_H
#define HTRIE_MEMORY_LEDGER_H

#include "memory/pool.h"

/* A clock hand that goes round the chunks in search of holes. */
struct hand {
    uint32_t next;
    uint32_t to_visit; /* it rests at 0, until another cell is freed */
};

struct block;

struct ledger {
    struct block *blocks;
    struct run spill; /* for cells that do not fit where the pool's own run is */
    struct hand run_hand;
    struct hand spill_hand;
    size_t active;   /* the bytes in the chunks, the blocks and the ledger */
    uint32_t holes;  /* how many have been used */
    uint32_t size;   /* in bytes, as drawn */
    uint32_t length; /* of the table */
    uint32_t used;
    uint32_t vacant; /* a number to reuse, plus one; the table links the rest, as odd numbers */
    struct chunk *table[];
};

/* NULL for a small pool. */
ALWAYS_INLINE struct ledger *pool_ledger(const struct pool *pool)
{
    return pool->table != pool->first ? pool->large.ledger : NULL;
}

/* Every chunk's number is below this. */
static inline uint32_t pool_numbers(const struct pool *pool)
{
    return pool_ledger(pool) != NULL ? pool->large.ledger->used : FIRST_CHUNKS;
}

/* NULL if the number is vacant. */
static inline struct chunk *pool_chunk(const struct pool *pool, uint32_t number)
{
    return ((uintptr_t)pool->table[number] & 1) == 0 ? pool->table[number] : NULL;
}

/* ---- ledger.c ---- */

/* A chunk with room for a cell of this size, `alone` or with others, and all of its units in use;
 * or NULL. */
struct chunk *hti_chunk_add(struct pool *pool, size_t size, bool alone);

/* The common case of that in a small pool that has had no cell freed: a chunk for `bytes` of cells,
 * or for a first guess if that is 0, and at least `least`. It gives a run over all of it, or none.
 */
struct run hti_chunk_add_quickly(struct pool *pool, size_t bytes, size_t least);

void hti_chunk_remove(struct pool *pool, struct chunk *chunk);

/* ---- spares.c ---- */

/* Memory that a pool keeps for a container that shrinks only to grow again. */
enum { SPARE_BYTES = 16 << 10 };

static inline struct pool *pool_partner(const struct pool *pool)
{
    return pool->partner_at != 0 ? at_distance(pool, pool->partner_at) : NULL;
}

/* Its own or its partner's. Memory may be drawn from the allocator only after a look at them. */
static inline bool pool_has_spares(const struct pool *pool)
{
    return pool->spares != NULL || (pool->partner_at != 0 && pool_partner(pool)->spares != NULL);
}

/* Keeps a piece for reuse. */
void hti_spares_keep(struct pool *pool, struct piece piece);

/* Frees spares, if the allocator can, until they come to at most `bytes`. */
void hti_spares_limit(struct pool *pool, size_t bytes);

/* For a linear allocator, once the pool is cleared. It sorts all the spares, the partner's too,
 * unless they are far more than the pieces that the clearing has returned. */
void hti_spares_rewind(struct pool *pool, size_t returned);

size_t hti_spares_held(const struct pool *pool);

#endif
