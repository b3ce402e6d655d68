/* The ends of a map, and moving an entry to one. */
#include "map/order.h"

#include "map/cursor.h"
#include "map/map.h"

static const uint8_t *entry_at_end(const htrie *map, enum age end)
{
    if (map == NULL || map->store.count == 0)
        return NULL;
    if (config_has(&map->store.config, IS_IN_ORDER))
        return store_entry(&map->store, map_order(map)->ends[end]);
    struct cursor cursor = cursor_start(map);
    return cursor_next(&cursor);
}

bool htrie_first(const htrie *map, htrie_entry *entry)
{
    return entry_describe(map_layout(map), entry_at_end(map, OLDER), entry);
}

bool htrie_last(const htrie *map, htrie_entry *entry)
{
    return entry_describe(map_layout(map), entry_at_end(map, NEWER), entry);
}

/* An entry that has been the oldest has left the cache, and so has its group. Each pop fetches the
 * group for the next pop, and the entry for the one after that. */
static void prepare_pops(const htrie *map, ref_t next)
{
    enum { FITS_CACHE = 1 << 15 };
    const struct config *const config = &map->store.config;
    if (map->store.count < FITS_CACHE || config_has(config, HAS_HASH))
        return;
    const uint8_t *const entry = store_entry(&map->store, next);
    const uint8_t *const after = store_entry(&map->store, order_neighbour(map, entry, NEWER));
    prefetch(after);
    prefetch(after + config->layout.size);
    const uint32_t place = entry_first_place(map, entry);
    const slot_t top = index_top_slot(map, place);
    if (!slot_is_usual(top))
        return;
    const size_t group = place & map->store.usual_mask;
    prefetch(group_tags(usual_leaf(top), group));
    prefetch(leaf_item(usual_leaf(top), rows_for(NULL, false), group, 0));
}

static NEVER_INLINE htrie_status pop_any(htrie *map, void *key, size_t *len, void *slot)
{
    /* By address, each call would pass again over all the chunks that the last ones emptied. */
    struct cursor cursor = cursor_at(map, 0);
    const uint8_t *const entry = cursor_next(&cursor);
    const htrie_status copied = hti_entry_copy_key(map_layout(map), entry, key, len);
    return copied == HTRIE_OK ? hti_map_drop(map, entry, removal_popping(key, slot)) : copied;
}

htrie_status htrie_pop(htrie *map, void *key, size_t *len, void *slot)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK || map->store.count == 0)
        return status != HTRIE_OK ? status : HTRIE_NOT_FOUND;
    if (!config_has(&map->store.config, IS_IN_ORDER))
        return pop_any(map, key, len, slot);
    const struct cell cell = pool_cell(&map->store.pool, map_order(map)->ends[OLDER]);
    prepare_pops(map, order_neighbour(map, cell.at, NEWER));
    const htrie_status copied = key != NULL || len != NULL
                                    ? hti_entry_copy_key(map_layout(map), cell.at, key, len)
                                    : HTRIE_OK;
    return copied == HTRIE_OK ? hti_map_drop_cell(map, cell, removal_popping(key, slot)) : copied;
}

ALWAYS_INLINE htrie_status move_found(htrie *map, const struct spot *spot, enum age end)
{
    const struct cell cell = {spot->entry, item_ref(leaf_item(spot->leaf, rows_for(NULL, false),
                                                              spot->group, spot->slot))};
    if (map_order(map)->ends[end] != cell.ref)
        order_move(map, cell, end);
    return HTRIE_OK;
}

static NEVER_INLINE htrie_status move_any(htrie *map, const void *key, size_t len, enum age end)
{
    const htrie_status status = store_check_change(&map->store, key, len);
    if (unlikely(status != HTRIE_OK))
        return status;
    struct spot spot;
    map_search_guarded(map, key, len, hti_map_hash(map, key, len), &spot);
    return spot.entry != NULL ? move_found(map, &spot, end) : HTRIE_NOT_FOUND;
}

ALWAYS_INLINE htrie_status move_as(struct shape shape, htrie *map, struct key key, enum age end)
{
    const struct layout layout = index_layout(map, shape);
    const uint64_t hash = index_hash(map, shape, key.bytes, key.len, TO_CHANGE);
    const struct probe probe = index_probe(map, shape, &layout, key, hash, TO_CHANGE);
    return likely(probe.verdict == VERDICT_PRESENT) ? move_found(map, &probe.spot, end)
                                                    : move_any(map, key.bytes, key.len, end);
}

static htrie_status move_to(htrie *map, const void *key, size_t len, enum age end)
{
    if (unlikely(map == NULL || !config_has(&map->store.config, IS_IN_ORDER)))
        return HTRIE_EINVAL;
    const enum route route = likely(key != NULL) ? change_route(map) : ROUTE_NONE;
    if (route == ROUTE_FIXED_8 && len == 8)
        return move_as((struct shape){KEY_FIXED, 8, 0, 0}, map, (struct key){key, 8}, end);
    if (route == ROUTE_COUNTED && len <= SHORT_KEY)
        return move_as((struct shape){.key_form = KEY_PREFIXED}, map, (struct key){key, len}, end);
    return move_any(map, key, len, end);
}

htrie_status htrie_move_to_end(htrie *map, const void *key, size_t len)
{
    return move_to(map, key, len, NEWER);
}

htrie_status htrie_move_slot_to_end(htrie *map, const void *slot)
{
    const htrie_status status = map_check_change(map);
    if (unlikely(status != HTRIE_OK))
        return status;
    const uint8_t *const entry = hti_entry_of_slot(map_layout(map), slot);
    if (unlikely(entry == NULL || !config_has(&map->store.config, IS_IN_ORDER)))
        return HTRIE_EINVAL;
    const ref_t newer = order_neighbour(map, entry, NEWER);
    if (newer != 0) {
        const ref_t ref = order_neighbour(map, store_entry(&map->store, newer), OLDER);
        order_move(map, (struct cell){unconst(entry), ref}, NEWER);
    }
    return HTRIE_OK;
}

htrie_status htrie_move_to_front(htrie *map, const void *key, size_t len)
{
    return move_to(map, key, len, OLDER);
}
