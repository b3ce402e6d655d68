/*
 * A pool is all the memory of a container: cells that never move, and blocks for large nodes.
 *
 *   table --> chunk 0  [ cell | hole | cell | cell ]
 *             chunk 1  [ cell | cell | run: next ... end | cell | hole ]
 *   blocks -> block <-> block
 *   spares -> memory that is not in use, by size
 *
 * A cell is cut from the front of the run. When that is used up, the next hole becomes the run,
 * and when no chunk has holes worth the search, a new chunk does. Freeing a cell sets its bits in
 * the chunk's map, and needs no memory. A chunk that is all free goes back to the allocator.
 *
 * Where cells come and go, the last few that were freed wait on a shelf, by size, and still look
 * used in the map. They are in cache, and take no search. A chunk that is nearly empty has none
 * there, so that it can go back.
 *
 * Chunks grow with the pool, so that unused room stays a small share of it. One thread at a time
 * may change a pool.
 */
#ifndef HTRIE_MEMORY_POOL_H
#define HTRIE_MEMORY_POOL_H

#include "base/bytes.h"
#include "memory/checkers.h"
#include "memory/chunk.h"

/*
 * How a pool's user finds its cells. By reference, the number of chunks is limited to what a ref_t
 * can name. By address it is not, and the user keeps each cell's offset for pool_free_at.
 */
enum pool_naming { POOL_BY_REF, POOL_BY_ADDRESS };

/* Room that has been taken out of a chunk's map, to be cut into cells. */
struct run {
    uint32_t chunk;
    uint16_t next;
    uint16_t end; /* 0: there is no run, and no chunk is being searched */
};

/* A larger cell has a chunk to itself, which goes back as soon as it is freed. */
enum { HUGE_CELL = CHUNK_MAX / 2 };

enum { FIRST_CHUNKS = 2 };

/* The most that hti_pool_alloc_ahead can heed: what one word of a chunk's map covers. */
enum { MOST_EXPECTED = (MAP_WORD - 4) * REF_UNIT };

enum { SHELF_CELLS = 32, SHELF_SIZES = 4 * MAP_WORD };

/* A list for each size in units. A cell on it starts with the reference of the next, or 0. */
struct shelf {
    uint64_t sizes; /* bit n: a list whose number is n modulo 64 may have a cell */
    uint32_t count;
    uint32_t holes; /* the ledger's, when the shelf was last full */
    ref_t lists[SHELF_SIZES];
};

enum pool_state {
    POOL_FREED = 1, /* a cell has been freed since the last look at the chunks */
    POOL_SHELVES = 2,
};

struct ledger;
struct spare;

/* It is small, since every container's handle holds one. It cannot be copied. */
struct pool {
    struct chunk **table; /* by number */
    struct run run;
    union {
        struct chunk *first[FIRST_CHUNKS]; /* the table of a small pool */
        struct {
            struct ledger *ledger; /* the table of a larger one, and its other books */
            struct shelf *shelf;   /* NULL until it is first wanted */
        } large;
    };
    struct spare *spares;
    int16_t allocator_at; /* both are distances from the pool, or 0 for none */
    int16_t partner_at;
    uint8_t align;
    uint8_t quick_units; /* MAP_WORD, or 0 under a memory checker, which sees every cell */
    uint8_t naming;      /* enum pool_naming */
    uint8_t state;       /* enum pool_state */
};

struct cell {
    uint8_t *at; /* NULL if the pool had none to give; hti_pool_error says why */
    ref_t ref;
};

/*
 * Draws nothing. `allocator` is NULL, or lies in the same allocation as the pool. `align` is 8, 16
 * or 64, and the size of every cell is a multiple of it. `is_checked` is what
 * checkers_watch says of the allocator.
 */
ALWAYS_INLINE void pool_init(struct pool *pool, const htrie_allocator *allocator,
                             enum pool_naming naming, uint8_t align, bool is_checked)
{
    *pool = (struct pool){
        .table = pool->first,
        .allocator_at = (int16_t)(allocator != NULL ? distance_to(pool, allocator) : 0),
        .align = align,
        .quick_units = is_checked ? 0 : MAP_WORD,
        .naming = (uint8_t)naming,
    };
}

/* Lets each of two pools in one allocation use the other's spare memory. */
static inline void pools_pair(struct pool *a, struct pool *b)
{
    a->partner_at = distance_to(a, b);
    b->partner_at = distance_to(b, a);
}

