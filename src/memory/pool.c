/*
 * Finding room for a cell.
 *
 * The pool's run sweeps through a chunk from hole to hole, and passes over those that are too
 * small. One large cell among many small ones could make it pass over nearly all of them. So it
 * tries only a few, and then the cell spills to a second run, which searches as far as it must.
 */
#include "memory/ledger.h"

enum {
    HOLE_TRIES = 4,
    GOOD_ROOM = 32,    /* units: a run with this much left is kept for smaller cells */
    CHUNK_VISITS = 64, /* bounds a search, unless the allocator has refused */
    SWEEP_SHARE = 8,   /* a chunk is swept once this fraction of it is free: about 6% is, then */
    HOLES_TO_SHELVE = 32,
    SPAN_MAX = 512, /* units: short, since a walk asks again after every change */
};

static void note_hole(struct chunk *chunk, uint32_t units)
{
    chunk->widest = (uint16_t)max_size(chunk->widest, units);
}

/* A small pool keeps its chunks until one is too small. */
static void give_back(struct pool *pool, struct chunk *chunk)
{
    struct ledger *const ledger = pool_ledger(pool);
    if (ledger == NULL)
        return;
    if (pool->run.chunk == chunk->number)
        pool->run = (struct run){0, 0, 0};
    if (ledger->spill.chunk == chunk->number)
        ledger->spill = (struct run){0, 0, 0};
    hti_chunk_remove(pool, chunk);
}

static void mark_free(struct pool *pool, struct chunk *chunk, uint32_t offset, uint32_t units)
{
    pool->state |= POOL_FREED;
    chunk_flip(chunk, offset, offset + units);
    chunk->used = (uint16_t)(chunk->used - units);
    if (chunk->used == 0)
        give_back(pool, chunk);
}

/* Frees the cells on the shelf for good. */
static void shelf_clear(struct pool *pool)
{
    if ((pool->state & POOL_SHELVES) == 0)
        return;
    struct shelf *const shelf = pool->large.shelf;
    for (; shelf->sizes != 0; shelf->sizes &= shelf->sizes - 1) {
        for (uint32_t units = lowest_bit(shelf->sizes); units < SHELF_SIZES; units += MAP_WORD) {
            while (shelf->lists[units] != 0) {
                const struct cell cell = shelf_take(pool, units);
                mark_free(pool, chunk_of(cell.at, ref_offset(cell.ref)), ref_offset(cell.ref),
                          units);
            }
        }
    }
}

/* Hands back what is left of a run. The sweep goes on from its end. */
static void run_close(struct pool *pool, struct run *run)
{
    const uint32_t left = (uint32_t)run->end - run->next;
    if (left == 0)
        return;
    struct chunk *const chunk = pool->table[run->chunk];
    chunk_flip(chunk, run->next, run->end);
    chunk->used = (uint16_t)(chunk->used - left);
    chunk->kept = (uint16_t)(chunk->kept - left);
    note_hole(chunk, left);
    run->next = run->end;
    if (chunk->used == 0)
        give_back(pool, chunk);
}

/* A checker is told of each cell, so under one no run outlasts its first. */
static uint32_t run_limit(const struct pool *pool, uint32_t from, uint32_t units, uint32_t end)
{
    return pool_is_checked(pool) ? (uint32_t)min_size(from + units, end) : end;
}

/* Moves a closed run to the next hole in its chunk that has `units`, if one of `*tries` has. */
static bool run_sweep(const struct pool *pool, struct run *run, uint32_t units, size_t *tries)
{
    if (run->end == 0)
        return false;
    struct chunk *const chunk = pool->table[run->chunk];
    const uint32_t end = (uint32_t)min_size(chunk->size, CHUNK_MAX) / REF_UNIT;
    for (; *tries != 0; --*tries) {
        const uint32_t from = chunk_find(chunk, true, run->end, end);
        if (from == end) {
            *run = (struct run){0, 0, 0};
            return false;
        }
        const uint32_t to = chunk_find(chunk, false, from, run_limit(pool, from, units, end));
        run->next = run->end = (uint16_t)to;
        if (to - from >= units) {
            chunk_flip(chunk, from, to);
            chunk->used = (uint16_t)(chunk->used + to - from);
            chunk->kept = (uint16_t)(chunk->kept + to - from);
            run->next = (uint16_t)from;
            return true;
        }
        note_hole(chunk, to - from);
    }
    return false;
}

