/* When to reclaim, how much, and for which workspaces. A thread holds one claim at a time here. */
#include "reclaim/reclaim.h"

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
    /* For one oldest epoch: a reader that stays through them all is not merely preempted. Sleeping
     * would be worse, since each thread that woke would preempt another inside its call. */
    MOST_YIELDS = 32,
};

bool hti_reclaim_is_due(const struct domain *domain, const struct workspace *workspace)
{
    const struct retire_list *const list = &workspace->retired;
    if (list->items >= DUE_ITEMS || list->starved)
        return true;
    if (list->releases != 0 && list->releases % DUE_RELEASES == 0 &&
        (list->pause_until == 0 || hti_system_clock() >= list->pause_until))
        return true;
    const size_t share = workspace_in_use(workspace, FOR_ENTRIES) / DUE_SHARE;
    return list->bytes >= share + DUE_BYTES_PRIVATE &&
           (list->bytes >= share + DUE_BYTES || hti_epochs_are_private(&domain->epochs));
}

/* A callback may make changes, through another workspace. If that reclaimed too, and so on, the
 * nesting would deepen with the data. */
static bool is_inside_callback(const struct domain *domain)
{
    for (const struct workspace *at = domain_workspaces(domain); at != NULL; at = at->next)
        if (atomic_load_explicit(&at->reclaimer, memory_order_relaxed) == system_thread())
            return true;
    return false;
}

bool hti_reclaim_is_blocked_by_caller(const struct domain *domain)
{
    const struct record *const record = epochs_record(&domain->epochs);
    return (record != NULL && record_announcement(record) % EPOCH_STEP != 0) ||
           is_inside_callback(domain);
}

/* Lets a preempted reader finish its call. Relaxed: only the record's owner uses the fields. */
static void yield_to_readers(const struct domain *domain, uint64_t oldest)
{
    struct record *const record = epochs_record(&domain->epochs);
    if (record == NULL || record_announcement(record) % EPOCH_STEP != 0)
        return;
    const uint32_t epoch = (uint32_t)(oldest / EPOCH_STEP);
    const bool again = atomic_load_explicit(&record->stalled_at, memory_order_relaxed) == epoch;
    const uint32_t yields = again ? atomic_load_explicit(&record->yields, memory_order_relaxed) : 0;
    if (yields == MOST_YIELDS)
        return;
    atomic_store_explicit(&record->stalled_at, epoch, memory_order_relaxed);
    atomic_store_explicit(&record->yields, yields + 1, memory_order_relaxed);
    hti_system_yield();
}

/* The next in a round of all the workspaces but the writer's own; or NULL. */
static struct workspace *next_to_visit(const struct domain *domain, struct workspace *own)
{
    struct workspace *at = own->visited;
    for (int try = 0; try < 2; try++) {
        at = at != NULL && at->next != NULL ? at->next : domain_workspaces(domain);
        if (at != own)
            return own->visited = at;
    }
    return NULL;
}

/* hti_epochs_oldest, and a pause if it was dear. */
static bool find_oldest_paced(const struct epochs *epochs, struct retire_list *list,
                              uint64_t *oldest)
{
    const uint64_t start = hti_system_clock();
    const bool known = hti_epochs_oldest(epochs, oldest);
    const uint64_t spent = hti_system_clock() - start;
    const uint64_t pause = spent < LONGEST_PAUSE / PACE ? spent * PACE : LONGEST_PAUSE;
    list->pause_until = spent > CHEAP_NANOSECONDS ? start + spent + pause : 0;
    return known;
}

void hti_reclaim_some(struct domain *domain, struct workspace *workspace,
                      const struct disposer *disposer)
{
    if ((disposer->runs_callbacks && is_inside_callback(domain)) ||
        !hti_workspace_try_claim(workspace))
        return;
    hti_retire_seal(domain, workspace);
    uint64_t oldest;
    const bool known = disposer->runs_callbacks && !hti_epochs_are_private(&domain->epochs)
                           ? find_oldest_paced(&domain->epochs, &workspace->retired, &oldest)
                           : hti_epochs_oldest(&domain->epochs, &oldest);
    if (known)
        hti_retire_reclaim(domain, workspace, disposer, oldest, RECLAIM_BUDGET);
    hti_workspace_deliver(workspace);
    const bool backlog = workspace->retired.waiting > BACKLOG_ITEMS;
    /* A workspace may never be claimed again, so each pass also looks after one other. */
    struct workspace *const other = next_to_visit(domain, workspace);
    hti_workspace_unclaim(workspace);

    if (known && other != NULL && hti_workspace_try_claim(other)) {
        hti_retire_seal(domain, other);
        hti_retire_reclaim(domain, other, disposer, oldest, RECLAIM_BUDGET);
        hti_workspace_deliver(other);
        hti_workspace_unclaim(other);
    }
    if (known && backlog)
        yield_to_readers(domain, oldest);
}

/* Every workspace takes a step before any takes the next. */
enum step { STEP_SEAL, STEP_RECLAIM, STEP_TRIM };

bool hti_reclaim_all(struct domain *domain, const struct disposer *disposer, bool thorough,
                     size_t budget)
{
    if (disposer->runs_callbacks && is_inside_callback(domain))
        return false;
    uint64_t oldest = 0;
    for (enum step step = STEP_SEAL; step <= STEP_TRIM; step++) {
        if (step == STEP_RECLAIM && !hti_epochs_oldest(&domain->epochs, &oldest))
            continue;
        for (struct workspace *at = domain_workspaces(domain); at != NULL; at = at->next) {
            if (!hti_workspace_try_claim(at))
                continue;
            if (step == STEP_SEAL)
                hti_retire_seal(domain, at);
            if (step == STEP_RECLAIM)
                budget -=
                    min_size(hti_retire_reclaim(domain, at, disposer, oldest, budget), budget);
            hti_workspace_deliver(at);
            if (step == STEP_TRIM)
                hti_workspace_trim(at, thorough);
            hti_workspace_unclaim(at);
        }
    }
    return budget == 0;
}

void hti_reclaim_last(struct domain *domain, const struct disposer *disposer)
{
    for (struct workspace *at = domain_workspaces(domain); at != NULL; at = at->next) {
        hti_retire_seal(domain, at);
        hti_retire_reclaim(domain, at, disposer, atomic_load(&domain->epochs.now), SIZE_MAX);
    }
}
