/* clone and merge. */
#include "map/cursor.h"
#include "map/map.h"

struct transfer {
    htrie *to;
    const htrie *from;
    htrie_copy_fn copy;
    void *ctx;
    uint8_t *added; /* a bit for each entry of `from`, in cursor order; or NULL */
    size_t seen;
};

static bool was_added(const struct transfer *transfer, size_t i)
{
    return (transfer->added[i / 8] >> i % 8 & 1) != 0;
}

static htrie_status add_missing(struct transfer *transfer)
{
    const struct layout *const layout = &transfer->from->store.config.layout;
    struct cursor cursor = cursor_start(transfer->from, 0);
    for (const uint8_t *entry; (entry = cursor_next(&cursor)) != NULL; transfer->seen++) {
        const struct key key = entry_key(layout, entry);
        const struct placed placed = hti_map_place(transfer->to, key.bytes, key.len);
        if (placed.entry == NULL)
            return placed.status;
        if (placed.status == HTRIE_EXISTS)
            continue;
        if (!hti_store_copy_value(&transfer->to->store, placed.entry, entry, transfer->copy,
                                  transfer->ctx)) {
            htrie_take(transfer->to, key.bytes, key.len, NULL);
            return HTRIE_ENOMEM;
        }
        if (transfer->added != NULL)
            transfer->added[transfer->seen / 8] |= (uint8_t)(1U << transfer->seen % 8);
    }
    return HTRIE_OK;
}

static void take_back(const struct transfer *transfer)
{
    struct cursor cursor = cursor_start(transfer->from, 0);
    for (size_t i = 0; i < transfer->seen; i++) {
        const struct key key =
            entry_key(&transfer->from->store.config.layout, cursor_next(&cursor));
        if (was_added(transfer, i))
            htrie_remove(transfer->to, key.bytes, key.len);
    }
}

static void settle_conflicts(const struct transfer *transfer, htrie_conflict_fn conflict)
{
    const struct layout *const theirs = &transfer->from->store.config.layout;
    const struct store *const store = &transfer->to->store;
    struct cursor cursor = cursor_start(transfer->from, 0);
    hold(&store->holds);
    for (size_t i = 0; i < transfer->seen; i++) {
        const uint8_t *const entry = cursor_next(&cursor);
        if (was_added(transfer, i))
            continue;
        const struct key key = entry_key(theirs, entry);
        const uint8_t *const ours =
            hti_index_find(transfer->to, key.bytes, key.len,
                           hash_first(&store->config.hasher, key.bytes, key.len));
        if (ours == NULL)
            continue;
        const struct key our_key = entry_key(&store->config.layout, ours);
        conflict(our_key.bytes, our_key.len, entry_slot(&store->config.layout, ours),
                 entry_value(theirs, entry), transfer->ctx);
    }
    unhold(&store->holds);
}

htrie_status htrie_merge(htrie *map, const htrie *other, htrie_conflict_fn conflict,
                         htrie_copy_fn copy, void *ctx)
{
    if (map == NULL || other == NULL || map == other ||
        !configs_can_copy(&map->store.config, &other->store.config, copy))
        return HTRIE_EINVAL;
    if (is_held(&map->store.holds))
        return HTRIE_EBUSY;
    if (other->store.count == 0)
        return HTRIE_OK;

    struct pool *const pool = &map->store.pool;
    const size_t size = round_up(other->store.count / 8 + 1, pool->align);
    const struct cell added = hti_pool_alloc(pool, size);
    if (added.at == NULL)
        return pool_error(pool);
    memset(added.at, 0, size);

    struct transfer transfer = {map, other, copy, ctx, added.at, 0};
    hold(&other->store.holds);
    const htrie_status status = add_missing(&transfer);
    if (status != HTRIE_OK)
        take_back(&transfer);
    else if (conflict != NULL)
        settle_conflicts(&transfer, conflict);
    unhold(&other->store.holds);
    pool_free(pool, added, size);
    return status;
}

htrie_status htrie_clone(const htrie *map, htrie_copy_fn copy, void *ctx, htrie **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (map == NULL || !configs_can_copy(&map->store.config, &map->store.config, copy))
        return HTRIE_EINVAL;
    htrie *const clone = memory_alloc(&map->store.pool.allocator, sizeof *clone);
    if (clone == NULL)
        return HTRIE_ENOMEM;
    clone->store.config = map->store.config;
    map_init(clone, &map->store.pool.allocator);

    struct transfer transfer = {.to = clone, .from = map, .copy = copy, .ctx = ctx};
    hold(&map->store.holds);
    const htrie_status status =
        hti_index_expect_copy(clone, map) ? add_missing(&transfer) : HTRIE_ENOMEM;
    unhold(&map->store.holds);
    if (status == HTRIE_OK)
        *out = clone;
    else
        htrie_destroy(clone);
    return status;
}
