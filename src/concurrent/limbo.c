/* What has been unlinked waits in bags, each stamped with the epoch in which it was sealed. */
#include "concurrent/writer.h"

struct retired {
    void *what;
    uint32_t size;
    uint32_t kind; /* enum retiree */
};

enum { BAG_ITEMS = 62 }; /* fills 1 KiB */

struct bag {
    struct bag *next;
    uint64_t stamp;
    size_t count;
    struct retired items[BAG_ITEMS];
};

static size_t bag_size(void)
{
    return round_up(sizeof(struct bag), CACHE_LINE);
}

bool hti_limbo_reserve(struct writer writer)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    if (likely(limbo->open != NULL && limbo->open->count + 2 <= BAG_ITEMS))
        return true;
    struct bag *const bag = writer_alloc(writer, bag_size());
    if (bag == NULL)
        return false;
    bag->next = limbo->open;
    bag->count = 0;
    limbo->open = bag;
    return true;
}

void hti_limbo_retire(struct writer writer, enum retiree kind, void *what, size_t size)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    limbo->open->items[limbo->open->count++] = (struct retired){what, (uint32_t)size, kind};
    limbo->weight += max_size(size, LIMBO_LEAST_WEIGHT);
}

static void seal(struct writer writer)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    if (limbo->open == NULL)
        return;
    const uint64_t stamp = readers_seal(&writer.map->readers);
    *(limbo->sealed != NULL ? &limbo->last_sealed->next : &limbo->sealed) = limbo->open;
    for (struct bag *bag = limbo->open; bag != NULL; bag = bag->next) {
        bag->stamp = stamp;
        limbo->last_sealed = bag;
    }
    limbo->open = NULL;
    limbo->weight = 0;
}

/* A `release` that changes the map does so through another workspace, since this one is claimed. */
static void sweep(struct writer writer, uint64_t horizon)
{
    const struct config *const config = &writer.map->config;
    struct limbo *const limbo = &writer.workspace->limbo;
    while (limbo->sealed != NULL && limbo->sealed->stamp < horizon) {
        struct bag *const bag = limbo->sealed;
        limbo->sealed = bag->next;
        for (const struct retired *item = bag->items; item < bag->items + bag->count; item++) {
            if (item->kind == RETIRE_VALUE)
                config->release(item->what, config->hasher.ctx);
            if (item->kind == RETIRE_ENTRY)
                config_release(config, item->what);
            if (item->kind != RETIRE_VALUE)
                writer_free(writer, item->what, item->size);
        }
        writer_free(writer, bag, bag_size());
    }
}

void hti_limbo_collect(struct writer writer)
{
    seal(writer);
    const uint64_t horizon = hti_readers_horizon(&writer.map->readers);
    sweep(writer, horizon);

    /* A workspace may never be claimed again, so each collection also looks after one other. */
    struct workspace *other = writer.workspace->to_sweep;
    if (other == NULL)
        other = atomic_load(&writer.map->workspaces.all);
    writer.workspace->to_sweep = other->next;
    if (workspace_try_claim(other)) {
        const struct writer stand_in = {writer.map, other};
        seal(stand_in);
        sweep(stand_in, horizon);
        workspace_release(other);
    }
}

void hti_limbo_drain(struct writer writer)
{
    seal(writer);
    sweep(writer, UINT64_MAX);
}

static void each_idle_workspace(htrie_concurrent *map, uint64_t horizon)
{
    for (struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next) {
        if (!workspace_try_claim(at))
            continue;
        seal((struct writer){map, at});
        sweep((struct writer){map, at}, horizon);
        workspace_release(at);
    }
}

void htrie_concurrent_collect(htrie_concurrent *map)
{
    if (map == NULL || map->closing)
        return;
    each_idle_workspace(map, 0);
    each_idle_workspace(map, hti_readers_horizon(&map->readers));
}
