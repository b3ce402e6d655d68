/*
 * get and find.
 *
 * A lookup in a large map waits for two cache misses, and the processor overlaps as many lookups
 * as fit its window: each instruction counts. So the common cases are straight-line code, and
 * leave by a tail call for anything else, which spares them from saving registers.
 */
#include "map/map.h"

ALWAYS_INLINE const uint8_t *find_any(const htrie *map, const void *key, size_t len)
{
    if (map == NULL || check_key(&map->store.config.layout, key, len) != HTRIE_OK)
        return NULL;
    const struct config *const config = &map->store.config;
    const uint64_t hash = hash_first(&config->hasher, key, len);
    if (config->hasher.equal != NULL)
        return hti_index_find(map, key, len, hash);
    return map_find_as(map, config->layout.key_form, key, len, hash);
}

/* ---- get ---- */

static NEVER_INLINE void *get_any(const htrie *map, const void *key, size_t len)
{
    const uint8_t *const entry = find_any(map, key, len);
    return entry != NULL ? entry_value(&map->store.config.layout, entry) : NULL;
}

static NEVER_INLINE void *get_further(const htrie *map, const void *key, size_t len, uint64_t hash)
{
    const uint8_t *const entry = hti_index_find(map, key, len, hash);
    return entry != NULL ? entry_value(&map->store.config.layout, entry) : NULL;
}

ALWAYS_INLINE void *get_as(enum key_form form, const htrie *map, const void *key, size_t len)
{
    const struct config *const config = &map->store.config;
    const uint64_t hash = hash_default(&config->hasher, key, len);
    const struct glance glance = index_glance(map, &config->layout, form, key, len, hash, TO_READ);
    if (unlikely(glance.verdict == VERDICT_UNSURE))
        return get_further(map, key, len, hash);
    return glance.verdict == VERDICT_PRESENT ? entry_value(&config->layout, glance.spot.entry)
                                             : NULL;
}
DEFINE_ROUTES(void *, get_as, (const htrie *map, const void *key, size_t len), map, key, len)

void *htrie_get(const htrie *map, const void *key, size_t len)
{
    if (likely(map != NULL) && likely(key != NULL))
        RETURN_IF_ROUTED(map->index.route, get_as, map, key, len);
    return get_any(map, key, len);
}

/* ---- find ---- */

static NEVER_INLINE bool find_checked(const htrie *map, const void *key, size_t len, void **value)
{
    const uint8_t *const entry = find_any(map, key, len);
    return entry != NULL ? entry_found(&map->store.config.layout, entry, value)
                         : nothing_found(value);
}

static NEVER_INLINE bool find_further(const htrie *map, const void *key, size_t len, void **value,
                                      uint64_t hash)
{
    return entry_found(&map->store.config.layout, hti_index_find(map, key, len, hash), value);
}

ALWAYS_INLINE bool find_as(enum key_form form, const htrie *map, const void *key, size_t len,
                           void **value)
{
    const struct config *const config = &map->store.config;
    const uint64_t hash = hash_default(&config->hasher, key, len);
    const struct glance glance = index_glance(map, &config->layout, form, key, len, hash, TO_READ);
    if (unlikely(glance.verdict == VERDICT_UNSURE))
        return find_further(map, key, len, value, hash);
    return entry_found(&config->layout, glance.spot.entry, value);
}
DEFINE_ROUTES(bool, find_as, (const htrie *map, const void *key, size_t len, void **value), map,
              key, len, value)

bool htrie_find(const htrie *map, const void *key, size_t len, void **value)
{
    if (likely(map != NULL) && likely(key != NULL))
        RETURN_IF_ROUTED(map->index.route, find_as, map, key, len, value);
    return find_checked(map, key, len, value);
}
