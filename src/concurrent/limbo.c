/* What has been unlinked waits in bags, each stamped with the epoch in which it was sealed. */
#include "concurrent/writer.h"

struct retired {
    void *what;
    uint32_t size;
    uint32_t kind; /* enum retiree */
};

enum {
    BAG_ITEMS = 62,                /* fills 1 KiB */
    BAG_MARGIN = MAX_BRANCHES + 2, /* the most that one removal retires */
    SWEEP_FACTOR = 4, /* of what is sealed: no write pays for a whole backlog, yet one shrinks */
};

struct bag {
    struct bag *next;
    uint64_t stamp;
    size_t count;
    size_t weight;
    struct retired items[BAG_ITEMS];
};

static size_t bag_size(void)
{
    return round_up(sizeof(struct bag), CACHE_LINE);
}

bool hti_limbo_reserve(struct writer writer)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    if (likely(limbo->open != NULL && limbo->open->count + BAG_MARGIN < BAG_ITEMS))
        return true;
    struct bag *const bag = writer_alloc(writer, bag_size());
    if (bag == NULL) {
        /* Finish this change within the margin, then collect, which frees the bag for the next. */
        limbo->weight = max_size(limbo->weight, LIMBO_DUE);
        return limbo->open != NULL && limbo->open->count < BAG_ITEMS;
    }
    bag->next = limbo->open;
    bag->count = bag->weight = 0;
    limbo->open = bag;
    return true;
}

void hti_limbo_retire(struct writer writer, enum retiree kind, void *what, size_t size)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    limbo->open->items[limbo->open->count++] = (struct retired){what, (uint32_t)size, kind};
    hti_limbo_weigh(writer, max_size(size, LIMBO_LEAST_WEIGHT));
}

void hti_limbo_weigh(struct writer writer, size_t bytes)
{
    writer.workspace->limbo.open->weight += bytes;
    writer.workspace->limbo.weight += bytes;
}

/* Returns the weight that may be swept in return. */
static size_t seal(struct writer writer)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    const size_t budget =
        SWEEP_FACTOR * min_size(max_size(limbo->weight, LIMBO_DUE), SIZE_MAX / SWEEP_FACTOR);
    if (limbo->open == NULL)
        return budget;
    const uint64_t stamp = readers_seal(&writer.map->readers);
    *(limbo->sealed != NULL ? &limbo->last_sealed->next : &limbo->sealed) = limbo->open;
    for (struct bag *bag = limbo->open; bag != NULL; bag = bag->next) {
        bag->stamp = stamp;
        limbo->last_sealed = bag;
    }
    limbo->open = NULL;
    limbo->weight = 0;
    return budget;
}

static void free_left_behind(struct writer writer, const struct leaf *leaf, size_t size)
{
    for (size_t at = 0; at < (size - sizeof *leaf) / sizeof(slot_t); at++) {
        const slot_t slot = atomic_load(&leaf->slots[at]);
        if ((slot & TAG_MASK) == TAG_LEFT_BEHIND)
            writer_free(writer, slot_entry(slot), entry_cell_size(writer.map, slot_entry(slot)));
    }
}

static void dispose(struct writer writer, const struct retired *item)
{
    const struct config *const config = &writer.map->config;
    if (item->kind == RETIRE_VALUE) {
        config_release_value(config, item->what);
        return;
    }
    if (item->kind == RETIRE_ENTRY)
        config_release(config, item->what);
    if (item->kind == RETIRE_LEAF)
        free_left_behind(writer, item->what, item->size);
    writer_free(writer, item->what, item->size);
}

/* Returns whether it freed anything. Relaxed: a thread looks only for its own mark. */
static bool sweep(struct writer writer, uint64_t horizon, size_t budget)
{
    struct limbo *const limbo = &writer.workspace->limbo;
    bool swept = false;
    atomic_store_explicit(&writer.workspace->sweeper, system_thread(), memory_order_relaxed);
    for (; budget != 0 && limbo->sealed != NULL && limbo->sealed->stamp < horizon; swept = true) {
        struct bag *const bag = limbo->sealed;
        limbo->sealed = bag->next;
        budget -= min_size(budget, bag->weight);
        for (size_t i = 0; i < bag->count; i++)
            dispose(writer, &bag->items[i]);
        writer_free(writer, bag, bag_size());
    }
    atomic_store_explicit(&writer.workspace->sweeper, 0, memory_order_relaxed);
    return swept;
}

/* A `release` may change the map, through another workspace. If that swept too, and so on, the
 * nesting would deepen with the data. */
static bool inside_release(const htrie_concurrent *map)
{
    for (const struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next)
        if (atomic_load_explicit(&at->sweeper, memory_order_relaxed) == system_thread())
            return true;
    return false;
}

static bool sweep_if_idle(struct writer writer, uint64_t horizon, bool all)
{
    if (!workspace_try_claim(writer.workspace))
        return false;
    const size_t budget = seal(writer);
    const bool swept = sweep(writer, horizon, all ? SIZE_MAX : budget);
    workspace_release(writer.workspace);
    return swept;
}

bool hti_limbo_collect(struct writer writer)
{
    htrie_concurrent *const map = writer.map;
    if (inside_release(map))
        return false;
    const size_t budget = seal(writer);
    const uint64_t horizon = hti_readers_horizon(&map->readers);
    const bool swept = sweep(writer, horizon, budget);

    /* A workspace may never be claimed again, so each collection also looks after one other. */
    for (struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next)
        if (sweep_if_idle((struct writer){map, at}, horizon, false))
            return true;
    return swept;
}

void hti_limbo_drain(struct writer writer)
{
    seal(writer);
    sweep(writer, UINT64_MAX, SIZE_MAX);
}

void htrie_concurrent_collect(htrie_concurrent *map)
{
    if (map == NULL || map->closing || inside_release(map))
        return;
    /* The first round only seals. */
    for (int round = 0; round < 2; round++) {
        const uint64_t horizon = round == 0 ? 0 : hti_readers_horizon(&map->readers);
        for (struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next)
            sweep_if_idle((struct writer){map, at}, horizon, true);
    }
}
