/*
 * Epoch-based reclamation: freeing what has been unlinked, once no reader can still hold it.
 *
 *   epoch.h       a record for each thread, in which it announces the epoch that it entered in
 *   workspace.h   what a writer allocates from, and retires to
 *   retire.h      a workspace's list of what waits to be freed
 *
 *   reader                              writer
 *   announce the epoch                  unlink, and retire
 *      :                                stamp the batch with the epoch, and advance the epoch
 *      : <--------- barrier ----------- impose a barrier on all threads
 *   read the structure                  scan the announcements for the oldest epoch
 *   leave                               dispose of the batches from before that
 *
 * Either the scan sees the announcement, or the reader sees the unlink, which must be sequentially
 * consistent. That needs a full fence between the reader's first two steps, a third of a lookup's
 * time. Where the system allows, the writer's barrier stands in for it. A reader that is preempted
 * holds the oldest epoch back, so a writer whose retire list grows long yields the processor a few
 * times, outside its own guard.
 *
 * Nothing here knows what is retired. The caller passes a disposer.
 */
#ifndef HTRIE_RECLAIM_RECLAIM_H
#define HTRIE_RECLAIM_RECLAIM_H

#include "reclaim/workspace.h"

/* One structure's threads and garbage. A stalled reader holds back no other domain. */
struct domain {
    struct epochs epochs;
    _Atomic(struct workspace *) workspaces; /* newest first */
    uint8_t entry_align;
    struct workspace first_workspace;
};

/* It is passed to each call and never stored, since a domain may outlive this copy of the code. */
struct disposer {
    void (*dispose)(void *owner, struct workspace *workspace, struct retired *item);
    void *owner;
    bool runs_callbacks; /* the user's, which may come back into the domain, or never return */
};

/* ---- domain.c ---- */

/* `allocator` may be NULL. If `fenced`, readers fence, and writers impose no barrier. */
void hti_domain_init(struct domain *domain, const htrie_allocator *allocator, uint8_t entry_align,
                     bool fenced);

/* Frees every cell, whether or not it has been retired. */
void hti_domain_destroy(struct domain *domain);

/* The bytes that it has from the allocator. Of a workspace that a writer has claimed, only the
 * cells in use can be known. */
size_t hti_domain_held(struct domain *domain);

/* NULL if all are taken and there is no memory for another. `record` may be NULL. */
struct workspace *hti_domain_claim(struct domain *domain, struct record *record);

static inline struct workspace *domain_workspaces(const struct domain *domain)
{
    return atomic_load(&domain->workspaces);
}

/* ---- reclaim.c ---- */

/* About the most items that a call on one key reclaims at a go. It is several times what calls for
 * a scan, so that a backlog shrinks. */
enum { RECLAIM_BUDGET = 2048 };

/* Whether a claimed workspace has retired enough to be worth a scan. */
bool hti_reclaim_is_due(const struct domain *domain, const struct workspace *workspace);

/* These two are called with no workspace claimed, and outside the caller's own guard. The second
 * goes through every workspace, and returns whether it used up its budget. */
void hti_reclaim_some(struct domain *domain, struct workspace *workspace,
                      const struct disposer *disposer);
bool hti_reclaim_all(struct domain *domain, const struct disposer *disposer, bool thorough,
                     size_t budget);

/* Disposes of all that is retired, in a domain that no other thread uses any more. */
void hti_reclaim_last(struct domain *domain, const struct disposer *disposer);

/* Whether this thread may itself be holding the oldest epoch back, or is inside a callback. */
bool hti_reclaim_is_blocked_by_caller(const struct domain *domain);

/* ---- retire.c ---- */

/* Stamps a claimed workspace's open bags. */
void hti_retire_seal(struct domain *domain, struct workspace *workspace);

/* Disposes of about `budget` items from before the `oldest` epoch, or as many as there are, and
 * returns how many. If the thread is cancelled in a callback, the workspace is given up in good
 * order. */
size_t hti_retire_reclaim(const struct domain *domain, struct workspace *workspace,
                          const struct disposer *disposer, uint64_t oldest, size_t budget);

#endif
