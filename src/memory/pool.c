#include "memory/pool.h"

enum {
    FIRST_CHUNK = 1024,        /* the largest size that glibc's per-thread cache serves */
    SMALL_CHUNK = 8192,        /* chunks grow fast up to here, to spare small maps the calls */
    CHUNK_SHARE = 128,         /* then they are this fraction of the pool, which bounds its slack */
    HUGE_CELL = REF_REACH / 2, /* a larger cell has a chunk to itself, and gives it back */
    WASTE_SHARE = 16,          /* room of up to this fraction of a chunk may be given up */
    FIRST_TABLE = 8,
    FIRST_CLASSES = 12, /* cells under 96 bytes: most maps never need the full set of lists */
};

struct chunk {
    alignas(max_align_t) struct chunk *next;
    struct chunk *previous;
    size_t size;
    uint32_t number;
};

/* The start of the first chunk, so that a small pool is a single allocation. */
struct first_tables {
    uint8_t *table[FIRST_TABLE];
    uintptr_t free_lists[FIRST_CLASSES];
};

static enum pool_naming naming_of(const struct pool *pool)
{
    return pool->offsets ? POOL_BY_REF : POOL_BY_ADDRESS;
}

/* ---- Chunks ---- */

static size_t chunk_overhead(size_t align)
{
    return sizeof(struct chunk) + (align > MEMORY_ALIGN ? align - MEMORY_ALIGN : 0);
}

static uint8_t *chunk_data(struct chunk *chunk, size_t align)
{
    return (uint8_t *)(chunk + 1) + padding_at(chunk + 1, align);
}

/* The chunk whose data starts at `data`, for an alignment that needs no padding. */
static struct chunk *chunk_of(void *data)
{
    return (struct chunk *)data - 1;
}

/* Where offsets count from: a multiple of 16, even if the allocator aligns only to 8. */
static uint8_t *chunk_origin(struct chunk *chunk)
{
    return (uint8_t *)chunk + padding_at(chunk, 16);
}

static uint32_t chunk_offset(struct chunk *chunk, const uint8_t *at)
{
    return ref_offset_make(chunk->number, (size_t)(at - chunk_origin(chunk)));
}

static struct chunk *chunk_reuse(struct pool *pool, size_t least, size_t most)
{
    for (struct chunk **link = &pool->retired; *link != NULL; link = &(*link)->next) {
        struct chunk *const chunk = *link;
        if (chunk->size >= least && chunk->size <= most) {
            *link = chunk->next;
            return chunk;
        }
    }
    return NULL;
}

static struct chunk *chunk_make(const struct pool *pool, size_t size)
{
    struct chunk *const chunk = memory_alloc(&pool->allocator, size);
    if (chunk != NULL)
        chunk->size = size;
    return chunk;
}

/* A retired chunk of at least `least` bytes, or else a new one of `wish`. One that is far larger
 * comes last, since whatever needed it before would have to draw another. */
static struct chunk *chunk_draw(struct pool *pool, size_t least, size_t wish)
{
    struct chunk *chunk = chunk_reuse(pool, least, wish + min_size(wish, REF_REACH));
    if (chunk == NULL)
        chunk = chunk_make(pool, wish);
    if (chunk == NULL)
        chunk = chunk_reuse(pool, least, SIZE_MAX);
    if (chunk == NULL)
        return NULL;
    chunk->previous = NULL;
    chunk->next = pool->chunks;
    if (chunk->next != NULL)
        chunk->next->previous = chunk;
    pool->chunks = chunk;
    pool->active += chunk->size;
    return chunk;
}

static void chunk_dispose(struct pool *pool, struct chunk *chunk)
{
    if (memory_is_linear(&pool->allocator)) {
        chunk->next = pool->retired;
        pool->retired = chunk;
    } else {
        unpoison(chunk, chunk->size);
        memory_free(&pool->allocator, chunk, chunk->size);
    }
}

static void chunk_return(struct pool *pool, struct chunk *chunk)
{
    *(chunk->previous != NULL ? &chunk->previous->next : &pool->chunks) = chunk->next;
    if (chunk->next != NULL)
        chunk->next->previous = chunk->previous;
    pool->active -= chunk->size;
    chunk_dispose(pool, chunk);
}

