/* The calls for keys of 4 bytes, and their specialisations. u64.c is the same for 8. */
#include "map/operations.h"

static const struct policy open_u32 = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint32_t), .open = true, .has = IS_PACKED};

ALWAYS_INLINE struct key u32_key(const uint32_t *key)
{
    return (struct key){(const uint8_t *)key, sizeof *key};
}

ALWAYS_INLINE bool is_open_u32(const htrie *map)
{
    return likely(reads_as(map, FOR_PACKED_U32)) && is_open_to_writers(map);
}

ALWAYS_INLINE uint64_t u32_hash(const htrie *map, uint32_t key)
{
    return map_hash(any_u32, map, u32_key(&key));
}

/* For when a guess gives up. The generic search would add a tenth to the mean cost. */
ALWAYS_INLINE struct position search_u32(const htrie *map, const uint32_t *key)
{
    return trie_find(any_u32, map, u32_key(key), u32_hash(map, *key));
}

/* ---- get and find ---- */

static NEVER_INLINE void *search_get_u32(const htrie *map, uint32_t key)
{
    return map_value(any_u32, map, search_u32(map, &key).entry);
}

ALWAYS_INLINE void *guess_get_u32(struct policy policy, const htrie *map, uint32_t key)
{
    const struct position at = trie_guess(policy, map, u32_key(&key), u32_hash(map, key));
    return unlikely(at.gave_up) ? search_get_u32(map, key) : map_value(policy, map, at.entry);
}

void *htrie_get_u32(const htrie *map, uint32_t key)
{
    return reads_as(map, FOR_PACKED_U32)   ? guess_get_u32(packed_u32, map, key)
           : reads_as(map, FOR_STABLE_U32) ? guess_get_u32(stable_u32, map, key)
                                           : hti_map_get_integer(map, key, sizeof key);
}

static NEVER_INLINE bool search_find_u32(const htrie *map, uint32_t key, void **value)
{
    return map_found(any_u32, map, search_u32(map, &key).entry, value);
}

ALWAYS_INLINE bool guess_find_u32(struct policy policy, const htrie *map, uint32_t key,
                                  void **value)
{
    const struct position at = trie_guess(policy, map, u32_key(&key), u32_hash(map, key));
    return unlikely(at.gave_up) ? search_find_u32(map, key, value)
                                : map_found(policy, map, at.entry, value);
}

bool htrie_find_u32(const htrie *map, uint32_t key, void **value)
{
    return reads_as(map, FOR_PACKED_U32)   ? guess_find_u32(packed_u32, map, key, value)
           : reads_as(map, FOR_STABLE_U32) ? guess_find_u32(stable_u32, map, key, value)
                                           : hti_map_find_integer(map, key, value, sizeof key);
}

/* ---- set, add and upsert ---- */

static NEVER_INLINE htrie_status search_put_u32(htrie *map, uint32_t key, const void *value,
                                                bool replace)
{
    return map_put(any_u32, map, u32_key(&key), value, replace);
}

/* For an absent key. Finding a cell takes registers that an update should not have to save. */
static NEVER_INLINE htrie_status add_stable_u32(htrie *map, uint32_t key, const void *value)
{
    const struct upserted added = trie_add(stable_u32, map, u32_key(&key), u32_hash(map, key));
    if (likely(added.entry != NULL))
        return put_in(stable_u32, map, added, u32_key(&key), value, true);
    return added.status != HTRIE_OK ? added.status : search_put_u32(map, key, value, true);
}

ALWAYS_INLINE htrie_status guess_put_u32(struct policy policy, htrie *map, uint32_t key,
                                         const void *value, bool replace)
{
    if (unlikely(!value_is_valid(&map->store.config.layout, value)))
        return HTRIE_EINVAL;
    const struct position at = trie_guess(policy, map, u32_key(&key), u32_hash(map, key));
    if (!policy.open && at.entry == NULL && !at.gave_up)
        return add_stable_u32(map, key, value);
    const struct upserted found = guessed_or_inserted(policy, map, u32_key(&key), &at);
    return likely(found.entry != NULL) ? put_in(policy, map, found, u32_key(&key), value, replace)
                                       : search_put_u32(map, key, value, replace);
}

