/* When to reclaim, how much, and for which workspaces. A thread holds one claim at a time here. */
#include "concurrent/writer.h"

#ifdef HTRIE_TINY_NODES
enum { DUE_ITEMS = 1 };
#else
enum { DUE_ITEMS = 512 }; /* spreads the cost of a barrier */
#endif

enum {
    DUE_RELEASES = 8, /* values may hold scarce things, such as file descriptors */
    /* A barrier that interrupts running threads takes microseconds. After such a one, releases
     * alone call for no other until this many times its length has passed. */
    PACE = 64,
    CHEAP_NANOSECONDS = 2000,
    LONGEST_PAUSE = 10 * 1000 * 1000,
    DUE_BYTES_PRIVATE = 2 << 10, /* a map that one thread has to itself needs no barrier */
    DUE_BYTES = 256 << 10,
    DUE_SHARE = 64,                /* more bytes may wait: this fraction of those in use */
    BACKLOG_ITEMS = 2 * DUE_ITEMS, /* more than running readers hold back */
    /* For one horizon: a reader that stays through them all is not merely preempted. Sleeping
     * would be worse, since each thread that woke would preempt another inside its call. */
    MOST_YIELDS = 32,
};

static struct workspace *first_of(const htrie_concurrent *map)
{
    return atomic_load(&map->workspaces);
}

bool hti_reclaim_is_due(struct writer writer)
{
    const struct retire_list *const list = &writer.workspace->retired;
    if (list->items >= DUE_ITEMS || list->starved)
        return true;
    if (list->releases != 0 && list->releases % DUE_RELEASES == 0 &&
        (list->pause_until == 0 || hti_system_clock() >= list->pause_until))
        return true;
    const size_t share = workspace_in_use(writer.workspace, FOR_ENTRIES) / DUE_SHARE;
    return list->bytes >= share + DUE_BYTES_PRIVATE &&
           (list->bytes >= share + DUE_BYTES || hti_epochs_are_private(&writer.map->epochs));
}

/* A release callback may change the map, through another workspace. If that reclaimed too, and so
 * on, the nesting would deepen with the data. */
static bool is_inside_release(const htrie_concurrent *map)
{
    if (!config_has(&map->config, RELEASES))
        return false;
    for (const struct workspace *at = first_of(map); at != NULL; at = at->next)
        if (atomic_load_explicit(&at->reclaimer, memory_order_relaxed) == system_thread())
            return true;
    return false;
}

bool hti_reclaim_is_blocked_by_caller(const htrie_concurrent *map)
{
    const struct record *const record = epochs_record(&map->epochs);
    return (record != NULL && record_announcement(record) % EPOCH_STEP != 0) ||
           is_inside_release(map);
}

/* Lets a preempted reader finish its call. Relaxed: only the record's owner uses the fields. */
static void yield_to_readers(const htrie_concurrent *map, uint64_t horizon)
{
    struct record *const record = epochs_record(&map->epochs);
    if (record == NULL || record_announcement(record) % EPOCH_STEP != 0)
        return;
    const uint32_t epoch = (uint32_t)(horizon / EPOCH_STEP);
    const bool again = atomic_load_explicit(&record->stalled_at, memory_order_relaxed) == epoch;
    const uint32_t yields = again ? atomic_load_explicit(&record->yields, memory_order_relaxed) : 0;
    if (yields == MOST_YIELDS)
        return;
    atomic_store_explicit(&record->stalled_at, epoch, memory_order_relaxed);
    atomic_store_explicit(&record->yields, yields + 1, memory_order_relaxed);
    hti_system_yield();
}

/* The next in a round of all the workspaces but the writer's own; or NULL. */
static struct workspace *next_to_visit(struct writer writer)
{
    struct workspace *at = writer.workspace->visited;
    for (int try = 0; try < 2; try++) {
        at = at != NULL && at->next != NULL ? at->next : first_of(writer.map);
        if (at != writer.workspace)
            return writer.workspace->visited = at;
    }
    return NULL;
}

/* The horizon, and a pause if it was dear. */
static bool find_horizon(struct writer writer, uint64_t *horizon)
{
    const struct epochs *const epochs = &writer.map->epochs;
    if (!config_has(&writer.map->config, RELEASES) || hti_epochs_are_private(epochs))
        return hti_epochs_horizon(epochs, horizon);
    const uint64_t start = hti_system_clock();
    const bool known = hti_epochs_horizon(epochs, horizon);
    const uint64_t spent = hti_system_clock() - start;
    const uint64_t pause = spent < LONGEST_PAUSE / PACE ? spent * PACE : LONGEST_PAUSE;
    writer.workspace->retired.pause_until = spent > CHEAP_NANOSECONDS ? start + spent + pause : 0;
    return known;
}

void hti_reclaim_some(struct writer writer)
{
    htrie_concurrent *const map = writer.map;
    if (is_inside_release(map) || !hti_workspace_try_claim(writer.workspace))
        return;
    hti_retire_seal(writer);
    uint64_t horizon;
    const bool known = find_horizon(writer, &horizon);
    if (known)
        hti_retire_reclaim(writer, horizon, RECLAIM_BUDGET);
    hti_workspace_deliver(writer.workspace);
    const bool backlog = writer.workspace->retired.waiting > BACKLOG_ITEMS;
    /* A workspace may never be claimed again, so each pass also looks after one other. */
    const struct writer other = {map, next_to_visit(writer)};
    hti_workspace_unclaim(writer.workspace);

    if (known && other.workspace != NULL && hti_workspace_try_claim(other.workspace)) {
        hti_retire_seal(other);
        hti_retire_reclaim(other, horizon, RECLAIM_BUDGET);
        hti_workspace_deliver(other.workspace);
        hti_workspace_unclaim(other.workspace);
    }
    if (known && backlog)
        yield_to_readers(map, horizon);
}

/* Every workspace takes a step before any takes the next. */
enum step { STEP_SEAL, STEP_RECLAIM, STEP_TRIM };

bool hti_reclaim_all(htrie_concurrent *map, bool thorough, size_t budget)
{
    if (is_inside_release(map))
        return false;
    uint64_t horizon = 0;
    for (enum step step = STEP_SEAL; step <= STEP_TRIM; step++) {
        if (step == STEP_RECLAIM && !hti_epochs_horizon(&map->epochs, &horizon))
            continue;
        for (struct writer at = {map, first_of(map)}; at.workspace != NULL;
             at.workspace = at.workspace->next) {
            if (!hti_workspace_try_claim(at.workspace))
                continue;
            if (step == STEP_SEAL)
                hti_retire_seal(at);
            if (step == STEP_RECLAIM)
                budget -= min_size(hti_retire_reclaim(at, horizon, budget), budget);
            hti_workspace_deliver(at.workspace);
            if (step == STEP_TRIM)
                hti_workspace_trim(at.workspace, thorough);
            hti_workspace_unclaim(at.workspace);
        }
    }
    return budget == 0;
}

void htrie_concurrent_collect(htrie_concurrent *map)
{
    /* One small pool may keep its spare memory, but many add up. */
    enum { FEW_WORKSPACES = 4 };
    if (map == NULL || map->closing)
        return;
    size_t workspaces = 0;
    for (const struct workspace *at = first_of(map); at != NULL; at = at->next)
        workspaces++;
    hti_reclaim_all(map, workspaces > FEW_WORKSPACES, SIZE_MAX);
}
