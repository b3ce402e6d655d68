/* get_many. Each stage starts a trip to memory for every key of a batch, and the next uses it. */
#include "concurrent/fast.h"

enum { BATCH = 32 }; /* enough to cover a trip; a guard is held for no more keys than this */

struct pending {
    link_t leaf; /* as fast_descend gives it; 0 if the key is bad */
    struct query query;
};

ALWAYS_INLINE void fetch_group(const struct pending *pending, bool packed)
{
    if (unlikely(!link_is_leaf(pending->leaf)))
        return;
    const size_t group = leaf_home(pending->leaf, pending->query.hash);
    prefetch(leaf_tags(pending->leaf, group));
    if (packed)
        prefetch(leaf_pair(pending->leaf, group * GROUP_SLOTS));
    else
        prefetch(leaf_group(pending->leaf, group));
}

/* Relaxed: the result is only prefetched. */
ALWAYS_INLINE void fetch_entry(const struct pending *pending, bool packed)
{
    const link_t leaf = pending->leaf;
    if (unlikely(!link_is_leaf(leaf)))
        return;
    const size_t group = leaf_home(leaf, pending->query.hash);
    const tags_t tags = atomic_load_explicit(leaf_tags(leaf, group), memory_order_relaxed);
    const uint32_t matches = tags_match(tags, pending->query.hash);
    if (matches == 0)
        return;
    if (packed) {
        prefetch(leaf_pair(leaf, group * GROUP_SLOTS + lowest_bit32(matches)));
        return;
    }
    const uint8_t *const entry = slot_entry(atomic_load_explicit(
        leaf_group(leaf, group) + lowest_bit32(matches), memory_order_relaxed));
    prefetch(entry);
    prefetch((const void *)((uintptr_t)entry + CACHE_LINE / 2 - 1));
}

static NEVER_INLINE bool answer_any(const htrie_concurrent *map, const struct pending *pending,
                                    void **value)
{
    const struct snapshot seen =
        pending->leaf != 0 ? hti_search(map, &pending->query) : (struct snapshot){NULL, 0};
    *value = snapshot_value(map, seen);
    return seen.entry != NULL;
}

ALWAYS_INLINE bool answer(struct policy policy, const htrie_concurrent *map,
                          const struct pending *pending, void **value)
{
    if (policy_is_generic(policy))
        return answer_any(map, pending, value);
    const uint64_t word = fast_search(policy, map, pending->leaf, pending->query).word;
    if (unlikely(word == tombstone(map->dead)))
        return answer_any(map, pending, value);
    *value = word != map->dead ? (void *)(uintptr_t)word : NULL;
    return word != map->dead;
}

ALWAYS_INLINE void start(struct policy policy, const htrie_concurrent *map, struct pending *pending,
                         const void *key, size_t len)
{
    if (unlikely(check_key(&map->config.layout, key, len) != HTRIE_OK)) {
        *pending = (struct pending){.leaf = 0};
        return;
    }
    if (policy_is_generic(policy)) {
        pending->query = query_of(map, key, len);
    } else {
        pending->query = fast_query(policy, map, key, len);
    }
    pending->leaf = fast_descend(map, pending->query.hash);
}

ALWAYS_INLINE size_t get_batch(struct policy policy, const htrie_concurrent *map, size_t n,
                               const void *const keys[], const size_t lens[], void *values[])
{
    struct pending batch[BATCH];
    for (size_t i = 0; i < n; i++)
        prefetch(keys[i]);
    for (size_t i = 0; i < n; i++) {
        start(policy, map, &batch[i], keys[i],
              lens != NULL ? lens[i] : map->config.layout.key_size);
        fetch_group(&batch[i], policy_has(policy, &map->config, IS_PACKED));
    }
    for (size_t i = 0; i < n; i++)
        fetch_entry(&batch[i], policy_has(policy, &map->config, IS_PACKED));
    size_t found = 0;
    for (size_t i = 0; i < n; i++)
        found += answer(policy, map, &batch[i], &values[i]);
    return found;
}

static size_t get_some(const htrie_concurrent *map, size_t n, const void *const keys[],
                       const size_t lens[], void *values[])
{
    if (map->for_reading == FOR_STRINGS)
        return get_batch(any_strings, map, n, keys, lens, values);
    if (map->for_reading == FOR_PAIRS)
        return get_batch(packed_pairs, map, n, keys, lens, values);
    if (map->for_reading != FOR_ANY_KEY)
        return get_batch(fixed_keys, map, n, keys, lens, values);
    return get_batch(GENERIC_POLICY, map, n, keys, lens, values);
}

size_t htrie_concurrent_get_many(const htrie_concurrent *map, size_t n, const void *const keys[],
                                 const size_t lens[], void *values[])
{
    if (map == NULL || keys == NULL || (lens == NULL && map->config.layout.key_size == 0)) {
        for (size_t i = 0; values != NULL && i < n; i++)
            values[i] = NULL;
        return 0;
    }
    size_t found = 0;
    for (size_t at = 0; at < n; at += BATCH) {
        void *unwanted[BATCH];
        const struct guard guard = map_enter(map);
        found += get_some(map, min_size(n - at, BATCH), keys + at, lens != NULL ? lens + at : NULL,
                          values != NULL ? values + at : unwanted);
        map_leave(map, guard);
    }
    return found;
}
