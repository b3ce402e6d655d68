/* Filling a retire list, and working it off. */
#include "reclaim/reclaim.h"

enum { BAG_BYTES = 1024, BAG_ITEMS = (BAG_BYTES - sizeof(struct bag)) / sizeof(struct retired) };

static struct retired *bag_items(struct bag *bag)
{
    return (struct retired *)(void *)(bag + 1);
}

bool hti_retire_reserve(struct workspace *workspace)
{
    struct retire_list *const list = &workspace->retired;
    if (likely(list->open != NULL && list->open->count + BAG_MARGIN < list->open->capacity))
        return true;
    struct bag *bag = &list->own_bag.head;
    if (!list->own_bag_is_used) {
        *bag = (struct bag){.next = list->open, .capacity = OWN_BAG_ITEMS};
        list->own_bag_is_used = true;
    } else {
        const struct cell cell = hti_cell_alloc(workspace, FOR_NODES, BAG_BYTES);
        if (cell.at == NULL) {
            /* Finish this step within the margin, then reclaim, which frees a bag for the next. */
            list->starved = true;
            return list->open != NULL && list->open->count < list->open->capacity;
        }
        bag = (void *)cell.at;
        *bag =
            (struct bag){.next = list->open, .capacity = BAG_ITEMS, .offset = ref_offset(cell.ref)};
    }
    list->open = bag;
    return true;
}

void hti_retire(struct workspace *workspace, struct retired item, size_t bytes)
{
    struct retire_list *const list = &workspace->retired;
    bag_items(list->open)[list->open->count++] = item;
    list->waiting++;
    list->items++;
    list->bytes += bytes;
    list->releases += item.releases != 0;
}

void hti_retire_seal(struct domain *domain, struct workspace *workspace)
{
    struct retire_list *const list = &workspace->retired;
    list->items = list->bytes = list->releases = 0;
    list->starved = false;
    if (list->open == NULL)
        return;
    const uint64_t stamp = epochs_advance(&domain->epochs);
    *(list->sealed != NULL ? &list->last_sealed->next : &list->sealed) = list->open;
    for (struct bag *bag = list->open; bag != NULL; bag = bag->next) {
        bag->stamp = stamp;
        list->last_sealed = bag;
    }
    list->open = NULL;
}

/* ---- Working it off ---- */

struct pass {
    const struct domain *domain;
    struct workspace *workspace;
    struct disposer disposer;
    uint64_t oldest;
    size_t budget;
    size_t done;
};

static void run_pass(void *argument)
{
    struct pass *const pass = argument;
    struct workspace *const workspace = pass->workspace;
    struct retire_list *const list = &workspace->retired;
    const uint64_t now = atomic_load(&pass->domain->epochs.now);
    while (pass->done < pass->budget && list->sealed != NULL &&
           epoch_is_before(list->sealed->stamp, pass->oldest, now)) {
        struct bag *const bag = list->sealed;
        for (; bag->reclaimed < bag->count; bag->reclaimed++, list->waiting--, pass->done++)
            pass->disposer.dispose(pass->disposer.owner, workspace,
                                   &bag_items(bag)[bag->reclaimed]);
        list->sealed = bag->next;
        if (bag == &list->own_bag.head)
            list->own_bag_is_used = false;
        else
            hti_cell_free(workspace, FOR_NODES, (uint8_t *)bag, bag->offset, BAG_BYTES);
    }
}

/* Relaxed: a thread looks only for its own mark. */
static void mark_reclaimer(struct workspace *workspace, uintptr_t thread)
{
    atomic_store_explicit(&workspace->reclaimer, thread, memory_order_relaxed);
}

static void abandon_pass(void *argument)
{
    const struct pass *const pass = argument;
    mark_reclaimer(pass->workspace, 0);
    hti_workspace_unclaim(pass->workspace);
}

size_t hti_retire_reclaim(const struct domain *domain, struct workspace *workspace,
                          const struct disposer *disposer, uint64_t oldest, size_t budget)
{
    struct pass pass = {domain, workspace, *disposer, oldest, budget, 0};
    if (!disposer->runs_callbacks) {
        run_pass(&pass);
        return pass.done;
    }
    mark_reclaimer(workspace, system_thread());
    hti_system_with_cleanup(run_pass, abandon_pass, &pass);
    mark_reclaimer(workspace, 0);
    return pass.done;
}
