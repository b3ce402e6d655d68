/*
 * What a writer works with: memory to allocate from, what it has unlinked, and its share of the
 * count. It claims a workspace for one operation. If all are taken it makes another, so nobody
 * waits, and there are as many as there have been writers at once, however many threads come and
 * go.
 *
 * Cells drift from the workspace that allocates them to the one that frees them. A surplus goes to
 * the map's depot in batches, where any other can take it.
 */
#ifndef HTRIE_CONCURRENT_WORKSPACE_H
#define HTRIE_CONCURRENT_WORKSPACE_H

#include "concurrent/node.h"
#include "concurrent/readers.h"
#include "concurrent/size_class.h"
#include "memory/pool.h"

struct spare {
    struct spare *next;
    struct spare *next_batch; /* in the depot */
};

struct bag;

/* What has been unlinked, and waits for readers to move on. */
struct limbo {
    struct bag *open;   /* newest first */
    struct bag *sealed; /* oldest first */
    struct bag *last_sealed;
    size_t weight; /* of the open bags */
};

struct workspace {
    /* The first line is what other threads look at. */
    atomic_bool claimed;
    struct workspace *next; /* set once, before it is published */
    /* Written by whoever has the claim, and read by any thread as statistics: relaxed. */
    atomic_size_t added; /* entries added less entries removed, modulo the type's range */
    atomic_size_t held;
    _Atomic uintptr_t sweeper; /* the thread that is running `release` for its limbo, or 0 */

    struct limbo limbo;
    uint8_t give_shelf, take_shelf; /* each goes round the depot */
    struct pool pools[2];           /* fresh cells: aligned to 16, and to a cache line */
    htrie_allocator allocator;
    struct spare *spares[CLASS_COUNT];
    uint8_t spare_counts[CLASS_COUNT];
};

/* A taker empties a shelf for a moment. With only one, other writers would then draw fresh memory
 * however large the surplus, and the map would creep upward for ever. */
enum { DEPOT_SHELVES = 4 };

struct workspaces {
    _Atomic(struct workspace *) all;
    _Atomic(struct spare *) depot[CLASS_COUNT][DEPOT_SHELVES];
    htrie_allocator allocator;
};

/* Acquire here and release below hand the workspace's plain fields from thread to thread. */
ALWAYS_INLINE bool workspace_try_claim(struct workspace *workspace)
{
    return !atomic_exchange_explicit(&workspace->claimed, true, memory_order_acquire);
}

ALWAYS_INLINE void workspace_release(struct workspace *workspace)
{
    atomic_store_explicit(&workspace->claimed, false, memory_order_release);
}

/* NULL if all are taken and there is no memory for another. */
struct workspace *hti_workspace_claim(struct workspaces *workspaces, struct seat *seat);

static inline void workspace_count(struct workspace *workspace, int change)
{
    const size_t added = atomic_load_explicit(&workspace->added, memory_order_relaxed);
    atomic_store_explicit(&workspace->added, added + (size_t)change, memory_order_relaxed);
}

/* `size` is a multiple of 16. If it is one of a cache line, the cell is aligned to that. */
void *hti_cell_alloc(struct workspaces *workspaces, struct workspace *workspace, size_t size);
void hti_cell_free(struct workspaces *workspaces, struct workspace *workspace, void *cell,
                   size_t size);

void hti_workspaces_destroy(struct workspaces *workspaces);

#endif
