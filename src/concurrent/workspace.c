#include "concurrent/workspace.h"

/* Starting afresh costs a barrier and a sort, so a map that stays small does not. */
enum { LARGE_NODE = 1024, UNJOINED_SHARE = 16 };

/* Until a cell is freed, a pool draws chunks of odd sizes, with padding that no join can cross. */
static void keep_pieces_touching(struct workspace *workspace)
{
    if (memory_is_linear(&workspace->allocator))
        pool_note_freed(&workspace->pools[FOR_ENTRIES]);
}

void hti_workspace_init(struct workspace *workspace, const struct config *config)
{
    const htrie_allocator *const allocator = config_allocator(config);
    memset(workspace, 0, sizeof *workspace);
    atomic_init(&workspace->inbox, NULL);
    atomic_init(&workspace->reclaimer, 0);
    atomic_init(&workspace->claimed, false);
    workspace->until_afresh = LARGE_NODE;
    if (allocator != NULL)
        workspace->allocator = *allocator;
    for (size_t use = 0; use < POOL_USES; use++) {
        atomic_init(&workspace->in_use[use], 0);
        pool_init(&workspace->pools[use], allocator != NULL ? &workspace->allocator : NULL,
                  POOL_BY_ADDRESS, use == FOR_NODES ? CACHE_LINE : config->layout.align);
    }
    pools_pair(&workspace->pools[FOR_ENTRIES], &workspace->pools[FOR_NODES]);
    keep_pieces_touching(workspace);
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

static struct workspace *workspace_add(_Atomic(struct workspace *) *all,
                                       const struct config *config)
{
    struct workspace *const workspace = memory_alloc(config_allocator(config), sizeof *workspace);
    if (workspace == NULL)
        return NULL;
    hti_workspace_init(workspace, config);
    atomic_init(&workspace->claimed, true);
    struct workspace *first = atomic_load(all);
    do
        workspace->next = first;
    while (!atomic_compare_exchange_weak(all, &first, workspace));
    return workspace;
}

struct workspace *hti_workspace_claim(_Atomic(struct workspace *) *all, struct record *record,
                                      const struct config *config)
{
    struct workspace *workspace = record != NULL ? record_workspace(record) : NULL;
    if (likely(workspace != NULL && hti_workspace_try_claim(workspace)))
        return workspace;
    workspace = atomic_load(all);
    while (workspace != NULL && !hti_workspace_try_claim(workspace))
        workspace = workspace->next;
    if (workspace == NULL)
        workspace = workspace_add(all, config);
    if (record != NULL)
        record_prefer(record, workspace);
    return workspace;
}

/* ---- Remote frees ---- */

static void free_own(struct workspace *workspace, enum pool_use use, const uint8_t *cell,
                     uint16_t offset, size_t size)
{
    workspace_count(workspace, use, 0 - size);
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

/*
 * ---- Starting afresh ----
 *
 * A linear allocator takes nothing back, so pools that have become empty hold its
 * memory as many small pieces. Cells would soon lie all over those, and leave no room for a large
 * leaf. So the pieces are joined, and the pools draw the result as if it were new memory. The same
 * keys then fit again.
 */

/* It stands in for the allocator during one call, so the map keeps no pointer to this code. */
struct detour {
    struct piece *first;
    htrie_allocator allocator;
};

static void *draw_by_detour(void *ctx, size_t size, size_t align)
{
    const struct detour *const detour = ctx;
    const struct piece first = *detour->first;
    size = round_up(size, align);
    if (size > first.size)
        return memory_alloc(&detour->allocator, size);
    *detour->first = (struct piece){(uint8_t *)first.at + size, first.size - size};
    return first.at;
}

static COLD struct cell alloc_rewound(struct workspace *workspace, enum pool_use use, size_t size)
{
    struct detour detour = {&workspace->rewound, workspace->allocator};
    workspace->allocator = (htrie_allocator){.alloc = draw_by_detour, .ctx = &detour};
    const struct cell cell = pool_alloc(&workspace->pools[use], size);
    workspace->allocator = detour.allocator;
    return cell;
}

static void *refuse(void *ctx, size_t size, size_t align)
{
    (void)ctx, (void)size, (void)align;
    return NULL;
}

/* A pool joins some of its spares when one has been added and none is large enough. */
static struct piece join_spares(struct workspace *workspace, struct pool *pool)
{
    const htrie_allocator allocator = workspace->allocator;
    const size_t all = hti_pool_held(pool);
    workspace->allocator.alloc = refuse;
    struct piece largest = hti_spares_draw(pool, 1, all);
    for (size_t before = 0; largest.at != NULL && largest.size > before && largest.size != all;) {
        before = largest.size;
        hti_spares_return(pool, largest);
        hti_spares_draw(pool, all + 1, all + 1);
        largest = hti_spares_draw(pool, 1, all);
    }
    workspace->allocator = allocator;
    return largest.at != NULL ? largest : (struct piece){NULL, 0};
}

static void start_afresh(struct workspace *workspace)
{
    enum { LEAST_SPARE = 32 };
    struct pool *const nodes = &workspace->pools[FOR_NODES];
    hti_pool_clear(&workspace->pools[FOR_ENTRIES]);
    hti_pool_clear(nodes);
    hti_pool_lend_spares(nodes, &workspace->pools[FOR_ENTRIES]);
    if (workspace->rewound.size >= LEAST_SPARE)
        hti_spares_return(nodes, workspace->rewound);
    workspace->rewound = join_spares(workspace, nodes);
    workspace->until_afresh = LARGE_NODE + hti_pool_held(nodes) / UNJOINED_SHARE;
    keep_pieces_touching(workspace);
}

/* ---- Cells ---- */

struct cell hti_cell_alloc(struct workspace *workspace, enum pool_use use, size_t size)
{
    empty_inbox(workspace);
    const struct cell cell = unlikely(workspace->rewound.size != 0)
                                 ? alloc_rewound(workspace, use, size)
                                 : pool_alloc(&workspace->pools[use], size);
    if (cell.at != NULL)
        workspace_count(workspace, use, size);
    if (memory_is_linear(&workspace->allocator) &&
        (cell.at == NULL || (use == FOR_NODES && size > LARGE_NODE)))
        workspace->until_afresh -=
            min_size(workspace->until_afresh, cell.at != NULL ? size : SIZE_MAX);
    return cell;
}

void hti_cell_free(struct workspace *workspace, enum pool_use use, uint8_t *cell, uint16_t offset,
                   size_t size)
{
    struct pool *const pools = hti_pool_of(cell, offset) - use;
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
    if (workspace->until_afresh == 0 && workspace_in_use(workspace, FOR_ENTRIES) == 0 &&
        workspace_in_use(workspace, FOR_NODES) == 0) {
        start_afresh(workspace);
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
