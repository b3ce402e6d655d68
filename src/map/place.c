/* Finding or inserting a key, in the general case. */
#include "entry/options.h"
#include "map/map.h"

static uint8_t *insert_packed(const htrie *map, const struct spot *spot, const void *key)
{
    const struct layout *const layout = &map->store.config.layout;
    uint8_t *const entry = leaf_claim(spot->leaf, rows_for(layout, true), hash_place(spot->hash),
                                      hash_tag(spot->hash));
    if (pool_is_checked(&map->store.pool))
        hti_unpoison(entry, layout->size);
    entry_zero_value(layout, entry);
    entry_put_key_as(layout, KEY_FIXED, entry, key, layout->key_size);
    return entry;
}

ALWAYS_INLINE struct placed insert_at(htrie *map, const void *key, size_t len,
                                      const struct spot *spot)
{
    struct cell cell = {NULL, 0};
    if (config_has(&map->store.config, IS_PACKED)) {
        cell.at = insert_packed(map, spot, key);
    } else {
        cell = store_make(&map->store, key, len);
        if (cell.at == NULL)
            return (struct placed){NULL, hti_pool_error(&map->store.pool)};
        index_insert(map, spot, cell);
    }
    map->store.count++;
    return (struct placed){cell.at, HTRIE_OK};
}

static NEVER_INLINE struct placed insert_after_growing(htrie *map, const void *key, size_t len,
                                                       uint64_t hash, struct spot *spot)
{
    /* The key may lie in an entry that is about to move. */
    alignas(MEMORY_ALIGN) uint8_t kept[MAX_PACKED];
    if (config_has(&map->store.config, IS_PACKED))
        key = memcpy(kept, key, len);
    const htrie_status status = hti_index_make_room(map, key, len, hash, spot);
    return status == HTRIE_OK ? insert_at(map, key, len, spot) : (struct placed){NULL, status};
}

struct placed hti_map_insert_at(htrie *map, const void *key, size_t len, uint64_t hash,
                                struct spot *spot)
{
    return likely(spot_has_room(spot)) ? insert_at(map, key, len, spot)
                                       : insert_after_growing(map, key, len, hash, spot);
}

struct placed hti_map_place_hashed(htrie *map, const void *key, size_t len, uint64_t hash)
{
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    hold_if(callbacks, &map->store.holds);
    struct spot spot;
    hti_index_search(map, key, len, hash, &spot);
    const struct placed placed = spot.entry != NULL ? (struct placed){spot.entry, HTRIE_EXISTS}
                                                    : hti_map_insert_at(map, key, len, hash, &spot);
    unhold_if(callbacks, &map->store.holds);
    return placed;
}

struct placed hti_map_place(htrie *map, const void *key, size_t len)
{
    const htrie_status status =
        map != NULL ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return (struct placed){NULL, status};
    const uint64_t hash =
        index_hash(map, shape_of(&map->store.config), key_or_empty(key), len, TO_CHANGE);
    return hti_map_place_hashed(map, key, len, hash);
}
