/* set, add and upsert. */
#include "map/map.h"

struct placed hti_map_place_hashed(htrie *map, const void *key, size_t len, uint64_t hash)
{
    struct spot spot;
    hti_index_search(map, key, len, hash, &spot);
    if (spot.entry != NULL)
        return (struct placed){spot.entry, HTRIE_EXISTS};
    if (!spot_has_room(&spot)) {
        const htrie_status status = hti_index_make_room(map, key, len, hash, &spot);
        if (status != HTRIE_OK)
            return (struct placed){NULL, status};
    }
    const struct cell cell = store_make(&map->store, key, len);
    if (cell.at == NULL)
        return (struct placed){NULL, pool_error(&map->store.pool)};
    index_insert(map, &spot, cell);
    map->store.count++;
    return (struct placed){cell.at, HTRIE_OK};
}

struct placed hti_map_place(htrie *map, const void *key, size_t len)
{
    const htrie_status status =
        map != NULL ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return (struct placed){NULL, status};
    const struct config *const config = &map->store.config;
    if (config->hasher.hash == NULL)
        return map_place_as(map, config->layout.key_form, key, len,
                            hash_default(&config->hasher, key, len));
    hold(&map->store.holds);
    const struct placed placed =
        hti_map_place_hashed(map, key, len, hash_first(&config->hasher, key, len));
    unhold(&map->store.holds);
    return placed;
}

ALWAYS_INLINE struct placed place_as(htrie *map, enum key_form form, const void *key, size_t len)
{
    return map_place_as(map, form, key, len, hash_default(&map->store.config.hasher, key, len));
}

ALWAYS_INLINE struct placed place(htrie *map, const void *key, size_t len)
{
    if (unlikely(map == NULL || key == NULL || is_held(&map->store.holds)))
        return hti_map_place(map, key, len);
    if (map->route == ROUTE_COUNTED) {
        /* NOLINTBEGIN(bugprone-branch-clone): a copy for each of XXH3's cases */
        if (len - 4 <= 4)
            return place_as(map, KEY_COUNTED, key, len);
        if (len - 9 <= SHORT_KEY - 9)
            return place_as(map, KEY_COUNTED, key, len);
        if (len - 1 <= 2)
            return place_as(map, KEY_COUNTED, key, len);
        /* NOLINTEND(bugprone-branch-clone) */
    } else if (likely(map->route == ROUTE_FIXED8 && len == 8)) {
        return place_as(map, KEY_FIXED, key, 8);
    }
    return hti_map_place(map, key, len);
}

htrie_status htrie_set(htrie *map, const void *key, size_t len, const void *value)
{
    if (unlikely(map == NULL || !value_is_valid(&map->store.config.layout, value)))
        return HTRIE_EINVAL;
    return store_finish_set(&map->store, place(map, key, len), key, len, value);
}

htrie_status htrie_add(htrie *map, const void *key, size_t len, const void *value)
{
    if (unlikely(map == NULL || !value_is_valid(&map->store.config.layout, value)))
        return HTRIE_EINVAL;
    return store_finish_add(&map->store, place(map, key, len), value);
}

void *htrie_upsert(htrie *map, const void *key, size_t len, htrie_status *status)
{
    if (unlikely(map == NULL))
        return upsert_refused(status);
    return store_finish_upsert(&map->store, place(map, key, len), status);
}