static bool is_worth_sweeping(const struct chunk *chunk, uint32_t units, bool desperate)
{
    const uint32_t free = (uint32_t)chunk->capacity - chunk->used;
    const uint32_t gained = (uint16_t)(chunk->kept - chunk->used);
    const uint32_t enough = desperate ? 1 : chunk->capacity / SWEEP_SHARE;
    return free >= units && free >= enough && (gained >= enough || chunk->widest >= units);
}

/* Puts a run at the start of the next chunk that is worth sweeping. */
static bool run_move_on(const struct pool *pool, struct run *run, struct hand *hand, uint32_t units,
                        size_t *visits, bool desperate)
{
    for (; hand->to_visit != 0 && *visits != 0;) {
        hand->to_visit--;
        --*visits;
        hand->next = hand->next < pool_numbers(pool) ? hand->next : 0;
        struct chunk *const chunk = pool_chunk(pool, hand->next++);
        if (chunk != NULL && is_worth_sweeping(chunk, units, desperate)) {
            chunk->kept = chunk->used;
            chunk->widest = 0;
            *run = (struct run){chunk->number, 1, 1};
            return true;
        }
    }
    return false;
}

enum finding { FOUND, TOO_SMALL, NO_HOLES };

static enum finding run_search(struct pool *pool, struct run *run, struct hand *hand,
                               uint32_t units, size_t tries)
{
    run_close(pool, run);
    for (size_t visits = CHUNK_VISITS; !run_sweep(pool, run, units, &tries);) {
        if (tries == 0)
            return TOO_SMALL;
        if (!run_move_on(pool, run, hand, units, &visits, false))
            return NO_HOLES;
    }
    return FOUND;
}

/* Closes a run and leaves its chunk, in which holes may lie ahead. */
static void run_abandon(struct pool *pool, struct run *run)
{
    run_close(pool, run);
    if (run->end != 0)
        pool->table[run->chunk]->widest = UINT16_MAX;
    *run = (struct run){0, 0, 0};
}

/* Looks at every hole that could do, starting with the chunk after `*next`. */
static bool search_all(struct pool *pool, uint32_t units, uint32_t *next)
{
    shelf_clear(pool);
    run_abandon(pool, &pool->run);
    struct hand hand = {*next, pool_numbers(pool)};
    size_t unbounded = SIZE_MAX;
    while (run_move_on(pool, &pool->run, &hand, units, &unbounded, true)) {
        *next = hand.next - 1;
        if (run_sweep(pool, &pool->run, units, &unbounded))
            return true;
    }
    return false;
}

/* A run over all of a new chunk; or none. */
static struct run run_afresh(struct pool *pool, size_t size)
{
    struct chunk *const chunk = hti_chunk_add(pool, size, false);
    if (chunk == NULL)
        return (struct run){0, 0, 0};
    const uint32_t start = chunk_start(chunk, pool->align);
    struct run run = {chunk->number, (uint16_t)start, (uint16_t)(start + chunk->capacity)};
    if (pool_is_checked(pool)) {
        hti_poison(chunk_at(chunk, start), (size_t)chunk->capacity * REF_UNIT);
        const uint16_t end = (uint16_t)(start + size / REF_UNIT);
        chunk_flip(chunk, end, run.end);
        chunk->used = chunk->kept = (uint16_t)(size / REF_UNIT);
        run.end = end;
    }
    return run;
}

/* Each of these returns the run that now has room, or NULL. */

static struct run *room_in_small_pool(struct pool *pool, size_t size)
{
    /* Until a cell is freed, the only holes are the tails of chunks. */
    if (pool->state != 0 || pool_is_checked(pool)) {
        if (search_all(pool, (uint32_t)(size / REF_UNIT), &(uint32_t){0}))
            return &pool->run;
        /* A tree's only leaf outgrows one chunk after another. */
        for (size_t number = 0; number < FIRST_CHUNKS; number++)
            if (pool->first[number] != NULL && pool->first[number]->used == 0)
                hti_chunk_remove(pool, pool->first[number]);
    } else {
        run_close(pool, &pool->run);
    }
    pool->run = run_afresh(pool, size);
    return pool->run.end != 0 ? &pool->run : NULL;
}

