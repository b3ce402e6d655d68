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

/* A chunk whose cells are named by address ends in the address of its pool. */
static inline size_t trailer_size(const struct pool *pool)
{
    return pool->naming == POOL_BY_ADDRESS ? REF_UNIT : 0;
}

/* With a map of one word. */
enum { SMALL_HEADER = sizeof(struct chunk) + sizeof(uint64_t) };

/* ---- ledger.c ---- */

/* A chunk with room for a cell of this size, `alone` or with others, and all of its units in use;
 * or NULL. */
struct chunk *hti_chunk_add(struct pool *pool, size_t size, bool alone);

/* The bytes of cells in a small pool's next chunk, if it is not told. */
size_t hti_chunk_first_guess(const struct pool *pool);

void hti_chunk_remove(struct pool *pool, struct chunk *chunk);

/* ---- spares.c ---- */

/* Memory that a pool keeps for a container that shrinks only to grow again. */
enum { SPARE_BYTES = 16 << 10 };

/* Keeps a piece for reuse. */
void hti_spares_keep(struct pool *pool, struct piece piece);

/* Frees spares, if the allocator can, until they come to at most `bytes`. */
void hti_spares_limit(struct pool *pool, size_t bytes);

/* If no spare is of about this size, frees up to about that many bytes of smaller ones. */
void hti_spares_outgrow(struct pool *pool, size_t size);

/* For a linear allocator, once the pool is cleared. It sorts all the spares, the partner's too,
 * unless they are far more than the pieces that the clearing has returned. */
void hti_spares_rewind(struct pool *pool, size_t returned);

size_t hti_spares_held(const struct pool *pool);

#endif