ALWAYS_INLINE htrie_status put_u32(htrie *map, uint32_t key, const void *value, bool replace)
{
    return is_open_u32(map)                 ? guess_put_u32(open_u32, map, key, value, replace)
           : writes_as(map, FOR_STABLE_U32) ? guess_put_u32(stable_u32, map, key, value, replace)
           : writes_as(map, FOR_PACKED_U32)
               ? search_put_u32(map, key, value, replace)
               : hti_map_put_integer(map, key, value, replace, sizeof key);
}

htrie_status htrie_set_u32(htrie *map, uint32_t key, const void *value)
{
    return put_u32(map, key, value, true);
}

htrie_status htrie_add_u32(htrie *map, uint32_t key, const void *value)
{
    return put_u32(map, key, value, false);
}

static NEVER_INLINE void *search_upsert_u32(htrie *map, uint32_t key, htrie_status *status)
{
    return map_upsert(any_u32, map, u32_key(&key), status);
}

static NEVER_INLINE void *add_zero_stable_u32(htrie *map, uint32_t key, htrie_status *status)
{
    const struct upserted added = trie_add(stable_u32, map, u32_key(&key), u32_hash(map, key));
    if (likely(added.entry != NULL))
        return upsert_in(stable_u32, map, added, status);
    return added.status != HTRIE_OK ? upsert_failed(added.status, status)
                                    : search_upsert_u32(map, key, status);
}

ALWAYS_INLINE void *guess_upsert_u32(struct policy policy, htrie *map, uint32_t key,
                                     htrie_status *status)
{
    const struct position at = trie_guess(policy, map, u32_key(&key), u32_hash(map, key));
    if (!policy.open && at.entry == NULL && !at.gave_up)
        return add_zero_stable_u32(map, key, status);
    const struct upserted found = guessed_or_inserted(policy, map, u32_key(&key), &at);
    return likely(found.entry != NULL) ? upsert_in(policy, map, found, status)
                                       : search_upsert_u32(map, key, status);
}

void *htrie_upsert_u32(htrie *map, uint32_t key, htrie_status *status)
{
    return is_open_u32(map)                 ? guess_upsert_u32(open_u32, map, key, status)
           : writes_as(map, FOR_STABLE_U32) ? guess_upsert_u32(stable_u32, map, key, status)
           : writes_as(map, FOR_PACKED_U32) ? search_upsert_u32(map, key, status)
                                            : hti_map_upsert_integer(map, key, status, sizeof key);
}

/* ---- remove and take ---- */

static NEVER_INLINE htrie_status search_remove_u32(htrie *map, uint32_t key, struct removal removal)
{
    const struct position at = search_u32(map, &key);
    return trie_erase(any_u32, map, &at, sizeof key, removal);
}

ALWAYS_INLINE htrie_status guess_remove_u32(struct policy policy, htrie *map, uint32_t key,
                                            struct removal removal)
{
    const struct position at = guess_to_remove(policy, map, u32_key(&key), u32_hash(map, key));
    return unlikely(at.gave_up) ? search_remove_u32(map, key, removal)
                                : trie_erase(policy, map, &at, sizeof key, removal);
}

/* These two need more registers, which a packed map should not have to save. */

static NEVER_INLINE htrie_status remove_stable_u32(htrie *map, uint32_t key)
{
    return guess_remove_u32(stable_u32, map, key, removal_releasing());
}

static NEVER_INLINE htrie_status take_stable_u32(htrie *map, uint32_t key, void *slot)
{
    return guess_remove_u32(stable_u32, map, key, removal_taking(slot));
}

static NEVER_INLINE htrie_status remove_other_u32(htrie *map, uint32_t key, struct removal removal)
{
    if (writes_as(map, FOR_STABLE_U32))
        return removal_is_taking(removal) ? take_stable_u32(map, key, removal.slot)
                                          : remove_stable_u32(map, key);
    return writes_as(map, FOR_PACKED_U32) ? search_remove_u32(map, key, removal)
                                          : hti_map_remove_integer(map, key, removal, sizeof key);
}

ALWAYS_INLINE htrie_status remove_u32(htrie *map, uint32_t key, struct removal removal)
{
    return is_open_u32(map) ? guess_remove_u32(open_u32, map, key, removal)
                            : remove_other_u32(map, key, removal);
}

htrie_status htrie_remove_u32(htrie *map, uint32_t key)
{
    return remove_u32(map, key, removal_releasing());
}

htrie_status htrie_take_u32(htrie *map, uint32_t key, void *slot)
{
    return remove_u32(map, key, removal_taking(slot));
}