/* Starts to shelve freed cells, once it is clear that they come and go. */
static struct run *count_hole(struct pool *pool)
{
    struct ledger *const ledger = pool->large.ledger;
    if (++ledger->holes % HOLES_TO_SHELVE != 0 || pool_is_checked(pool))
        return &pool->run;
    if (pool->large.shelf == NULL) {
        pool->large.shelf = hti_block_alloc(pool, sizeof(struct shelf), LEAST_ALIGN);
        if (pool->large.shelf == NULL)
            return &pool->run;
        *pool->large.shelf = (struct shelf){0};
    }
    pool->state |= POOL_SHELVES;
    return &pool->run;
}

static struct run *room_in_large_pool(struct pool *pool, size_t size)
{
    struct ledger *ledger = pool->large.ledger;
    const uint32_t units = (uint32_t)(size / REF_UNIT);
    if ((pool->state & POOL_FREED) != 0)
        ledger->run_hand.to_visit = ledger->spill_hand.to_visit = ledger->used;
    pool->state &= POOL_SHELVES;

    enum finding finding = TOO_SMALL;
    /* Under a checker the run never has room, and so cannot show that the cell is too large. */
    if (pool_is_checked(pool) ? units < GOOD_ROOM : pool->run.end - pool->run.next < GOOD_ROOM)
        finding = run_search(pool, &pool->run, &ledger->run_hand, units, HOLE_TRIES);
    if (finding == FOUND)
        return count_hole(pool);
    if (finding == NO_HOLES && run_holds(&ledger->spill, size)) {
        /* Or every cell would begin with the same search. */
        pool->run = ledger->spill;
        ledger->spill = (struct run){0, 0, 0};
        return &pool->run;
    }
    if (run_holds(&ledger->spill, size) ||
        ((finding == TOO_SMALL || (ledger->spill.end != 0 && !pool_is_checked(pool))) &&
         run_search(pool, &ledger->spill, &ledger->spill_hand, units, SIZE_MAX) == FOUND))
        return &ledger->spill;

    struct run fresh = run_afresh(pool, size);
    ledger = pool->large.ledger;
    if (fresh.end == 0) {
        const size_t active = ledger->active;
        if (search_all(pool, units, &ledger->run_hand.next))
            return count_hole(pool);
        /* Clearing the shelf for that search may have freed a chunk, and its number. */
        if (ledger->active == active || (fresh = run_afresh(pool, size)).end == 0)
            return NULL;
        ledger = pool->large.ledger;
    }
    struct run *const run = finding == NO_HOLES ? &pool->run : &ledger->spill;
    *run = fresh;
    return run;
}

struct cell hti_pool_alloc_alone(struct pool *pool, size_t size)
{
    const struct chunk *const chunk = hti_chunk_add(pool, size, true);
    if (chunk == NULL)
        return (struct cell){NULL, 0};
    const uint32_t start = chunk_start(chunk, pool->align);
    return (struct cell){chunk_at(chunk, start), ref_make(chunk->number, start)};
}

static NEVER_INLINE struct cell alloc_any(struct pool *pool, size_t size)
{
    if (unlikely(size > HUGE_CELL))
        return hti_pool_alloc_alone(pool, size);
    struct run *const run =
        pool_ledger(pool) != NULL ? room_in_large_pool(pool, size) : room_in_small_pool(pool, size);
    if (run == NULL)
        return (struct cell){NULL, 0};
    const struct cell cell = run_cut(pool, run, size);
    if (pool_is_checked(pool))
        hti_unpoison(cell.at, size);
    return cell;
}

/* Whether a small pool's next chunk needs no search and no padding. Those chunks are a large part
 * of what a small map costs. */
ALWAYS_INLINE bool is_fresh(const struct pool *pool)
{
    return pool_ledger(pool) == NULL && pool->first[FIRST_CHUNKS - 1] == NULL && pool->state == 0 &&
           !pool_is_checked(pool) && pool->align == REF_UNIT;
}

