/* Drawing chunks and blocks, keeping track of them, and giving them back. */
#include "memory/ledger.h"

#include "base/bytes.h"

enum {
    GROWTH_SHARE = 4,   /* a chunk is this fraction of what the pool holds, */
    SMALL_CHUNK = 2048, /* up to here, */
    CHUNK_SHARE = 128,  /* and then this fraction, which bounds a large pool's slack */
    NODES_A_CHUNK = 32, /* or room for so many tree nodes, */
    NODES_SHARE = 16,   /* up to this fraction */
    FITTED_CELL = 128,  /* a chunk for a larger cell holds a whole number of them */
    FIRST_TABLE = 8,
    BULKY = 2 * SPARE_BYTES,
};

/* The sizes of the first chunks, in which most containers spend their lives. */
enum { SIZED_CHUNKS = 3 };
static const uint16_t first_sizes[][SIZED_CHUNKS] = {
    [POOL_BY_REF] = {136, 296, 312},
    [POOL_BY_ADDRESS] = {312, 392, 456},
};

/* The links point at the start of each allocation, so that leak checkers can follow them. The byte
 * before a block's memory says how far back its header is. */
struct block {
    struct block *next;
    struct block *previous;
    size_t size;
};

/* ---- The table ---- */

static size_t active_bytes(const struct pool *pool)
{
    if (pool_ledger(pool) != NULL)
        return pool->large.ledger->active;
    size_t bytes = 0;
    for (size_t i = 0; i < FIRST_CHUNKS; i++)
        bytes += pool->first[i] != NULL ? pool->first[i]->size : 0;
    return bytes;
}

static void number_vacate(struct ledger *ledger, uint32_t number)
{
    ledger->table[number] = (struct chunk *)((uintptr_t)ledger->vacant << 1 | 1);
    ledger->vacant = number + 1;
}

static bool ledger_grow(struct pool *pool)
{
    struct ledger *const old = pool_ledger(pool);
    const size_t length = old == NULL ? FIRST_TABLE : old->length * (old->length < 32 ? 4U : 2U);
    const size_t size = sizeof *old + length * sizeof(struct chunk *);
    const struct piece piece = hti_spares_draw(pool, size, size);
    struct ledger *const ledger = piece.at;
    if (ledger == NULL)
        return false;
    if (old != NULL) {
        memcpy(ledger, old, sizeof *old + old->used * sizeof(struct chunk *));
        ledger->active -= old->size;
        hti_spares_return(pool, (struct piece){old, old->size});
    } else {
        *ledger = (struct ledger){.active = active_bytes(pool), .used = FIRST_CHUNKS};
        for (uint32_t i = FIRST_CHUNKS; i-- != 0;) {
            ledger->table[i] = pool->first[i];
            if (pool->first[i] == NULL)
                number_vacate(ledger, i);
        }
        pool->large.shelf = NULL;
        pool->state = POOL_FREED;
    }
    ledger->size = (uint32_t)piece.size;
    ledger->length = (uint32_t)length;
    pool->large.ledger = ledger;
    pool->large.ledger->active += piece.size;
    pool->table = ledger->table;
    return true;
}

static uint32_t most_chunks(const struct pool *pool)
{
    enum { LARGEST_TABLE = 1 << 27 }; /* its size in bytes fits the ledger's field */
    return pool->naming == POOL_BY_REF && REF_IS_NARROW ? HTRIE_MAX_CHUNKS : LARGEST_TABLE;
}

htrie_status hti_pool_error(const struct pool *pool)
{
    const struct ledger *const ledger = pool_ledger(pool);
    const bool full = ledger != NULL && ledger->vacant == 0 && ledger->used == most_chunks(pool);
    return full ? HTRIE_EFULL : HTRIE_ENOMEM;
}

/* The number that the next chunk will get, for which the table has room. */
static bool number_reserve(struct pool *pool, uint32_t *number)
{
    if (pool_ledger(pool) == NULL) {
        for (*number = 0; *number < FIRST_CHUNKS; ++*number)
            if (pool->first[*number] == NULL)
                return true;
        return ledger_grow(pool);
    }
    const struct ledger *const ledger = pool->large.ledger;
    *number = ledger->vacant != 0 ? ledger->vacant - 1 : ledger->used;
    return *number < most_chunks(pool) && (*number < ledger->length || ledger_grow(pool));
}

static void number_assign(struct pool *pool, struct chunk *chunk)
{
    struct ledger *const ledger = pool_ledger(pool);
    if (ledger != NULL) {
        if (ledger->vacant != 0)
            ledger->vacant = (uint32_t)((uintptr_t)pool->table[chunk->number] >> 1);
        else
            ledger->used++;
        pool->large.ledger->active += chunk->size;
    }
    pool->table[chunk->number] = chunk;
}