static inline const htrie_allocator *pool_allocator(const struct pool *pool)
{
    return pool->allocator_at != 0 ? at_distance(pool, pool->allocator_at) : NULL;
}

ALWAYS_INLINE bool pool_is_checked(const struct pool *pool)
{
    return unlikely(pool->quick_units == 0);
}

ALWAYS_INLINE uint8_t *pool_at(const struct pool *pool, ref_t ref)
{
    return chunk_at(pool->table[ref_chunk(ref)], ref_offset(ref));
}

ALWAYS_INLINE struct cell pool_cell(const struct pool *pool, ref_t ref)
{
    return (struct cell){pool_at(pool, ref), ref};
}

/* ---- pool.c: cells ---- */

struct cell hti_pool_alloc(struct pool *pool, size_t size);
void hti_pool_free(struct pool *pool, const uint8_t *cell, uint16_t offset, size_t size);

/* A small pool has no shelf. Where nodes are copied and freed by turns, this spares it a search. */
void hti_pool_free_as_run(struct pool *pool, uint32_t number, uint16_t offset, size_t size);

/* A cell, with word that `more` bytes of cells will follow. A small pool puts them in one chunk. */
struct cell hti_pool_alloc_ahead(struct pool *pool, size_t size, size_t more);

/* A cell in a chunk of its own, as a huge one has. */
struct cell hti_pool_alloc_alone(struct pool *pool, size_t size);

/* For a pool of few chunks, through which it searches. */
void hti_pool_free_by_search(struct pool *pool, const uint8_t *cell, size_t size);

ALWAYS_INLINE bool run_holds(const struct run *run, size_t size)
{
    return run->next + size / REF_UNIT <= run->end;
}

ALWAYS_INLINE struct cell run_cut(const struct pool *pool, struct run *run, size_t size)
{
    const struct cell cell = {chunk_at(pool->table[run->chunk], run->next),
                              ref_make(run->chunk, run->next)};
    assume(cell.at != NULL);
    run->next = (uint16_t)(run->next + size / REF_UNIT);
    return cell;
}

ALWAYS_INLINE ref_t shelf_next(const uint8_t *cell)
{
    ref_t next;
    memcpy(&next, cell, sizeof next);
    return next;
}

ALWAYS_INLINE struct cell shelf_take(const struct pool *pool, size_t units)
{
    struct shelf *const shelf = pool->large.shelf;
    const struct cell cell = pool_cell(pool, shelf->lists[units]);
    assume(cell.at != NULL);
    shelf->lists[units] = shelf_next(cell.at);
    shelf->count--;
    return cell;
}

ALWAYS_INLINE struct cell pool_alloc(struct pool *pool, size_t size)
{
    const size_t units = size / REF_UNIT;
    if ((pool->state & POOL_SHELVES) != 0 && units < SHELF_SIZES &&
        pool->large.shelf->lists[units] != 0)
        return shelf_take(pool, units);
    return likely(run_holds(&pool->run, size)) ? run_cut(pool, &pool->run, size)
                                               : hti_pool_alloc(pool, size);
}

/* Whether a chunk is nearly empty, but for a cell of so many units. */
ALWAYS_INLINE bool chunk_is_sparse(const struct chunk *chunk, size_t units)
{
    return chunk->used <= chunk->capacity / 4U + units;
}

/* Whether a cell's chunk is half empty, so that a user who can move the cell should. */
static inline bool cell_is_stranded(struct cell cell)
{
    const struct chunk *const chunk = chunk_of(cell.at, ref_offset(cell.ref));
    return chunk->used < chunk->capacity / 2;
}

/* The common cases of pool_free, which make no call. Otherwise false, with nothing done. */
ALWAYS_INLINE bool pool_free_quickly(struct pool *pool, struct cell cell, size_t size)
{
    const uint16_t offset = ref_offset(cell.ref);
    struct chunk *const chunk = chunk_of(cell.at, offset);
    const size_t units = size / REF_UNIT;
    if ((pool->state & POOL_SHELVES) != 0) {
        struct shelf *const shelf = pool->large.shelf;
        if (unlikely(units >= SHELF_SIZES || shelf->count == SHELF_CELLS ||
                     chunk_is_sparse(chunk, units)))
            return false;
        memcpy(cell.at, &shelf->lists[units], sizeof(ref_t));
        shelf->lists[units] = cell.ref;
        shelf->sizes |= UINT64_C(1) << units % MAP_WORD;
        shelf->count++;
        return true;
    }
    if (unlikely(offset % MAP_WORD + units > pool->quick_units || chunk->used == units))
        return false;
    assume(units != 0 && units <= MAP_WORD);
    pool->state = POOL_FREED;
    chunk->used = (uint16_t)(chunk->used - units);
    chunk->map[offset / MAP_WORD] |= map_bits(offset, (uint32_t)units);
    return true;
}