/* The commonest such pool, with no run to close. Its last eight bytes take one comparison. */
ALWAYS_INLINE bool is_fresh_from_malloc(const struct pool *pool)
{
    static const struct pool usual = {.align = REF_UNIT, .quick_units = MAP_WORD};
    return load64(&pool->allocator_at) == load64(&usual.allocator_at) &&
           pool_ledger(pool) == NULL && pool->first[FIRST_CHUNKS - 1] == NULL &&
           pool->run.next == pool->run.end;
}

/* For such a pool: makes its next chunk of so many bytes, and cuts the first cell. */
ALWAYS_INLINE struct cell start_first_chunk(struct pool *pool, struct chunk *chunk, size_t bytes,
                                            size_t trailer, size_t size)
{
    const uint32_t number = pool->first[0] != NULL;
    const uint16_t start = SMALL_HEADER / REF_UNIT;
    const uint16_t end = (uint16_t)((bytes - trailer) / REF_UNIT);
    const uint16_t capacity = (uint16_t)(end - start);
    *chunk = (struct chunk){(uint32_t)bytes, number, capacity, capacity, capacity, 0};
    chunk->map[0] = 0;
    if (trailer != 0)
        store_pointer(chunk_at(chunk, end), pool);
    pool->first[number] = chunk;
    pool->run = (struct run){number, (uint16_t)(start + size / REF_UNIT), end};
    return (struct cell){chunk_at(chunk, start), ref_make(number, start)};
}

/* The same in memory that it draws, with room for `room` bytes of cells. It asks for just as much
 * when there are spares, so that a cleared pool is laid out as it was the first time. */
static NEVER_INLINE struct cell alloc_in_first_chunk(struct pool *pool, size_t size, size_t room)
{
    const size_t bytes = SMALL_HEADER + room + trailer_size(pool);
    const struct piece piece = hti_spares_draw(pool, bytes, bytes);
    if (unlikely(piece.at == NULL || chunk_map_words(piece.size) > 1)) {
        if (piece.at != NULL)
            hti_spares_return(pool, piece);
        return alloc_any(pool, size);
    }
    run_close(pool, &pool->run);
    return start_first_chunk(pool, piece.at, piece.size, trailer_size(pool), size);
}

static NEVER_INLINE struct cell alloc_before_hole(struct pool *pool, size_t size, size_t hole)
{
    const struct cell cell = hti_pool_alloc(pool, size + hole);
    if (cell.at != NULL && hole != 0)
        hti_pool_free(pool, cell.at + size, (uint16_t)(ref_offset(cell.ref) + size / REF_UNIT),
                      hole);
    return cell;
}

struct cell hti_pool_alloc_ahead(struct pool *pool, size_t size, size_t more)
{
    assume(size + more <= MOST_EXPECTED && pool->naming == POOL_BY_REF);
    if (likely(is_fresh_from_malloc(pool))) {
        struct chunk *const chunk = memory_alloc(NULL, SMALL_HEADER + size + more);
        if (unlikely(chunk == NULL))
            return (struct cell){NULL, 0};
        return start_first_chunk(pool, chunk, SMALL_HEADER + size + more, 0, size);
    }
    return is_fresh(pool) ? alloc_in_first_chunk(pool, size, size + more)
                          : alloc_before_hole(pool, size, more);
}

struct cell hti_pool_alloc(struct pool *pool, size_t size)
{
    if (run_holds(&pool->run, size))
        return run_cut(pool, &pool->run, size);
    const size_t guess = is_fresh(pool) ? hti_chunk_first_guess(pool) : 0;
    return size <= guess ? alloc_in_first_chunk(pool, size, guess) : alloc_any(pool, size);
}

/* ---- Freeing ---- */

void hti_pool_free(struct pool *pool, const uint8_t *cell, uint16_t offset, size_t size)
{
    struct chunk *const chunk = chunk_of(cell, offset);
    if (chunk->capacity == 0) {
        hti_chunk_remove(pool, chunk);
        return;
    }
    if (pool_is_checked(pool))
        hti_poison(cell, size);
    if ((pool->state & POOL_SHELVES) != 0) {
        const bool full = pool->large.shelf->count == SHELF_CELLS;
        /* A shelf that fills with no hole taken in between belongs to a shrinking container. */
        const bool idle = full && pool->large.shelf->holes == pool->large.ledger->holes;
        if (full)
            pool->large.shelf->holes = pool->large.ledger->holes;
        if (full || chunk_is_sparse(chunk, size / REF_UNIT))
            shelf_clear(pool);
        if (idle)
            pool->state = POOL_FREED;
    }
    mark_free(pool, chunk, offset, (uint32_t)(size / REF_UNIT));
}