/* ---- Chunks ---- */

/* The size of chunk that suits a large pool now. */
static size_t chunk_wish(const struct pool *pool)
{
    const size_t active = pool->large.ledger->active;
    return min_size(max_size(min_size(active / GROWTH_SHARE, SMALL_CHUNK), active / CHUNK_SHARE),
                    CHUNK_MAX);
}

/* The same for a chunk with this number and a cell of this size. */
static size_t chunk_wish_for(const struct pool *pool, uint32_t number, size_t size)
{
    if (pool_ledger(pool) != NULL && pool->large.ledger->used >= SIZED_CHUNKS) {
        /* In a chunk of few nodes, their holes seldom join, and the next search is never far. */
        const size_t for_nodes =
            min_size(NODES_A_CHUNK * size, pool->large.ledger->active / NODES_SHARE);
        const bool of_nodes = pool->align == CACHE_LINE && pool->naming == POOL_BY_REF;
        return max_size(chunk_wish(pool), of_nodes ? min_size(for_nodes, CHUNK_MAX) : 0);
    }
    const size_t wish = first_sizes[pool->naming][number];
    return size <= SMALL_CHUNK / 4 ? max_size(wish, (number + 1) * size / 2) : 0;
}

static uint8_t *trailer_of(const struct chunk *chunk)
{
    const size_t size = chunk->capacity != 0 ? min_size(chunk->size, CHUNK_MAX) : chunk->size;
    return chunk_at(chunk, size / REF_UNIT - 1);
}

struct pool *hti_pool_of(const uint8_t *cell, uint16_t offset)
{
    return load_pointer(trailer_of(chunk_of(cell, offset)));
}

/* The size of a chunk that has room for `bytes` of cells wherever it lies. */
static size_t chunk_size_for(const struct pool *pool, size_t bytes, bool with_map)
{
    const size_t align = bytes >= LINED_WORDS * MAP_WORD * REF_UNIT / 2 ? CACHE_LINE : pool->align;
    /* The header, and a map of any length, may end just past a multiple of the alignment. */
    const size_t size = sizeof(struct chunk) + align - REF_UNIT + bytes + trailer_size(pool);
    const size_t word_covers = MAP_WORD * REF_UNIT - sizeof(uint64_t);
    return size + (with_map ? (size + word_covers - 1) / word_covers * sizeof(uint64_t) : 0);
}

static struct piece piece_of(struct chunk *chunk)
{
    return (struct piece){chunk, chunk->size};
}

static struct piece draw_chunk(struct pool *pool, uint32_t number, size_t size, bool alone)
{
    const size_t least = chunk_size_for(pool, size, !alone);
    size_t wish = chunk_wish_for(pool, number, size);
    if (alone || wish <= least)
        return hti_spares_draw(pool, least, least);
    /* Fit the chunk to a whole number of such cells, so that large ones leave no large tail. */
    const size_t room = min_size(wish, CHUNK_MAX - CHUNK_MAX / 32);
    wish = size > FITTED_CELL ? chunk_size_for(pool, room / size * size, true)
                              : wish / REF_UNIT * REF_UNIT;
    /* Small spares would use up the numbers before their time. */
    const bool scarce = number > most_chunks(pool) / 4;
    return hti_spares_draw(pool, scarce ? max_size(least, wish - wish / 4) : least, wish);
}

size_t hti_chunk_first_guess(const struct pool *pool)
{
    return first_sizes[pool->naming][pool->first[0] != NULL] - SMALL_HEADER - trailer_size(pool);
}

struct chunk *hti_chunk_add(struct pool *pool, size_t size, bool alone)
{
    uint32_t number;
    if (size > LARGEST_CHUNK / 4 * 3 || !number_reserve(pool, &number))
        return NULL;
    const struct piece piece = draw_chunk(pool, number, size, alone);
    if (piece.at == NULL)
        return NULL;
    struct chunk *const chunk = piece.at;
    *chunk = (struct chunk){.size = (uint32_t)piece.size, .number = number};
    if (!alone) {
        const size_t words = chunk_map_words(chunk->size);
        const size_t end = (min_size(chunk->size, CHUNK_MAX) - trailer_size(pool)) / REF_UNIT;
        chunk->map[0] = 0;
        if (words > 1)
            memset(chunk->map, 0, words * sizeof *chunk->map);
        chunk->capacity = (uint16_t)(end - chunk_start_after(chunk, words, pool->align));
        chunk->used = chunk->kept = chunk->capacity;
    }
    if (pool->naming == POOL_BY_ADDRESS)
        store_pointer(trailer_of(chunk), pool);
    number_assign(pool, chunk);
    return chunk;
}

/* A queue frees a chunk about as often as it needs one, and a tree's leaves split and join in
 * waves. */
