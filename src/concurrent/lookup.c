/* get, find, find_entry, load and guards. */
#include "concurrent/route.h"

/* Each of `value`, `slot` and `entry` is NULL, or is set if the key is there. */
ALWAYS_INLINE bool look_up(const htrie_concurrent *map, const void *key, size_t len, void **value,
                           void *slot, htrie_entry *entry)
{
    if (unlikely(map == NULL || check_key(&map->config.layout, key, len) != HTRIE_OK))
        return false;
    const struct query query = query_of(map, key, len);
    const struct guard guard = map_enter(map);
    const struct snapshot seen = search(map, &query);
    if (seen.entry != NULL) {
        if (value != NULL)
            *value = snapshot_value(map, seen);
        if (entry != NULL)
            *entry = snapshot_describe(map, seen);
        snapshot_copy(map, seen, slot);
    }
    map_leave(map, guard);
    return seen.entry != NULL;
}

static NEVER_INLINE bool find_any(const htrie_concurrent *map, const void *key, size_t len,
                                  void **value)
{
    return look_up(map, key, len, value, NULL, NULL) || nothing_found(value);
}

static NEVER_INLINE void *get_any(const htrie_concurrent *map, const void *key, size_t len)
{
    void *value;
    find_any(map, key, len, &value);
    return value;
}

/* The word of fast_probe, under a guard. */
ALWAYS_INLINE uint64_t read_word(struct shape shape, const htrie_concurrent *map, const void *key,
                                 size_t len)
{
    const struct query query = fast_query(map, key, len);
    struct record *const record = epochs_record(&map->epochs);
    if (unlikely(record == NULL))
        return buried_word(map);
    record_enter(&map->epochs, record);
    const uint64_t word = fast_probe(shape, map, fast_descend(map, query.hash), query).word;
    record_leave(record);
    return word;
}

/* A mask, not a branch: the processor need not guess whether an entry in memory is dead. */
ALWAYS_INLINE void *word_value(const htrie_concurrent *map, uint64_t word)
{
    return (void *)((uintptr_t)word & (0 - (uintptr_t)(word != map->dead)));
}

ALWAYS_INLINE void *get_as(struct shape shape, const htrie_concurrent *map, const void *key,
                           size_t len)
{
    const uint64_t word = read_word(shape, map, key, len);
    return likely(word != buried_word(map)) ? word_value(map, word) : get_any(map, key, len);
}
DEFINE_ROUTES(void *, get, const htrie_concurrent *, (), ())

void *htrie_concurrent_get(const htrie_concurrent *map, const void *key, size_t len)
{
    return CALL_ROUTE(route, get, map, key, len);
}

ALWAYS_INLINE bool find_as(struct shape shape, const htrie_concurrent *map, const void *key,
                           size_t len, void **value)
{
    const uint64_t word = read_word(shape, map, key, len);
    if (unlikely(word == buried_word(map)))
        return find_any(map, key, len, value);
    if (value != NULL)
        *value = word_value(map, word);
    return word != map->dead;
}
DEFINE_ROUTES(bool, find, const htrie_concurrent *, (, void **value), (, value))

bool htrie_concurrent_find(const htrie_concurrent *map, const void *key, size_t len, void **value)
{
    return CALL_ROUTE(route, find, map, key, len, value);
}

static NEVER_INLINE bool copy_out(const htrie_concurrent *map, const void *key, size_t len,
                                  void *slot, htrie_entry *entry)
{
    return look_up(map, key, len, NULL, slot, entry);
}

bool htrie_concurrent_load(const htrie_concurrent *map, const void *key, size_t len, void *slot)
{
    return copy_out(map, key, len, slot, NULL);
}

bool htrie_concurrent_find_entry(const htrie_concurrent *map, const void *key, size_t len,
                                 htrie_entry *entry)
{
    if (entry != NULL)
        *entry = (htrie_entry){NULL, 0, NULL};
    return copy_out(map, key, len, NULL, entry);
}

/* ---- Guards: [ the announcement | the map's epochs, plus one if that is a shared one ] ---- */

htrie_concurrent_guard htrie_concurrent_enter(const htrie_concurrent *map)
{
    if (map == NULL)
        return (htrie_concurrent_guard){{0, 0}};
    const struct guard guard = map_enter(map);
    return (htrie_concurrent_guard){
        {(uintptr_t)guard.announcement, (uintptr_t)&map->epochs + (guard.record == NULL)}};
}

void htrie_concurrent_leave(htrie_concurrent_guard guard)
{
    if (guard.opaque[0] == 0)
        return;
    const bool shared = guard.opaque[1] % 2 != 0;
    races_release((const void *)(guard.opaque[1] - shared));
    announcement_leave((_Atomic uint64_t *)guard.opaque[0], shared);
}