void hti_pool_free_as_run(struct pool *pool, uint32_t number, uint16_t offset, size_t size)
{
    if (pool->run.next != pool->run.end)
        run_close(pool, &pool->run);
    pool->run = (struct run){number, offset, (uint16_t)(offset + size / REF_UNIT)};
    pool->state = POOL_FREED;
}

void hti_pool_free_by_search(struct pool *pool, const uint8_t *cell, size_t size)
{
    for (uint32_t number = 0;; number++) {
        assume(number < pool_numbers(pool));
        const struct chunk *const chunk = pool_chunk(pool, number);
        const uintptr_t distance = (uintptr_t)cell - (uintptr_t)chunk;
        if (chunk != NULL && distance < chunk->size) {
            hti_pool_free(pool, cell, (uint16_t)(distance / REF_UNIT), size);
            return;
        }
    }
}

void hti_pool_trim(struct pool *pool)
{
    if (pool_ledger(pool) == NULL)
        return;
    shelf_clear(pool);
    run_abandon(pool, &pool->run);
    run_abandon(pool, &pool->large.ledger->spill);
    pool->state |= POOL_FREED;
    hti_spares_limit(pool, SPARE_BYTES);
}

/* ---- Going through the cells ---- */

/* A run's room looks used in the map. Moves `*from` past it, or ends the span before it. */
static bool avoid_run(const struct run *run, uint32_t number, uint32_t *from, uint32_t *to)
{
    if (run->chunk != number || run->next == run->end || run->end <= *from || run->next >= *to)
        return false;
    if (run->next > *from) {
        *to = run->next;
        return false;
    }
    *from = run->end;
    return true;
}

/* So does a cell on the shelf. */
static bool avoid_shelf(const struct pool *pool, uint32_t number, uint32_t *from, uint32_t *to)
{
    if ((pool->state & POOL_SHELVES) == 0)
        return false;
    const struct shelf *const shelf = pool->large.shelf;
    for (uint64_t sizes = shelf->sizes; sizes != 0; sizes &= sizes - 1) {
        for (uint32_t units = lowest_bit(sizes); units < SHELF_SIZES; units += MAP_WORD) {
            for (ref_t ref = shelf->lists[units]; ref != 0; ref = shelf_next(pool_at(pool, ref))) {
                const struct run cell = {(uint32_t)ref_chunk(ref), ref_offset(ref),
                                         (uint16_t)(ref_offset(ref) + units)};
                if (avoid_run(&cell, number, from, to))
                    return true;
            }
        }
    }
    return false;
}

struct span hti_pool_span(const struct pool *pool, uint64_t place)
{
    const struct ledger *const ledger = pool_ledger(pool);
    uint32_t from = (uint16_t)place;
    for (uint64_t number = place >> REF_OFFSET_BITS; number < pool_numbers(pool);
         number++, from = 0) {
        const struct chunk *const chunk = pool_chunk(pool, (uint32_t)number);
        if (chunk == NULL)
            continue;
        const uint64_t base = number << REF_OFFSET_BITS;
        const uint32_t start = chunk_start(chunk, pool->align);
        const uint32_t end = start + chunk->capacity;
        if (chunk->capacity == 0 && from <= start)
            return (struct span){base + start, base + start + 1};
        for (from = (uint32_t)max_size(from, start);
             (from = chunk_find(chunk, false, from, end)) != end;) {
            uint32_t to = chunk_find(chunk, true, from, (uint32_t)min_size(end, from + SPAN_MAX));
            if (!avoid_run(&pool->run, chunk->number, &from, &to) &&
                (ledger == NULL || !avoid_run(&ledger->spill, chunk->number, &from, &to)) &&
                !avoid_shelf(pool, chunk->number, &from, &to))
                return (struct span){base + from, base + to};
        }
    }
    return (struct span){place, place};
}