/* Memory in a chunk of its own, which needs no number. */
static void *draw_apart(struct pool *pool, size_t size, size_t align)
{
    const size_t bytes = chunk_overhead(align) + size;
    struct chunk *const chunk = chunk_draw(pool, bytes, bytes);
    return chunk != NULL ? chunk_data(chunk, align) : NULL;
}

/* ---- Chunk numbers ---- */

static bool number_reserve(struct pool *pool)
{
    if (!pool->offsets || pool->vacant != 0)
        return true;
    if (pool->table_used == HTRIE_MAX_CHUNKS)
        return false;
    if (pool->table_used < pool->table_size)
        return true;
    const uint32_t size = pool->table_size * (pool->table_size == FIRST_TABLE ? 8 : 2);
    uint8_t **const table = draw_apart(pool, size * sizeof *table, MEMORY_ALIGN);
    if (table == NULL)
        return false;
    memcpy(table, pool->table, pool->table_used * sizeof *table);
    if (pool->table_size > FIRST_TABLE)
        chunk_return(pool, chunk_of(pool->table));
    pool->table = table;
    pool->table_size = size;
    return true;
}

static void number_assign(struct pool *pool, struct chunk *chunk)
{
    chunk->number = 0;
    if (!pool->offsets)
        return;
    if (pool->vacant != 0) {
        chunk->number = pool->vacant - 1;
        pool->vacant = (uint32_t)(uintptr_t)pool->table[chunk->number];
    } else {
        chunk->number = pool->table_used++;
    }
    pool->table[chunk->number] = chunk_origin(chunk);
}

static void number_vacate(struct pool *pool, const struct chunk *chunk)
{
    if (!pool->offsets)
        return;
    pool->table[chunk->number] = (uint8_t *)(uintptr_t)pool->vacant;
    pool->vacant = chunk->number + 1;
}

/* ---- Fresh room ---- */

static void carve_from(struct pool *pool, struct chunk *chunk, size_t reserved)
{
    uint8_t *const start = (uint8_t *)(chunk + 1) + reserved;
    pool->next = start + padding_at(start, pool->align);
    pool->next_offset = chunk_offset(chunk, pool->next);
    pool->room = (uint32_t)((uint8_t *)chunk + min_size(chunk->size, REF_REACH) - pool->next);
}

static bool start(struct pool *pool)
{
    struct chunk *const chunk = chunk_draw(pool, FIRST_CHUNK, FIRST_CHUNK);
    if (chunk == NULL)
        return false;
    struct first_tables *const tables = (void *)(chunk + 1);
    memset(tables->free_lists, 0, sizeof tables->free_lists);
    pool->free_lists = tables->free_lists;
    pool->quick_size = FIRST_CLASSES * CLASS_UNIT;
    pool->table = tables->table;
    pool->table_size = FIRST_TABLE;
    number_assign(pool, chunk);
    carve_from(pool, chunk, sizeof *tables);
    return true;
}

static bool add_all_classes(struct pool *pool)
{
    uintptr_t *const lists = draw_apart(pool, CLASS_COUNT * sizeof *lists, MEMORY_ALIGN);
    if (lists == NULL)
        return false;
    memset(lists, 0, CLASS_COUNT * sizeof *lists);
    memcpy(lists, pool->free_lists, FIRST_CLASSES * sizeof *lists);
    pool->free_lists = lists;
    pool->quick_size = CLASS_EXACT_MAX + 1;
    return true;
}

size_t hti_pool_chunk_size(const struct pool *pool)
{
    const size_t share = min_size(pool->active / CHUNK_SHARE, REF_REACH);
    return max_size(share, 4 * min_size(pool->active, SMALL_CHUNK / 4));
}

/* Gives the first cell and frees the rest, so that the present room stays for smaller cells. */
static struct cell divide_chunk(struct pool *pool, struct chunk *chunk, size_t size)
{
    uint8_t *const first = chunk_data(chunk, pool->align);
    const size_t room = min_size(chunk->size, REF_REACH) - chunk_overhead(pool->align);
    for (uint8_t *at = first + (max_size(room / size, 1) - 1) * size;; at -= size) {
        const struct cell cell = {at, pool->offsets ? chunk_offset(chunk, at) : (uintptr_t)at};
        if (at == first)
            return cell;
        pool_push(pool, cell, size);
    }
}

