/*
 * get and find.
 *
 * A lookup in a large map waits for two cache misses, and the processor overlaps as many lookups
 * as fit its window: each instruction counts. So the common cases are straight-line code, and
 * leave by a tail call for anything else, which spares them from saving registers.
 */
#include "map/map.h"

/* `find` and `get` share one body. `value` is ignored for `get`. */
enum ask { ASK_GET, ASK_FIND };

union answer {
    void *value;
    bool found;
};

ALWAYS_INLINE union answer answer(const htrie *map, const uint8_t *entry, void **value,
                                  enum ask ask)
{
    void *const found = entry != NULL ? entry_value(&map->store.config.layout, entry) : NULL;
    if (ask == ASK_GET)
        return (union answer){.value = found};
    if (value != NULL)
        *value = found;
    return (union answer){.found = entry != NULL};
}

static NEVER_INLINE union answer search(const htrie *map, const void *key, size_t len, void **value,
                                        enum ask ask, uint64_t hash)
{
    return answer(map, hti_index_find(map, key, len, hash), value, ask);
}

static NEVER_INLINE union answer lookup_any(const htrie *map, const void *key, size_t len,
                                            void **value, enum ask ask)
{
    if (map == NULL || check_key(&map->store.config.layout, key, len) != HTRIE_OK)
        return answer(map, NULL, value, ask);
    const struct config *const config = &map->store.config;
    const uint64_t hash = hash_first(&config->hasher, key, len);
    if (config->hasher.equal != NULL)
        return search(map, key, len, value, ask, hash);
    return answer(map, map_find_as(map, config->layout.key_form, key, len, hash), value, ask);
}

ALWAYS_INLINE union answer lookup_as(const htrie *map, enum key_form form, const void *key,
                                     size_t len, void **value, enum ask ask)
{
    const uint64_t hash = hash_default(&map->store.config.hasher, key, len);
    const struct glance glance = index_glance(map, form, key, len, hash);
    if (unlikely(glance.verdict == VERDICT_UNSURE))
        return search(map, key, len, value, ask, hash);
    if (glance.verdict == VERDICT_ABSENT)
        return answer(map, NULL, value, ask);
    assume(glance.spot.entry != NULL);
    return answer(map, glance.spot.entry, value, ask);
}

ALWAYS_INLINE union answer lookup(const htrie *map, const void *key, size_t len, void **value,
                                  enum ask ask)
{
    if (unlikely(map == NULL || key == NULL))
        return lookup_any(map, key, len, value, ask);
    if (map->route == ROUTE_COUNTED) {
        /* NOLINTBEGIN(bugprone-branch-clone): a copy for each of XXH3's cases */
        if (len - 4 <= 4)
            return lookup_as(map, KEY_COUNTED, key, len, value, ask);
        if (len - 9 <= SHORT_KEY - 9)
            return lookup_as(map, KEY_COUNTED, key, len, value, ask);
        if (len - 1 <= 2)
            return lookup_as(map, KEY_COUNTED, key, len, value, ask);
        /* NOLINTEND(bugprone-branch-clone) */
    } else if (likely(map->route == ROUTE_FIXED8 && len == 8)) {
        return lookup_as(map, KEY_FIXED, key, 8, value, ask);
    }
    return lookup_any(map, key, len, value, ask);
}

void *htrie_get(const htrie *map, const void *key, size_t len)
{
    return lookup(map, key, len, NULL, ASK_GET).value;
}

bool htrie_find(const htrie *map, const void *key, size_t len, void **value)
{
    return lookup(map, key, len, value, ASK_FIND).found;
}
