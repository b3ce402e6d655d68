/* get, find, load and guards. */
#include "concurrent/search.h"

/* `slot` is NULL, or gets a copy of the stored value. */
ALWAYS_INLINE bool look_up(const htrie_concurrent *map, const void *key, size_t len, void **value,
                           void *slot)
{
    if (unlikely(map == NULL || check_key(&map->config.layout, key, len) != HTRIE_OK))
        return nothing_found(value);
    const struct query query = query_of(map, key, len);
    const struct guard guard = map_enter(map);
    const struct sighting seen = search(map, &query);
    if (value != NULL)
        *value = sighting_value(map, seen);
    if (slot != NULL && seen.entry != NULL) {
        if (map->in_place)
            store_pointer(slot, sighting_value(map, seen));
        else
            memcpy(slot, seen.entry, map->config.layout.value_size);
    }
    readers_leave(guard);
    return seen.entry != NULL;
}

void *htrie_concurrent_get(const htrie_concurrent *map, const void *key, size_t len)
{
    void *value;
    look_up(map, key, len, &value, NULL);
    return value;
}

bool htrie_concurrent_find(const htrie_concurrent *map, const void *key, size_t len, void **value)
{
    return look_up(map, key, len, value, NULL);
}

bool htrie_concurrent_load(const htrie_concurrent *map, const void *key, size_t len, void *slot)
{
    return look_up(map, key, len, NULL, slot);
}

htrie_concurrent_guard htrie_concurrent_enter(const htrie_concurrent *map)
{
    const struct guard guard = map != NULL ? map_enter(map) : (struct guard){NULL, false};
    return (htrie_concurrent_guard){{(uintptr_t)guard.seat, guard.shared}};
}

void htrie_concurrent_leave(htrie_concurrent_guard guard)
{
    if (guard.opaque[0] != 0)
        readers_leave((struct guard){(struct seat *)guard.opaque[0], guard.opaque[1] != 0});
}
