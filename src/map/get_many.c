/* Looking up many keys at once. */
#include "map/batch.h"

static const struct policy any_borrowed = {.key_form = KEY_BORROWED};

static NEVER_INLINE bool find_alone(const htrie *map, struct key key, uint64_t hash, void **value)
{
    const struct position at = hti_trie_find(map, key, hash);
    return unlikely(at.gave_up) ? htrie_find(map, key.bytes, key.len, value)
                                : entry_found(map_layout(map), at.entry, value);
}

/* An `equal` callback may change the map, after which only the hashes can be trusted. */
ALWAYS_INLINE bool is_as_fetched(struct policy policy, const htrie *map, uint64_t changes,
                                 uint64_t balance)
{
    return !policy_has(policy, &map->store.config, HAS_EQUAL) ||
           (map->store.changes == changes && map->store.balance == balance);
}

ALWAYS_INLINE size_t get_batch(struct policy policy, const htrie *map, struct batch *restrict batch,
                               void **restrict values)
{
    const uint32_t absent = batch_fetch(policy, map, batch);
    const uint64_t changes = map->store.changes, balance = map->store.balance;
    size_t found = 0;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        const struct key key = batch_key(policy, batch, i);
        const uint8_t *const entry = batch->likeliest[i];
        if (!key_is_valid(policy, map, key) || (entry == NULL && (absent >> i & 1) != 0 &&
                                                is_as_fetched(policy, map, changes, balance))) {
            values[i] = NULL;
        } else if (likely(entry != NULL && is_as_fetched(policy, map, changes, balance) &&
                          entry_matches(policy, map, entry, key,
                                        hash_digest(batch_hash(policy, map, batch, i))) &&
                          is_as_fetched(policy, map, changes, balance))) {
            values[i] = map_value(policy, map, entry);
            found++;
        } else {
            found += find_alone(map, key, batch_hash(policy, map, batch, i), &values[i]);
        }
    }
    return found;
}

static NEVER_INLINE size_t get_batch_u32(const htrie *map, struct batch *batch, void *values[])
{
    return map->specialisation == FOR_PACKED_U32 ? get_batch(packed_u32, map, batch, values)
                                                 : get_batch(stable_u32, map, batch, values);
}

static NEVER_INLINE size_t get_batch_u64(const htrie *map, struct batch *batch, void *values[])
{
    return map->specialisation == FOR_PACKED_U64 ? get_batch(packed_u64, map, batch, values)
                                                 : get_batch(stable_u64, map, batch, values);
}

static NEVER_INLINE size_t get_batch_strings(const htrie *map, struct batch *batch, void *values[])
{
    return get_batch(plain_strings, map, batch, values);
}

static NEVER_INLINE size_t get_batch_borrowed(const htrie *map, struct batch *batch, void *values[])
{
    return get_batch(any_borrowed, map, batch, values);
}

static NEVER_INLINE size_t get_batch_fixed(const htrie *map, struct batch *batch, void *values[])
{
    return get_batch(any_fixed, map, batch, values);
}

static NEVER_INLINE size_t get_batch_any(const htrie *map, struct batch *batch, void *values[])
{
    return get_batch(GENERIC_POLICY, map, batch, values);
}

static size_t get_all(const htrie *map, size_t n, struct keys keys, void *values[])
{
    struct batch batch;
    void *unwanted[LOOKUP_BATCH];
    size_t found = 0;
    for (size_t done = 0; done < n; done += batch.count) {
        const enum specialisation suited = batch_fill(&batch, map, &keys, done, n);
        void **const out = values != NULL ? values + done : unwanted;
        found += suited >= FOR_STABLE_U64   ? get_batch_u64(map, &batch, out)
                 : suited >= FOR_STABLE_U32 ? get_batch_u32(map, &batch, out)
                 : suited == FOR_STRINGS    ? get_batch_strings(map, &batch, out)
                 : suited == FOR_BORROWED   ? get_batch_borrowed(map, &batch, out)
                 : suited == FOR_FIXED      ? get_batch_fixed(map, &batch, out)
                                            : get_batch_any(map, &batch, out);
    }
    return found;
}

size_t htrie_get_many(const htrie *map, size_t n, const void *const keys[], const size_t lens[],
                      void *values[])
{
    if (!batch_is_valid(map_layout(map), n, keys, lens))
        return none_found(n, values);
    return get_all(map, n, (struct keys){keys, lens, NULL, map_layout(map)->key_size}, values);
}

static size_t get_integers(const htrie *map, size_t n, const void *keys, size_t size,
                           void *values[])
{
    if (map == NULL || keys == NULL)
        return none_found(n, values);
    return get_all(map, n, (struct keys){NULL, NULL, keys, size}, values);
}

size_t htrie_get_many_u32(const htrie *map, size_t n, const uint32_t keys[], void *values[])
{
    return get_integers(map, n, keys, sizeof *keys, values);
}

size_t htrie_get_many_u64(const htrie *map, size_t n, const uint64_t keys[], void *values[])
{
    return get_integers(map, n, keys, sizeof *keys, values);
}