ALWAYS_INLINE void pool_free(struct pool *pool, struct cell cell, size_t size)
{
    if (!pool_free_quickly(pool, cell, size))
        hti_pool_free(pool, cell.at, ref_offset(cell.ref), size);
}

/* For a cell that is known by its address and the ref_offset of its reference. */
ALWAYS_INLINE void pool_free_at(struct pool *pool, const uint8_t *cell, uint16_t offset,
                                size_t size)
{
    /* Named by address, a chunk may have a number that no reference can hold. */
    const uint32_t number = chunk_of(cell, offset)->number;
    if (pool->table == pool->first && size / REF_UNIT < pool->quick_units &&
        !run_holds(&pool->run, size))
        hti_pool_free_as_run(pool, number, offset, size);
    else if (unlikely(number > UINT16_MAX) ||
             !pool_free_quickly(pool, (struct cell){unconst(cell), ref_make(number, offset)}, size))
        hti_pool_free(pool, cell, offset, size);
}

/* Gives up the runs and the shelf, which keep chunks from going back, and all but a few spares. */
void hti_pool_trim(struct pool *pool);

/* Neighbouring cells in use, the last of which starts before `to` and may end after it. The two are
 * places: a chunk's number above a 16-bit offset. */
struct span {
    uint64_t from;
    uint64_t to;
};

/* The first span from a place on, which may not be inside a cell unless that is huge. It is empty
 * if there is none. */
struct span hti_pool_span(const struct pool *pool, uint64_t place);

/* ---- ledger.c: chunks and blocks ---- */

/* `align` is from LEAST_ALIGN to CACHE_LINE. Returns NULL if there is no memory. */
void *hti_block_alloc(struct pool *pool, size_t size, size_t align);
void hti_block_free(struct pool *pool, void *memory);

/* Frees every cell and block, in time proportional to the chunks and blocks. The pool can be used
 * again, or dropped. */
void hti_pool_clear(struct pool *pool);

/* The same for a pool of entries from malloc, unchecked, that will not be used again. */
ALWAYS_INLINE void pool_drop(struct pool *pool)
{
    assume(pool->allocator_at == 0 && pool->align != CACHE_LINE && !pool_is_checked(pool));
    if (pool->table != pool->first) {
        hti_pool_clear(pool);
        return;
    }
    assume(pool->spares == NULL);
    if (pool->first[1] != NULL)
        memory_free(NULL, pool->first[1], 0);
    if (pool->first[0] != NULL)
        memory_free(NULL, pool->first[0], 0);
}

_Static_assert(FIRST_CHUNKS == 2, "pool_drop names each");

/*
 * Compacting builds everything again in a fresh pool with the same allocator, which may use the old
 * one's spare memory. Settling frees the old cells and blocks and puts the new in their place or,
 * unless `keep`, just frees the new. The fresh pool can then be dropped.
 */
void hti_pool_lend_spares(struct pool *to, struct pool *from);
void hti_pool_settle(struct pool *pool, struct pool *fresh, bool keep);

/* The bytes drawn from the allocator and not given back. */
size_t hti_pool_held(const struct pool *pool);

/* For a container that has just become empty: whether clearing the pool is worth it. One that is
 * often empty for a moment should not call the allocator each time. */
bool hti_pool_is_bulky(const struct pool *pool);

htrie_status hti_pool_error(const struct pool *pool);

/* The pool of a cell that is named by address. Any thread may ask, while the cell is in use. */
struct pool *hti_pool_of(const uint8_t *cell, uint16_t offset);

/* ---- spares.c ---- */

/* Memory that is not on the pool's books, so that it can also serve as scratch space in a call. */
struct piece {
    void *at; /* NULL if there is no memory */
    size_t size;
};

/* Spare memory of at least `least` bytes and about `wish`, or else new memory of `wish`. */
struct piece hti_spares_draw(struct pool *pool, size_t least, size_t wish);

/* Frees a piece, or keeps it if the allocator is linear. It has at least 32 bytes. */
void hti_spares_return(struct pool *pool, struct piece piece);

#endif
