#include "reclaim/workspace.h"

#include "memory/allocator.h"

/* Starting afresh costs a barrier and a sort, so a map that stays small does not. */
enum { LARGE_NODE = 1024 };

/* Nodes share chunks only up to so many bytes. Beyond that each is a block, or the small
 * successors of large leaves would keep every chunk from going back. A block has an offset that no
 * cell has, and is followed by the address of its pool. */
enum { BLOCK_OFFSET = 0 };
#ifdef HTRIE_TINY_NODES
enum { SHARED_NODE_BYTES = 0 }; /* so that a test's allocator can refuse each node */
#else
enum { SHARED_NODE_BYTES = 16 << 10 };
#endif

void hti_workspace_init(struct workspace *workspace, const htrie_allocator *allocator,
                        uint8_t entry_align)
{
    memset(workspace, 0, sizeof *workspace);
    atomic_init(&workspace->inbox, NULL);
    atomic_init(&workspace->reclaimer, 0);
    atomic_init(&workspace->claimed, false);
    if (allocator != NULL)
        workspace->allocator = *allocator;
    for (size_t use = 0; use < POOL_USES; use++) {
        atomic_init(&workspace->in_use[use], 0);
        pool_init(&workspace->pools[use], allocator != NULL ? &workspace->allocator : NULL,
                  POOL_BY_ADDRESS, use == FOR_NODES ? CACHE_LINE : entry_align,
                  checkers_watch(allocator));
    }
    pools_pair(&workspace->pools[FOR_ENTRIES], &workspace->pools[FOR_NODES]);
}

/* ---- Claims ---- */

bool hti_workspace_try_claim(struct workspace *workspace)
{
    if (!workspace_try_claim(workspace))
        return false;
    races_acquire(workspace);
    return true;
}

void hti_workspace_unclaim(struct workspace *workspace)
{
    races_release(workspace);
    workspace_unclaim(workspace);
}

/* ---- Remote frees ---- */

static void free_own(struct workspace *workspace, enum pool_use use, const uint8_t *cell,
                     uint16_t offset, size_t size)
{
    workspace_count(workspace, use, 0 - size);
    if (offset == BLOCK_OFFSET)
        hti_block_free(&workspace->pools[use], unconst(cell));
    else
        pool_free_at(&workspace->pools[use], cell, offset, size);
}

static void send_outbox(struct workspace *workspace)
{
    struct workspace *const to = workspace->outbox.to;
    if (to == NULL)
        return;
    races_release(&to->inbox);
    struct remote_free *first = atomic_load(&to->inbox);
    do
        workspace->outbox.last->next = first;
    while (!atomic_compare_exchange_weak(&to->inbox, &first, workspace->outbox.first));
    workspace->outbox.to = NULL;
}

/* It takes the whole list, so a cell that leaves and comes back (ABA) fools nobody. */
static void empty_inbox(struct workspace *workspace)
{
    if (atomic_load(&workspace->inbox) == NULL)
        return;
    const struct remote_free *cell = atomic_exchange(&workspace->inbox, NULL);
    races_acquire(&workspace->inbox);
    while (cell != NULL) {
        const struct remote_free note = *cell;
        free_own(workspace, (enum pool_use)note.use, (const uint8_t *)cell, note.offset, note.size);
        cell = note.next;
    }
}

void hti_workspace_deliver(struct workspace *workspace)
{
    send_outbox(workspace);
    empty_inbox(workspace);
}

/* ---- Cells ---- */

static struct cell block_alloc(struct pool *pool, size_t size)
{
    uint8_t *const block = hti_block_alloc(pool, size + sizeof(void *), CACHE_LINE);
    if (block != NULL)
        store_pointer(block + size, pool);
    return (struct cell){block, ref_make(0, BLOCK_OFFSET)};
}

struct cell hti_cell_alloc(struct workspace *workspace, enum pool_use use, size_t size)
{
    empty_inbox(workspace);
    struct pool *const pool = &workspace->pools[use];
    const bool is_block = use == FOR_NODES && !memory_is_linear(&workspace->allocator) &&
                          workspace_in_use(workspace, use) + size > SHARED_NODE_BYTES;
    const struct cell cell = is_block ? block_alloc(pool, size) : pool_alloc(pool, size);
    if (cell.at != NULL)
        workspace_count(workspace, use, size);
    if (memory_is_linear(&workspace->allocator) &&
        (cell.at == NULL || (use == FOR_NODES && size > LARGE_NODE)))
        workspace->scattered = true;
    return cell;
}

void hti_cell_free(struct workspace *workspace, enum pool_use use, uint8_t *cell, uint16_t offset,
                   size_t size)
{
    struct pool *const pool =
        offset == BLOCK_OFFSET ? load_pointer(cell + size) : hti_pool_of(cell, offset);
    struct pool *const pools = pool - use;
    if (likely(pools == workspace->pools)) {
        free_own(workspace, use, cell, offset, size);
        return;
    }
    struct workspace *const owner = (void *)((uint8_t *)pools - offsetof(struct workspace, pools));
    struct remote_free *const note = (void *)cell;
    if (workspace->outbox.to != owner) {
        send_outbox(workspace);
        workspace->outbox.to = owner;
        workspace->outbox.last = note;
    }
    *note = (struct remote_free){workspace->outbox.first, (uint32_t)size, offset, (uint8_t)use};
    workspace->outbox.first = note;
}

COLD void hti_workspace_trim(struct workspace *workspace, bool thorough)
{
    if (workspace->scattered && workspace_in_use(workspace, FOR_ENTRIES) == 0 &&
        workspace_in_use(workspace, FOR_NODES) == 0) {
        hti_pool_clear(&workspace->pools[FOR_ENTRIES]);
        hti_pool_clear(&workspace->pools[FOR_NODES]);
        workspace->scattered = false;
        return;
    }
    for (enum pool_use use = FOR_ENTRIES; use < POOL_USES; use++) {
        struct pool *const pool = &workspace->pools[use];
        if (!thorough && !hti_pool_is_bulky(pool))
            continue;
        if (workspace_in_use(workspace, use) == 0)
            hti_pool_clear(pool);
        else
            hti_pool_trim(pool);
    }
}
