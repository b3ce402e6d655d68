#include "concurrent/workspace.h"

enum {
    BATCH_CELLS = 64,    /* spreads the cost of a visit to the depot */
    BATCH_BYTES = 16384, /* bounds what a workspace hoards of large cells */
};

static struct workspace *workspace_add(struct workspaces *workspaces)
{
    struct workspace *const workspace = memory_alloc(&workspaces->allocator, sizeof *workspace);
    if (workspace == NULL)
        return NULL;
    memset(workspace, 0, sizeof *workspace);
    atomic_init(&workspace->claimed, true);
    workspace->allocator = workspaces->allocator;
    pool_init(&workspace->pools[0], &workspace->allocator, POOL_BY_ADDRESS, ENTRY_ALIGN);
    pool_init(&workspace->pools[1], &workspace->allocator, POOL_BY_ADDRESS, CACHE_LINE);
    struct workspace *first = atomic_load(&workspaces->all);
    do
        workspace->next = first;
    while (!atomic_compare_exchange_weak(&workspaces->all, &first, workspace));
    return workspace;
}

struct workspace *hti_workspace_claim(struct workspaces *workspaces, struct seat *seat)
{
    struct workspace *workspace = atomic_load(&seat->workspace);
    if (likely(workspace != NULL && workspace_try_claim(workspace)))
        return workspace;
    workspace = atomic_load(&workspaces->all);
    while (workspace != NULL && !workspace_try_claim(workspace))
        workspace = workspace->next;
    if (workspace == NULL)
        workspace = workspace_add(workspaces);
    atomic_store(&seat->workspace, workspace);
    return workspace;
}

void hti_workspaces_destroy(struct workspaces *workspaces)
{
    for (struct workspace *workspace = atomic_load(&workspaces->all), *next; workspace != NULL;
         workspace = next) {
        next = workspace->next;
        hti_pool_clear(&workspace->pools[0]);
        hti_pool_clear(&workspace->pools[1]);
        memory_free(&workspaces->allocator, workspace, sizeof *workspace);
    }
}

/* ---- The depot ---- */

static size_t batch_cells(size_t size)
{
    return size <= BATCH_BYTES / BATCH_CELLS ? BATCH_CELLS
                                             : max_size(BATCH_BYTES / class_size(size), 1);
}

static void depot_give(_Atomic(struct spare *) *depot, struct spare *batch)
{
    struct spare *first = atomic_load(depot);
    do
        batch->next_batch = first;
    while (!atomic_compare_exchange_weak(depot, &first, batch));
}

/* Popping one batch could be fooled by its coming back (ABA). So take all, and return the rest. */
static struct spare *depot_take(_Atomic(struct spare *) *depot)
{
    struct spare *const batch = atomic_load(depot) != NULL ? atomic_exchange(depot, NULL) : NULL;
    struct spare *rest = batch != NULL ? batch->next_batch : NULL;
    for (struct spare *none = NULL;
         rest != NULL && !atomic_compare_exchange_strong(depot, &none, rest); none = NULL) {
        for (struct spare *newer = atomic_exchange(depot, NULL), *next; newer != NULL;
             newer = next) {
            next = newer->next_batch;
            newer->next_batch = rest;
            rest = newer;
        }
    }
    return batch;
}

/* ---- Cells ---- */

static void *fresh_cell(struct workspace *workspace, size_t size)
{
    struct pool *const pools = workspace->pools;
    void *const cell = pool_alloc(&pools[size % CACHE_LINE == 0], size).at;
    atomic_store_explicit(&workspace->held, hti_pool_held(&pools[0]) + hti_pool_held(&pools[1]),
                          memory_order_relaxed);
    return cell;
}

void *hti_cell_alloc(struct workspaces *workspaces, struct workspace *workspace, size_t size)
{
    const size_t class = class_of(size);
    struct spare *cell = workspace->spares[class];
    if (cell == NULL) {
        for (size_t try = 0; cell == NULL && try < DEPOT_SHELVES; try++)
            cell = depot_take(&workspaces->depot[class][workspace->take_shelf++ % DEPOT_SHELVES]);
        if (cell == NULL)
            return fresh_cell(workspace, class_size(size));
        workspace->spare_counts[class] = (uint8_t)batch_cells(size);
    }
    workspace->spares[class] = cell->next;
    workspace->spare_counts[class]--;
    if (pool_is_checked(&workspace->pools[0]))
        hti_unpoison(cell, size);
    return cell;
}

void hti_cell_free(struct workspaces *workspaces, struct workspace *workspace, void *cell,
                   size_t size)
{
    const size_t class = class_of(size);
    struct spare *const first = cell;
    first->next = workspace->spares[class];
    if (pool_is_checked(&workspace->pools[0]))
        hti_poison(first + 1, size - sizeof *first);
    workspace->spares[class] = first;
    const size_t batch = batch_cells(size);
    if (++workspace->spare_counts[class] < 2 * batch)
        return;
    struct spare *last = first;
    for (size_t i = 1; i < batch; i++)
        last = last->next;
    workspace->spares[class] = last->next;
    workspace->spare_counts[class] = (uint8_t)batch;
    last->next = NULL;
    depot_give(&workspaces->depot[class][workspace->give_shelf++ % DEPOT_SHELVES], first);
}
