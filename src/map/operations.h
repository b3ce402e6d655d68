/*
 * get, find, set, add, upsert, remove and take under a constant policy: each a primitive and a few
 * lines, for a checked key. They leave by a tail call for whatever is rare. bytes.c, strings.c,
 * u32.c, u64.c and generic.c make the copies.
 */
#ifndef HTRIE_MAP_OPERATIONS_H
#define HTRIE_MAP_OPERATIONS_H

#include "map/map.h"

static const struct policy any_fixed = {.key_form = KEY_FIXED,
                                        .may_have = IS_PACKED | RELEASES | IS_IN_ORDER};
static const struct policy packed_u32 = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint32_t), .has = IS_PACKED, .may_have = HAS_RELEASE};
static const struct policy stable_u32 = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint32_t), .may_have = HAS_RELEASE | IS_IN_ORDER};
static const struct policy any_u32 = {.key_form = KEY_FIXED,
                                      .key_size = sizeof(uint32_t),
                                      .may_have = IS_PACKED | HAS_RELEASE | IS_IN_ORDER};
static const struct policy packed_u64 = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint64_t), .has = IS_PACKED, .may_have = HAS_RELEASE};
static const struct policy stable_u64 = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint64_t), .may_have = HAS_RELEASE | IS_IN_ORDER};
static const struct policy any_u64 = {.key_form = KEY_FIXED,
                                      .key_size = sizeof(uint64_t),
                                      .may_have = IS_PACKED | HAS_RELEASE | IS_IN_ORDER};

/* Whether the map, which may be NULL, has a specialisation, and whether it may also be changed. */
ALWAYS_INLINE bool reads_as(const htrie *map, enum specialisation specialisation)
{
    return likely(map != NULL) && map->specialisation == specialisation;
}

ALWAYS_INLINE bool writes_as(const htrie *map, enum specialisation specialisation)
{
    return reads_as(map, specialisation) && !reentry_is_forbidden(&map->store.guard);
}

/* Whether the map may be changed, and is packed and has no callbacks: what inline code asks. */
ALWAYS_INLINE bool is_open_to_writers(const htrie *map)
{
    return likely(map->view.shift > map->view.guard);
}

ALWAYS_INLINE uint64_t map_hash(struct policy policy, const htrie *map, struct key key)
{
    return policy_hash(policy, &map->store.config, key);
}

/* ---- get and find ---- */

/* What upsert gives. The key of a packed set starts its entry. */
ALWAYS_INLINE void *map_slot(struct policy policy, const htrie *map, const uint8_t *entry)
{
    const struct layout *const layout = &map->store.config.layout;
    if ((policy.has & IS_PACKED) == 0 && unlikely(layout->value_form == VALUE_NONE))
        return unconst(
            entry_key_as(layout, policy_key_form(policy, &map->store.config), entry).bytes);
    return unconst(entry);
}

/* What get gives, for an entry or NULL. */
ALWAYS_INLINE void *map_value(struct policy policy, const htrie *map, const uint8_t *entry)
{
    if (entry == NULL)
        return NULL;
    if (likely(map->store.config.layout.value_form == VALUE_POINTER))
        return load_pointer(entry);
    return map_slot(policy, map, entry);
}

ALWAYS_INLINE bool map_found(struct policy policy, const htrie *map, const uint8_t *entry,
                             void **value)
{
    if (value != NULL)
        *value = map_value(policy, map, entry);
    return entry != NULL;
}

ALWAYS_INLINE const uint8_t *map_look_up(struct policy policy, const htrie *map, struct key key)
{
    const uint64_t hash = map_hash(policy, map, key);
    const struct position at = trie_guess(policy, map, key, hash);
    return unlikely(at.gave_up) ? hti_map_look_further(map, key, hash) : at.entry;
}

ALWAYS_INLINE void *map_get(struct policy policy, const htrie *map, struct key key)
{
    const uint64_t hash = map_hash(policy, map, key);
    const struct position at = trie_guess(policy, map, key, hash);
    return unlikely(at.gave_up) ? hti_map_get_further(map, key, hash)
                                : map_value(policy, map, at.entry);
}

ALWAYS_INLINE bool map_find(struct policy policy, const htrie *map, struct key key, void **value)
{
    const uint64_t hash = map_hash(policy, map, key);
    const struct position at = trie_guess(policy, map, key, hash);
    return unlikely(at.gave_up) ? hti_map_find_further(map, key, hash, value)
                                : map_found(policy, map, at.entry, value);
}

/* ---- set, add and upsert ---- */

/* For a key that a guess has found absent. */
ALWAYS_INLINE struct upserted add_or_grow(struct policy policy, htrie *map, struct key key,
                                          uint64_t hash)
{
    const struct upserted added = trie_add(policy, map, key, hash);
    return likely(added.entry != NULL) || added.status != HTRIE_OK
               ? added
               : hti_trie_search_or_add(map, key, hash);
}

/* Under a policy whose hashes or comparisons are calls. To keep few registers across those, only a
 * guess is inline. It makes room if it must. */
