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
    const bool callbacks = config->hasher.hash != NULL;
    hold_if(callbacks, &map->store.holds);
    const uint64_t hash = hash_first(&config->hasher, key, len);
    const struct placed placed = config->hasher.equal != NULL
                                     ? hti_map_place_hashed(map, key, len, hash)
                                     : map_place_as(map, config->layout.key_form, key, len, hash);
    unhold_if(callbacks, &map->store.holds);
    return placed;
}

/* ---- set and add ---- */

static NEVER_INLINE htrie_status set_any(htrie *map, const void *key, size_t len, const void *value)
{
    if (map == NULL || !value_is_valid(&map->store.config.layout, value))
        return HTRIE_EINVAL;
    return store_finish_set(&map->store, hti_map_place(map, key, len), key, len, value);
}

static NEVER_INLINE htrie_status set_further(htrie *map, const void *key, size_t len,
                                             const void *value, uint64_t hash)
{
    const struct placed placed = hti_map_place_hashed(map, key, len, hash);
    return store_finish_set(&map->store, placed, key, len, value);
}

ALWAYS_INLINE htrie_status set_as(enum key_form form, htrie *map, const void *key, size_t len,
                                  const void *value)
{
    const uint64_t hash = hash_default(&map->store.config.hasher, key, len);
    const struct layout layout = routed_layout(form, form != KEY_FIXED);
    const struct glance glance = index_glance(map, &layout, form, key, len, hash, TO_CHANGE);
    uint8_t *entry = glance.spot.entry;
    if (glance.verdict == VERDICT_ABSENT)
        entry = map_insert_at_home(map, &layout, form, key, len, &glance.spot);
    if (unlikely(glance.verdict == VERDICT_UNSURE || entry == NULL))
        return set_further(map, key, len, value, hash);
    store_pointer(entry, value);
    return HTRIE_OK;
}
DEFINE_ROUTES(htrie_status, set_as, (htrie * map, const void *key, size_t len, const void *value),
              map, key, len, value)

htrie_status htrie_set(htrie *map, const void *key, size_t len, const void *value)
{
    if (likely(map != NULL) && likely(key != NULL) && !is_held(&map->store.holds))
        RETURN_IF_ROUTED(map->index.set_route, set_as, map, key, len, value);
    return set_any(map, key, len, value);
}

htrie_status htrie_add(htrie *map, const void *key, size_t len, const void *value)
{
    if (unlikely(map == NULL || !value_is_valid(&map->store.config.layout, value)))
        return HTRIE_EINVAL;
    return store_finish_add(&map->store, hti_map_place(map, key, len), value);
}

/* ---- upsert ---- */

static NEVER_INLINE void *upsert_any(htrie *map, const void *key, size_t len, htrie_status *status)
{
    if (map == NULL)
        return upsert_refused(status);
    return store_finish_upsert(&map->store, hti_map_place(map, key, len), status);
}

ALWAYS_INLINE void *upsert_as(enum key_form form, htrie *map, const void *key, size_t len,
                              htrie_status *status)
{
    const uint64_t hash = hash_default(&map->store.config.hasher, key, len);
    return store_finish_upsert(&map->store, map_place_as(map, form, key, len, hash), status);
}
DEFINE_ROUTES(void *, upsert_as, (htrie * map, const void *key, size_t len, htrie_status *status),
              map, key, len, status)

void *htrie_upsert(htrie *map, const void *key, size_t len, htrie_status *status)
{
    if (likely(map != NULL) && likely(key != NULL) && !is_held(&map->store.holds))
        RETURN_IF_ROUTED(map->index.route, upsert_as, map, key, len, status);
    return upsert_any(map, key, len, status);
}
