/*
 * A workspace is what a writer allocates from, and retires to. The writer claims it for one
 * change. If all are taken it makes another, so nobody waits, and there are about as many as there
 * have been writers at once, however many threads come and go.
 *
 * Only the claimant may touch a pool. A cell that is freed through another workspace is sent back
 * to its own, as a remote free:
 *
 *   outbox: cells of one other workspace --one compare-and-swap--> its inbox --claimant--> its pool
 */
#ifndef HTRIE_RECLAIM_WORKSPACE_H
#define HTRIE_RECLAIM_WORKSPACE_H

#include "memory/pool.h"
#include "reclaim/epoch.h"
#include "reclaim/retire.h"

/* Nodes and bags are aligned to a cache line. */
enum pool_use { FOR_ENTRIES, FOR_NODES, POOL_USES };

/* What a cell holds while it is on its way back. No cell is smaller. */
struct remote_free {
    struct remote_free *next;
    uint32_t size;
    uint16_t offset;
    uint8_t use; /* enum pool_use */
};

struct workspace {
    /* What other threads look at. */
    struct workspace *next; /* set once, before it is published */
    _Atomic(struct remote_free *) inbox;
    _Atomic uintptr_t reclaimer; /* the thread that is running `release` for it, or 0 */
    uint8_t before[CACHE_LINE - 3 * sizeof(uintptr_t)];

    atomic_bool claimed;
    atomic_size_t in_use[POOL_USES]; /* the bytes in cells; relaxed, since others only report it */
    struct pool pools[POOL_USES];
    htrie_allocator allocator;
    /* A linear allocator's memory lies in pieces that may be too small for a large leaf. Both pools
     * are cleared once they are empty, which joins those. */
    bool scattered;
    struct {
        struct workspace *to;
        struct remote_free *first, *last;
    } outbox;
    struct workspace *visited; /* the other workspace that it last reclaimed for */
    struct retire_list retired;
};

/* Acquire here and release below hand the workspace's plain fields from thread to thread. */
ALWAYS_INLINE bool workspace_try_claim(struct workspace *workspace)
{
    return !atomic_exchange_explicit(&workspace->claimed, true, memory_order_acquire);
}

ALWAYS_INLINE void workspace_unclaim(struct workspace *workspace)
{
    atomic_store_explicit(&workspace->claimed, false, memory_order_release);
}

/* The same two, for all but the fast paths, which are not taken under ThreadSanitizer. */
bool hti_workspace_try_claim(struct workspace *workspace);
void hti_workspace_unclaim(struct workspace *workspace);

void hti_workspace_init(struct workspace *workspace, const htrie_allocator *allocator,
                        uint8_t entry_align);

ALWAYS_INLINE size_t workspace_in_use(const struct workspace *workspace, enum pool_use use)
{
    return atomic_load_explicit(&workspace->in_use[use], memory_order_relaxed);
}

ALWAYS_INLINE void workspace_count(struct workspace *workspace, enum pool_use use, size_t change)
{
    const size_t bytes = workspace_in_use(workspace, use) + change;
    atomic_store_explicit(&workspace->in_use[use], bytes, memory_order_relaxed);
}

struct cell hti_cell_alloc(struct workspace *workspace, enum pool_use use, size_t size);

ALWAYS_INLINE struct cell cell_alloc(struct workspace *workspace, enum pool_use use, size_t size)
{
    struct pool *const pool = &workspace->pools[use];
    if (unlikely(!run_holds(&pool->run, size)))
        return hti_cell_alloc(workspace, use, size);
    workspace_count(workspace, use, size);
    return run_cut(pool, &pool->run, size);
}

/* For a cell of any workspace, which no other thread can still see. */
void hti_cell_free(struct workspace *workspace, enum pool_use use, uint8_t *cell, uint16_t offset,
                   size_t size);

/* Sends the outbox, and frees what is in the inbox. */
void hti_workspace_deliver(struct workspace *workspace);

/* Gives back what the pools do not use. Unless `thorough`, small ones keep it. Those that are empty
 * start afresh, if that is due. */
void hti_workspace_trim(struct workspace *workspace, bool thorough);

#endif
