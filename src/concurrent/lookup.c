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

static NEVER_INLINE bool find_any(const htrie_concurrent *map, const void *key, size_t len,
                                  void **value)
{
    return look_up(map, key, len, value, NULL);
}

static NEVER_INLINE void *get_any(const htrie_concurrent *map, const void *key, size_t len)
{
    void *value;
    find_any(map, key, len, &value);
    return value;
}

/* The word of a glance, under a guard. */
ALWAYS_INLINE uint64_t read_word(const htrie_concurrent *map, enum key_form form, const void *key,
                                 size_t len)
{
    const uint32_t hash = (uint32_t)hash_default(&map->config, key, len);
    struct seat *const seat = readers_first_choice(&map->readers);
    if (unlikely(seat == NULL))
        return buried_word(map);
    const struct guard guard = seat_enter(&map->readers, seat);
    const uint64_t word = glance(map, form, key, len, hash).word;
    readers_leave(guard);
    return word;
}

ALWAYS_INLINE void *get_as(enum key_form form, const htrie_concurrent *map, const void *key,
                           size_t len)
{
    const uint64_t word = read_word(map, form, key, len);
    if (likely(word_is_live(map, word)))
        return (void *)(uintptr_t)word;
    return word == map->dead ? NULL : get_any(map, key, len);
}
DEFINE_ROUTES(void *, get_as, (const htrie_concurrent *map, const void *key, size_t len), map, key,
              len)

void *htrie_concurrent_get(const htrie_concurrent *map, const void *key, size_t len)
{
    if (likely(map != NULL) && likely(key != NULL))
        RETURN_IF_ROUTED(map->route, get_as, map, key, len);
    return get_any(map, key, len);
}

ALWAYS_INLINE bool find_as(enum key_form form, const htrie_concurrent *map, const void *key,
                           size_t len, void **value)
{
    const uint64_t word = read_word(map, form, key, len);
    if (unlikely(!word_is_live(map, word)))
        return word == map->dead ? nothing_found(value) : find_any(map, key, len, value);
    if (value != NULL)
        *value = (void *)(uintptr_t)word;
    return true;
}
DEFINE_ROUTES(bool, find_as,
              (const htrie_concurrent *map, const void *key, size_t len, void **value), map, key,
              len, value)

bool htrie_concurrent_find(const htrie_concurrent *map, const void *key, size_t len, void **value)
{
    if (likely(map != NULL) && likely(key != NULL))
        RETURN_IF_ROUTED(map->route, find_as, map, key, len, value);
    return find_any(map, key, len, value);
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
