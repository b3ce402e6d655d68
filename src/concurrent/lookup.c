/* get, find, find_entry, load and guards. */
#include "concurrent/fast.h"

struct snapshot hti_search(const htrie_concurrent *map, const struct query *query)
{
    return search(map, query);
}

struct snapshot hti_search_on(const htrie_concurrent *map, const void *key, size_t len,
                              uint32_t hash, link_t link)
{
    if (!link_is_leaf(link))
        return (struct snapshot){NULL, link_node(link) == NULL ? map->dead : tombstone(map->dead)};
    if (map->packed)
        return search_pairs(map, load64(key), hash, link);
    assume(map->in_place && !config_has(&map->config, HAS_EQUAL));
    const struct position position =
        probe_entries(map, &(struct query){key, len, hash}, link, hash);
    return position.seen.entry != NULL ? position.seen
                                       : (struct snapshot){slot_entry(position.slot), map->dead};
}

/* Two registers, so that get and find share their fast paths. */
struct answer {
    void *value;
    uintptr_t found;
};

/* Each of `slot` and `entry` is NULL, or is set if the key is there. */
static NEVER_INLINE struct answer look_up(const htrie_concurrent *map, const void *key, size_t len,
                                          void *slot, htrie_entry *entry)
{
    if (unlikely(map == NULL || check_key(&map->config.layout, key, len) != HTRIE_OK))
        return (struct answer){NULL, false};
    const struct query query = query_of(map, key, len);
    const struct guard guard = map_enter(map);
    const struct snapshot seen = hti_search(map, &query);
    const struct answer answer = {snapshot_value(map, seen), seen.entry != NULL};
    if (seen.entry != NULL && entry != NULL)
        *entry = snapshot_describe(map, seen);
    if (seen.entry != NULL)
        snapshot_copy(map, seen, slot);
    map_leave(map, guard);
    return answer;
}

static NEVER_INLINE struct answer find_any(const htrie_concurrent *map, const void *key, size_t len)
{
    return look_up(map, key, len, NULL, NULL);
}

/* A mask, not a branch: the processor need not guess whether an entry in memory is dead. */
ALWAYS_INLINE struct answer answer_of(const htrie_concurrent *map, uint64_t word)
{
    const uintptr_t found = word != map->dead;
    return (struct answer){(void *)((uintptr_t)word & (0 - found)), found};
}

/* It takes over the fast path's guard. */
static NEVER_INLINE struct answer find_on(const htrie_concurrent *map, const void *key, size_t len,
                                          uint32_t hash, link_t link, struct record *record)
{
    const uint64_t word = hti_search_on(map, key, len, hash, link).word;
    record_leave(record);
    return likely(word != tombstone(map->dead)) ? answer_of(map, word) : find_any(map, key, len);
}

ALWAYS_INLINE struct answer find_as(struct policy policy, const htrie_concurrent *map,
                                    const void *key, size_t len)
{
    const struct query query = fast_query(policy, map, key, len);
    len = query.len;
    struct record *const record = epochs_record(&map->domain.epochs);
    if (unlikely(record == NULL))
        return find_any(map, key, len);
    record_enter(&map->domain.epochs, record);
    const link_t leaf = fast_descend(map, query.hash);
    struct snapshot seen;
    if (unlikely(!fast_probe(policy, map, leaf, query, &seen)))
        return find_on(map, key, len, query.hash, leaf, record);
    record_leave(record);
    return answer_of(map, seen.word);
}

static NEVER_INLINE struct answer find_short_string(const htrie_concurrent *map, const void *key,
                                                    size_t len)
{
    return find_as(short_strings, map, key, len);
}

static NEVER_INLINE struct answer find_string(const htrie_concurrent *map, const void *key,
                                              size_t len)
{
    return find_as(any_strings, map, key, len);
}

static NEVER_INLINE struct answer find_fixed(const htrie_concurrent *map, const void *key,
                                             size_t len)
{
    return find_as(fixed_keys, map, key, len);
}

static NEVER_INLINE struct answer find_u64(const htrie_concurrent *map, const void *key, size_t len)
{
    return find_as(u64_keys, map, key, len);
}

static NEVER_INLINE struct answer find_pair(const htrie_concurrent *map, const void *key,
                                            size_t len)
{
    return find_as(packed_pairs, map, key, len);
}

ALWAYS_INLINE struct answer find_key(const htrie_concurrent *map, const void *key, size_t len)
{
    const enum specialisation suited = specialisation_for(map, key, len, false);
    return suited == FOR_SHORT_STRINGS ? find_short_string(map, key, len)
           : suited == FOR_PAIRS       ? find_pair(map, key, len)
           : suited == FOR_U64         ? find_u64(map, key, len)
           : suited == FOR_STRINGS     ? find_string(map, key, len)
           : suited == FOR_FIXED       ? find_fixed(map, key, len)
                                       : find_any(map, key, len);
}

/* A copy that htrie_concurrent_get can jump to. */
static NEVER_INLINE void *get_pair(const htrie_concurrent *map, const void *key, size_t len)
{
    return find_as(packed_pairs, map, key, len).value;
}

void *htrie_concurrent_get(const htrie_concurrent *map, const void *key, size_t len)
{
    if (specialisation_for(map, key, len, false) == FOR_PAIRS)
        return get_pair(map, key, len);
    return find_key(map, key, len).value;
}

bool htrie_concurrent_find(const htrie_concurrent *map, const void *key, size_t len, void **value)
{
    const struct answer answer = find_key(map, key, len);
    if (value != NULL)
        *value = answer.value;
    return answer.found != 0;
}

bool htrie_concurrent_load(const htrie_concurrent *map, const void *key, size_t len, void *slot)
{
    return look_up(map, key, len, slot, NULL).found != 0;
}

bool htrie_concurrent_find_entry(const htrie_concurrent *map, const void *key, size_t len,
                                 htrie_entry *entry)
{
    if (entry != NULL)
        *entry = (htrie_entry){NULL, 0, NULL};
    return look_up(map, key, len, NULL, entry).found != 0;
}

/* ---- Guards: [ the announcement | the map's epochs, plus one if that is a shared one ] ---- */

htrie_concurrent_guard htrie_concurrent_enter(const htrie_concurrent *map)
{
    if (map == NULL)
        return (htrie_concurrent_guard){{0, 0}};
    const struct guard guard = map_enter(map);
    return (htrie_concurrent_guard){
        {(uintptr_t)guard.announcement, (uintptr_t)&map->domain.epochs + (guard.record == NULL)}};
}

void htrie_concurrent_leave(htrie_concurrent_guard guard)
{
    if (guard.opaque[0] == 0)
        return;
    const bool shared = guard.opaque[1] % 2 != 0;
    races_release((const void *)(guard.opaque[1] - shared));
    announcement_leave((_Atomic uint64_t *)guard.opaque[0], shared);
}
