/* remove and take. */
#include "map/map.h"

static NEVER_INLINE htrie_status remove_any(htrie *map, const void *key, size_t len,
                                            struct fate fate)
{
    const htrie_status status =
        map != NULL ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return status;
    const struct hasher *const hasher = &map->store.config.hasher;
    struct spot spot;
    hold_if(hasher->hash != NULL, &map->store.holds);
    hti_index_search(map, key, len, hash_first(hasher, key, len), &spot);
    unhold_if(hasher->hash != NULL, &map->store.holds);
    if (spot.entry == NULL)
        return HTRIE_NOT_FOUND;
    const ref_t ref = index_remove(map, &spot, hash_place(spot.hash));
    store_finish_remove(&map->store, (struct cell){spot.entry, ref},
                        store_entry_size(&map->store, ref), fate);
    return HTRIE_OK;
}

ALWAYS_INLINE htrie_status remove_as(enum key_form form, htrie *map, const void *key, size_t len,
                                     struct fate fate)
{
    const struct config *const config = &map->store.config;
    const uint64_t hash = hash_default(&config->hasher, key, len);
    const struct glance glance =
        index_glance(map, &config->layout, form, key, len, hash, TO_CHANGE);
    if (unlikely(glance.verdict == VERDICT_UNSURE))
        return remove_any(map, key, len, fate);
    if (glance.verdict == VERDICT_ABSENT)
        return HTRIE_NOT_FOUND;
    const struct cell cell = {glance.spot.entry, index_remove_at_home(map, &glance.spot)};
    store_finish_remove(&map->store, cell, entry_size_as(&config->layout, form, len), fate);
    return HTRIE_OK;
}
DEFINE_ROUTES(htrie_status, remove_as, (htrie * map, const void *key, size_t len, struct fate fate),
              map, key, len, fate)

ALWAYS_INLINE htrie_status remove_key(htrie *map, const void *key, size_t len, struct fate fate)
{
    if (likely(map != NULL) && likely(key != NULL) && !is_held(&map->store.holds))
        RETURN_IF_ROUTED(map->index.route, remove_as, map, key, len, fate);
    return remove_any(map, key, len, fate);
}

htrie_status htrie_remove(htrie *map, const void *key, size_t len)
{
    return remove_key(map, key, len, (struct fate){.release = true});
}

htrie_status htrie_take(htrie *map, const void *key, size_t len, void *slot)
{
    return remove_key(map, key, len, (struct fate){.slot = slot});
}
