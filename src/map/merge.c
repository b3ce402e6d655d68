/* merge. */
#include "map/cursor.h"
#include "map/map.h"

enum { STACK_BITS = 2048 };

struct transfer {
    htrie *to;
    const htrie *from;
    htrie_copy_fn copy;
    void *ctx;
    uint8_t *added; /* a bit for each entry of `from`, in cursor order */
    size_t seen;
};

static bool was_added(const struct transfer *transfer, size_t i)
{
    return (transfer->added[i / 8] >> i % 8 & 1) != 0;
}

static htrie_status add_missing(struct transfer *transfer)
{
    const struct layout *const layout = &transfer->from->store.config.layout;
    struct cursor cursor = cursor_start(transfer->from);
    for (const uint8_t *entry; (entry = cursor_next(&cursor)) != NULL; transfer->seen++) {
        const htrie_status status =
            map_add_copy(transfer->to, layout, entry, transfer->copy, transfer->ctx);
        if (status < 0)
            return status;
        if (status == HTRIE_OK)
            transfer->added[transfer->seen / 8] |= (uint8_t)(1U << transfer->seen % 8);
    }
    return HTRIE_OK;
}

static void take_back(const struct transfer *transfer)
{
    struct cursor cursor = cursor_start(transfer->from);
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
    struct cursor cursor = cursor_start(transfer->from);
    hold(&store->holds);
    for (size_t i = 0; i < transfer->seen; i++) {
        const uint8_t *const entry = cursor_next(&cursor);
        if (was_added(transfer, i))
            continue;
        const struct key key = entry_key(theirs, entry);
        const uint8_t *const ours =
            hti_index_find(transfer->to, key.bytes, key.len,
                           hti_hash(&store->config, GENERATION_FIRST, key.bytes, key.len));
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
    /* A packed map's keys do not stay where they are. */
    if (map->store.config.layout.key_form == KEY_BORROWED &&
        config_has(&other->store.config, IS_PACKED))
        return HTRIE_EINVAL;
    if (is_held(&map->store.holds))
        return HTRIE_EBUSY;
    if (other->store.count == 0)
        return HTRIE_OK;

    /* With the same secret, the keys may come in the map's own order of position. */
    const bool in_order = map->store.config.secret == other->store.config.secret;
    if (in_order && hti_index_reserve(map, other->store.count, false) != HTRIE_OK)
        return HTRIE_ENOMEM;

    uint8_t on_stack[STACK_BITS / 8];
    const size_t size = other->store.count / 8 + 1;
    const struct piece added = size <= sizeof on_stack
                                   ? (struct piece){on_stack, size}
                                   : hti_spares_draw(&map->store.pool, size, size);
    if (added.at == NULL)
        return HTRIE_ENOMEM;

    struct transfer transfer = {map, other, copy, ctx, memset(added.at, 0, size), 0};
    hold(&other->store.holds);
    const htrie_status status = add_missing(&transfer);
    if (status != HTRIE_OK)
        take_back(&transfer);
    else if (conflict != NULL)
        settle_conflicts(&transfer, conflict);
    unhold(&other->store.holds);
    if (added.at != on_stack)
        hti_spares_return(&map->store.pool, added);
    return status;
}