static void keep_for_a_while(struct pool *pool, struct piece piece, size_t wave)
{
    const size_t swing = pool->align == CACHE_LINE ? min_size(wave, CHUNK_MAX) : 0;
    hti_spares_keep(pool, piece);
    hti_spares_limit(pool, SPARE_BYTES + swing + 2 * max_size(chunk_wish(pool), piece.size));
}

void hti_chunk_remove(struct pool *pool, struct chunk *chunk)
{
    struct ledger *const ledger = pool_ledger(pool);
    const struct piece piece = piece_of(chunk);
    pool->table[chunk->number] = NULL;
    if (ledger != NULL) {
        number_vacate(ledger, chunk->number);
        pool->large.ledger->active -= chunk->size;
    }
    if (chunk->capacity == 0 || ledger == NULL) {
        hti_spares_return(pool, piece);
        return;
    }
    keep_for_a_while(pool, piece, ledger->active / 2);
}

/* ---- Blocks ---- */

void *hti_block_alloc(struct pool *pool, size_t size, size_t align)
{
    if (pool_ledger(pool) == NULL && !ledger_grow(pool))
        return NULL;
    const size_t header = round_up(sizeof(struct block) + 1, LEAST_ALIGN);
    const size_t whole = header + align - LEAST_ALIGN + size;
    /* A concurrent map, which names its nodes by address, outgrows each size of leaf for good. */
    if (pool->naming == POOL_BY_ADDRESS && pool->align == CACHE_LINE)
        hti_spares_outgrow(pool, whole);
    const struct piece piece = hti_spares_draw(pool, whole, whole);
    struct block *const block = piece.at;
    if (block == NULL)
        return NULL;
    *block = (struct block){pool->large.ledger->blocks, NULL, piece.size};
    if (block->next != NULL)
        block->next->previous = block;
    pool->large.ledger->blocks = block;
    pool->large.ledger->active += piece.size;
    const size_t distance = header + padding_at((uint8_t *)block + header, align);
    ((uint8_t *)block)[distance - 1] = (uint8_t)distance;
    return (uint8_t *)block + distance;
}

void hti_block_free(struct pool *pool, void *memory)
{
    struct block *const block = (void *)((uint8_t *)memory - ((uint8_t *)memory)[-1]);
    *(block->previous != NULL ? &block->previous->next : &pool->large.ledger->blocks) = block->next;
    if (block->next != NULL)
        block->next->previous = block->previous;
    pool->large.ledger->active -= block->size;
    /* Unlike a chunk, a block can be used again only for a node of its own size. */
    if (pool->align == CACHE_LINE)
        keep_for_a_while(pool, (struct piece){block, block->size}, pool->large.ledger->active);
    else
        hti_spares_return(pool, (struct piece){block, block->size});
}

/* ---- The whole pool ---- */

void hti_pool_clear(struct pool *pool)
{
    struct ledger *const ledger = pool_ledger(pool);
    size_t returned = pool_numbers(pool);
    for (uint32_t number = pool_numbers(pool); number-- != 0;) {
        struct chunk *const chunk = pool_chunk(pool, number);
        if (chunk != NULL)
            hti_spares_return(pool, piece_of(chunk));
    }
    if (ledger != NULL) {
        for (struct block *block = pool->large.ledger->blocks, *next; block != NULL; block = next) {
            next = block->next;
            returned++;
            hti_spares_return(pool, (struct piece){block, block->size});
        }
        hti_spares_return(pool, (struct piece){ledger, ledger->size});
    }
    if (pool->spares != NULL && memory_is_linear(pool_allocator(pool)))
        hti_spares_rewind(pool, returned);
    else if (pool->spares != NULL)
        hti_spares_limit(pool, 0);
    pool->table = pool->first;
    pool->run = (struct run){0, 0, 0};
    pool->state = 0;
    memset(pool->first, 0, sizeof pool->first);
}

void hti_pool_settle(struct pool *pool, struct pool *fresh, bool keep)
{
    hti_pool_clear(keep ? pool : fresh);
    hti_pool_lend_spares(pool, fresh);
    if (!keep)
        return;
    memcpy(pool->first, fresh->first, sizeof pool->first);
    pool->table = pool_ledger(fresh) != NULL ? fresh->table : pool->first;
    pool->run = fresh->run;
    pool->state = fresh->state;
    hti_spares_limit(pool, 0);
}

size_t hti_pool_held(const struct pool *pool)
{
    return active_bytes(pool) + hti_spares_held(pool);
}

bool hti_pool_is_bulky(const struct pool *pool)
{
    if (pool_ledger(pool) == NULL)
        return false;
    const bool linear = memory_is_linear(pool_allocator(pool));
    return (linear ? pool->large.ledger->active : hti_pool_held(pool)) > BULKY;
}
