/* The ends of a map, and moving an entry to one. */
#include "map/order.h"

#include "map/cursor.h"
#include "map/map.h"

static const uint8_t *entry_at_end(const htrie *map, enum end end)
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

htrie_status htrie_pop(htrie *map, void *key, size_t *len, void *slot)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK || map->store.count == 0)
        return status != HTRIE_OK ? status : HTRIE_NOT_FOUND;
    /* By address, each call would pass again over all the chunks that the last ones emptied. */
    struct cursor cursor = cursor_at(map, 0);
    const uint8_t *const entry = config_has(&map->store.config, IS_IN_ORDER)
                                     ? entry_at_end(map, OLDER)
                                     : cursor_next(&cursor);
    const htrie_status copied = hti_entry_copy_key(map_layout(map), entry, key, len);
    return copied == HTRIE_OK ? hti_map_drop(map, entry, fate_popped(key, slot)) : copied;
}

ALWAYS_INLINE htrie_status move_to(htrie *map, const void *key, size_t len, enum end end)
{
    if (unlikely(map == NULL || !config_has(&map->store.config, IS_IN_ORDER)))
        return HTRIE_EINVAL;
    const htrie_status status = store_check_change(&map->store, key, len);
    if (unlikely(status != HTRIE_OK))
        return status;
    struct spot spot;
    map_search_held(map, key, len, hti_map_hash(map, key, len), &spot);
    if (spot.entry == NULL)
        return HTRIE_NOT_FOUND;
    const struct cell cell = {
        spot.entry, item_ref(leaf_item(spot.leaf, rows_for(NULL, false), spot.group, spot.slot))};
    if (map_order(map)->ends[end] != cell.ref) {
        order_unlink(map, cell);
        order_put_at(map, cell, end);
    }
    return HTRIE_OK;
}

htrie_status htrie_move_to_end(htrie *map, const void *key, size_t len)
{
    return move_to(map, key, len, NEWER);
}

htrie_status htrie_move_to_front(htrie *map, const void *key, size_t len)
{
    return move_to(map, key, len, OLDER);
}
