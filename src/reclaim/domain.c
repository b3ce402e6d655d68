/* Making and freeing a domain, and finding a writer a workspace in it. */
#include "memory/allocator.h"
#include "reclaim/reclaim.h"

static const htrie_allocator *domain_allocator(const struct domain *domain)
{
    const htrie_allocator *const allocator = &domain->first_workspace.allocator;
    return memory_is_malloc(allocator) ? NULL : allocator;
}

void hti_domain_init(struct domain *domain, const htrie_allocator *allocator, uint8_t entry_align,
                     bool fenced)
{
    hti_epochs_init(&domain->epochs, fenced);
    hti_workspace_init(&domain->first_workspace, allocator, entry_align);
    atomic_init(&domain->workspaces, &domain->first_workspace);
    domain->entry_align = entry_align;
}

void hti_domain_destroy(struct domain *domain)
{
    for (struct workspace *at = domain_workspaces(domain), *next; at != NULL; at = next) {
        next = at->next;
        hti_pool_clear(&at->pools[FOR_ENTRIES]);
        hti_pool_clear(&at->pools[FOR_NODES]);
        if (at != &domain->first_workspace)
            memory_free(domain_allocator(domain), at, sizeof *at);
    }
    hti_epochs_destroy(&domain->epochs, domain_allocator(domain));
}

static size_t pools_held(struct workspace *workspace)
{
    if (!hti_workspace_try_claim(workspace))
        return workspace_in_use(workspace, FOR_ENTRIES) + workspace_in_use(workspace, FOR_NODES);
    const size_t held =
        hti_pool_held(&workspace->pools[FOR_ENTRIES]) + hti_pool_held(&workspace->pools[FOR_NODES]);
    hti_workspace_unclaim(workspace);
    return held;
}

COLD size_t hti_domain_held(struct domain *domain)
{
    size_t held = hti_epochs_held(&domain->epochs);
    for (struct workspace *at = domain_workspaces(domain); at != NULL; at = at->next)
        held += (at != &domain->first_workspace ? sizeof *at : 0) + pools_held(at);
    return held;
}

/* It starts out claimed. */
static struct workspace *add_workspace(struct domain *domain)
{
    struct workspace *const workspace = memory_alloc(domain_allocator(domain), sizeof *workspace);
    if (workspace == NULL)
        return NULL;
    hti_workspace_init(workspace, domain_allocator(domain), domain->entry_align);
    atomic_init(&workspace->claimed, true);
    struct workspace *first = domain_workspaces(domain);
    do
        workspace->next = first;
    while (!atomic_compare_exchange_weak(&domain->workspaces, &first, workspace));
    return workspace;
}

struct workspace *hti_domain_claim(struct domain *domain, struct record *record)
{
    struct workspace *workspace = record != NULL ? record_workspace(record) : NULL;
    if (likely(workspace != NULL && hti_workspace_try_claim(workspace)))
        return workspace;
    workspace = domain_workspaces(domain);
    while (workspace != NULL && !hti_workspace_try_claim(workspace))
        workspace = workspace->next;
    if (workspace == NULL)
        workspace = add_workspace(domain);
    if (record != NULL)
        record_prefer(record, workspace);
    return workspace;
}