static struct cell fresh_cell(struct pool *pool, size_t size)
{
    if (size <= pool->room && size <= HUGE_CELL)
        return pool_carve(pool, naming_of(pool), size);
    if (!number_reserve(pool))
        return (struct cell){NULL, 0};

    /* Fit the chunk to a whole number of such cells, so that large ones leave no large tail. */
    const size_t overhead = chunk_overhead(pool->align);
    const size_t cells = max_size((hti_pool_chunk_size(pool) - overhead) / size, 1);
    struct chunk *const chunk = chunk_draw(pool, overhead + size, overhead + cells * size);
    if (chunk == NULL)
        return (struct cell){NULL, 0};
    number_assign(pool, chunk);
    if (cells == 1 || pool->room > chunk->size / WASTE_SHARE)
        return divide_chunk(pool, chunk, size);
    carve_from(pool, chunk, 0);
    return pool_carve(pool, naming_of(pool), size);
}

/* The last resort, since cells are never joined again. */
static struct cell split_larger_cell(struct pool *pool, size_t size)
{
    for (size_t larger = size + pool->align; larger < pool->quick_size; larger += pool->align) {
        if (pool->free_lists[class_of(larger)] == 0)
            continue;
        const struct cell cell = pool_pop(pool, naming_of(pool), larger);
        const uintptr_t rest = cell.name + (pool->offsets ? size / REF_UNIT : size);
        pool_push(pool, (struct cell){cell.at + size, rest}, larger - size);
        return cell;
    }
    return (struct cell){NULL, 0};
}

/* ---- Cells and blocks ---- */

static bool goes_back_when_freed(const struct pool *pool, size_t size)
{
    return size > HUGE_CELL && pool->align <= MEMORY_ALIGN && !memory_is_linear(&pool->allocator);
}

struct cell hti_pool_alloc(struct pool *pool, size_t size)
{
    const struct cell none = {NULL, 0};
    if (size > CLASS_MAX_SIZE || (pool->chunks == NULL && !start(pool)))
        return none;
    if (goes_back_when_freed(pool, size))
        return fresh_cell(pool, size);
    if (size >= pool->quick_size && pool->quick_size <= CLASS_EXACT_MAX && !add_all_classes(pool))
        return none;
    if (pool->free_lists[class_of(size)] != 0)
        return pool_pop(pool, naming_of(pool), size);
    const struct cell cell = fresh_cell(pool, class_size(size));
    return cell.at != NULL ? cell : split_larger_cell(pool, size);
}

void hti_pool_free(struct pool *pool, struct cell cell, size_t size)
{
    if (goes_back_when_freed(pool, size)) {
        number_vacate(pool, chunk_of(cell.at));
        chunk_return(pool, chunk_of(cell.at));
    } else {
        pool_push(pool, cell, size);
    }
}

void *hti_pool_block(struct pool *pool, size_t size)
{
    if (pool->chunks == NULL && !start(pool))
        return NULL;
    /* Only a small pool mixes blocks with cells. Apart, a large one's span fewer pages. */
    const size_t padding = padding_at(pool->next, CACHE_LINE);
    if (size > SMALL_CHUNK / 4 || padding + size > pool->room)
        return draw_apart(pool, size, CACHE_LINE);
    return pool_carve(pool, POOL_BY_ADDRESS, padding + size).at + padding;
}

void hti_pool_clear(struct pool *pool)
{
    /* Newest first, so that a refill meets the retired chunks in the order that it needs them. */
    for (struct chunk *chunk = pool->chunks, *next; chunk != NULL; chunk = next) {
        next = chunk->next;
        chunk_dispose(pool, chunk);
    }
    *pool = (struct pool){.align = pool->align,
                          .offsets = pool->offsets,
                          .retired = pool->retired,
                          .allocator = pool->allocator};
}

size_t hti_pool_held(const struct pool *pool)
{
    size_t held = pool->active;
    for (const struct chunk *chunk = pool->retired; chunk != NULL; chunk = chunk->next)
        held += chunk->size;
    return held;
}