ALWAYS_INLINE struct upserted find_or_insert_by_calls(struct policy policy, htrie *map,
                                                      struct key key)
{
    const bool callbacks = policy_has(policy, &map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const uint64_t hash = map_hash(policy, map, key);
    const struct position at = trie_guess(policy, map, key, hash);
    const struct upserted found = at.entry != NULL       ? (struct upserted){at.entry, HTRIE_EXISTS}
                                  : unlikely(at.gave_up) ? hti_trie_search_or_add(map, key, hash)
                                  : policy.key_form == KEY_PREFIXED
                                      ? hti_strings_add(map, key, hash)
                                      : hti_trie_add(map, key, hash);
    reentry_allow_if(callbacks, &map->store.guard);
    return found;
}

ALWAYS_INLINE struct upserted map_find_or_insert(struct policy policy, htrie *map, struct key key)
{
    return policy_may_call(policy)
               ? find_or_insert_by_calls(policy, map, key)
               : trie_find_or_insert(policy, map, key, map_hash(policy, map, key));
}

/* Ends set, or else add, given the key's entry. */
ALWAYS_INLINE htrie_status put_in(struct policy policy, htrie *map, struct upserted found,
                                  struct key key, const void *value, bool replace)
{
    const struct config *const config = &map->store.config;
    if (found.status == HTRIE_EXISTS) {
        /* An integer is neither borrowed nor owned, so it is not needed again. */
        if (policy_has(policy, config, RELEASES))
            return hti_map_put_existing(map, policy.key_size != 0 ? NULL : key.bytes, key.len,
                                        value, replace, found.entry);
        if (!replace)
            return HTRIE_EXISTS;
        if (policy_key_form(policy, config) == KEY_BORROWED)
            entry_put_key_as(&config->layout, KEY_BORROWED, found.entry, key.bytes, key.len);
    }
    return entry_put_value(&config->layout, found.entry, value);
}

/* No entry moves, so the value may lie in one. Not for the generic policy. */
ALWAYS_INLINE htrie_status map_put(struct policy policy, htrie *map, struct key key,
                                   const void *value, bool replace)
{
    if (unlikely(!value_is_valid(&map->store.config.layout, value)))
        return HTRIE_EINVAL;
    const struct upserted found = map_find_or_insert(policy, map, key);
    if (likely(found.entry != NULL))
        return put_in(policy, map, found, key, value, replace);
    if (policy_may_call(policy) || found.status != HTRIE_OK)
        return found.status;
    return policy.key_size != 0
               ? hti_map_put_integer(map, key_integer(key), value, replace, key.len)
               : hti_map_grow_and_put(map, key.bytes, key.len, value, replace);
}

/* Ends upsert, given the key's entry. */
ALWAYS_INLINE void *upsert_in(struct policy policy, const htrie *map, struct upserted found,
                              htrie_status *status)
{
    const struct layout *const layout = &map->store.config.layout;
    if (status != NULL)
        *status = found.status;
    if (found.status == HTRIE_OK &&
        ((policy.has & IS_PACKED) != 0 || layout->value_form != VALUE_NONE))
        return entry_zero_value(layout, found.entry);
    return map_slot(policy, map, found.entry);
}

/* The same for an error too, and for a key that the map may have to release. */
ALWAYS_INLINE void *upsert_end(struct policy policy, const htrie *map, struct upserted found,
                               struct key key, htrie_status *status)
{
    if (unlikely(found.entry == NULL))
        return upsert_failed(found.status, status);
    if (found.status == HTRIE_EXISTS && policy_has(policy, &map->store.config, HAS_RELEASE_KEY))
        return hti_map_upsert_existing(map, key, status, found.entry);
    return upsert_in(policy, map, found, status);
}

ALWAYS_INLINE void *map_upsert(struct policy policy, htrie *map, struct key key,
                               htrie_status *status)
{
    const struct upserted found = map_find_or_insert(policy, map, key);
    if (likely(found.entry != NULL) || policy_may_call(policy) || found.status != HTRIE_OK)
        return upsert_end(policy, map, found, key, status);
    return policy.key_size != 0 ? hti_map_upsert_integer(map, key_integer(key), status, key.len)
                                : hti_map_upsert(map, key.bytes, key.len, status);
}

/* ---- remove and take ---- */

/* A guess that also gives up if the removal may have to be followed by a merge. */
ALWAYS_INLINE struct position guess_to_remove(struct policy policy, const htrie *map,
                                              struct key key, uint64_t hash)
{
    struct position at = trie_guess(policy, map, key, hash);
    if (at.entry != NULL && leaf_gets_sparse(policy, map, position_leaf(&at)))
        at.gave_up = true;
    return at;
}

ALWAYS_INLINE htrie_status map_remove(struct policy policy, htrie *map, struct key key,
                                      struct removal removal)
{
    const bool callbacks = policy_has(policy, &map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const uint64_t hash = map_hash(policy, map, key);
    const struct position at = guess_to_remove(policy, map, key, hash);
    reentry_allow_if(callbacks, &map->store.guard);
    return unlikely(at.gave_up) ? hti_map_remove_further(map, key, hash, removal)
                                : trie_erase(policy, map, &at, key.len, removal);
}

#endif
