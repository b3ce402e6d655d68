/* remove and take. */
#include "map/map.h"

static NEVER_INLINE void search_held(const htrie *map, const void *key, size_t len,
                                     struct spot *spot)
{
    hold(&map->store.holds);
    hti_index_search(map, key, len, hash_first(&map->store.config.hasher, key, len), spot);
    unhold(&map->store.holds);
}

ALWAYS_INLINE htrie_status remove_key(htrie *map, const void *key, size_t len, struct fate fate)
{
    const htrie_status status =
        map != NULL ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
    if (unlikely(status != HTRIE_OK))
        return status;
    const struct config *const config = &map->store.config;
    struct spot spot;
    if (unlikely(config->hasher.hash != NULL)) {
        search_held(map, key, len, &spot);
    } else {
        const uint64_t hash = hash_default(&config->hasher, key, len);
        const struct glance glance = index_glance(map, config->layout.key_form, key, len, hash);
        spot = glance.spot;
        if (unlikely(glance.verdict == VERDICT_UNSURE))
            hti_index_search(map, key, len, hash, &spot);
    }
    if (spot.entry == NULL)
        return HTRIE_NOT_FOUND;
    store_finish_remove(&map->store, index_remove(map, &spot, hash_place(spot.hash)), fate);
    return HTRIE_OK;
}

htrie_status htrie_remove(htrie *map, const void *key, size_t len)
{
    return remove_key(map, key, len, (struct fate){.release = true});
}

htrie_status htrie_take(htrie *map, const void *key, size_t len, void *slot)
{
    return remove_key(map, key, len, (struct fate){.slot = slot});
}
