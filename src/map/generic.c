/* The operations for every map that has no specialisation, and the slow paths of the others. */
#include "map/first.h"
#include "map/operations.h"

uint64_t hti_trie_hash(const htrie *map, struct key key)
{
    return policy_hash(GENERIC_POLICY, &map->store.config, key);
}

NEVER_INLINE struct position hti_trie_find(const htrie *map, struct key key, uint64_t hash)
{
    struct position at = trie_is_flat(map) ? position_at_home(flat_probe(map, hash), hash)
                                           : hti_trie_descend(map, key, hash);
    while (position_leaf(&at) != NULL && !find_in_leaf(GENERIC_POLICY, map, key, &at) &&
           leaf_next(position_leaf(&at)) != NULL)
        at.home.leaf = leaf_next(position_leaf(&at));
    return at;
}

/* ---- Finding ---- */

NEVER_INLINE const uint8_t *hti_map_look_further(const htrie *map, struct key key, uint64_t hash)
{
    const struct position at = hti_trie_find(map, key, hash);
    if (likely(!at.gave_up))
        return at.entry;
    /* Raising the guard on every lookup would make readers fight over the handle's cache line. */
    reentry_forbid(&map->store.guard);
    const uint8_t *const entry = hti_trie_find(map, key, hash).entry;
    reentry_allow(&map->store.guard);
    return entry;
}

NEVER_INLINE void *hti_map_get_further(const htrie *map, struct key key, uint64_t hash)
{
    return map_value(GENERIC_POLICY, map, hti_map_look_further(map, key, hash));
}

NEVER_INLINE bool hti_map_find_further(const htrie *map, struct key key, uint64_t hash,
                                       void **value)
{
    return map_found(GENERIC_POLICY, map, hti_map_look_further(map, key, hash), value);
}

ALWAYS_INLINE bool may_hold(const htrie *map, const void *key, size_t len)
{
    return likely(map != NULL) && check_key(map_layout(map), key, len) == HTRIE_OK;
}

const uint8_t *hti_map_look_up_any(const htrie *map, const void *key, size_t len)
{
    return may_hold(map, key, len) ? map_look_up(GENERIC_POLICY, map, (struct key){key, len})
                                   : NULL;
}

void *hti_map_get(const htrie *map, const void *key, size_t len)
{
    return may_hold(map, key, len) ? map_get(GENERIC_POLICY, map, (struct key){key, len}) : NULL;
}

bool hti_map_find(const htrie *map, const void *key, size_t len, void **value)
{
    return may_hold(map, key, len) ? map_find(GENERIC_POLICY, map, (struct key){key, len}, value)
                                   : nothing_found(value);
}

bool htrie_find_entry(const htrie *map, const void *key, size_t len, htrie_entry *entry)
{
    return entry_describe(map_layout(map), hti_map_look_up(map, key, len), entry);
}

const void *htrie_key_of(const htrie *map, const void *slot, size_t *len)
{
    return hti_key_of(map_layout(map), slot, len);
}

/* ---- Inserting ---- */

struct upserted hti_trie_grow_and_insert(htrie *map, struct key key, uint64_t hash,
                                         struct position *at)
{
    alignas(MEMORY_ALIGN) uint8_t kept[MAX_PACKED];
    if (unlikely(!position_has_room(at))) {
        /* The key may lie in an entry that is about to move. */
        if (config_has(&map->store.config, IS_PACKED))
            key.bytes = memcpy(kept, key.bytes, key.len);
        const htrie_status status = hti_trie_make_room(map, key, hash, at);
        if (status != HTRIE_OK)
            return (struct upserted){NULL, status};
    }
    return trie_insert(GENERIC_POLICY, map, key, at);
}

NEVER_INLINE struct upserted hti_trie_add(htrie *map, struct key key, uint64_t hash)
{
    return add_or_grow(GENERIC_POLICY, map, key, hash);
}

NEVER_INLINE struct upserted hti_trie_search_or_add(htrie *map, struct key key, uint64_t hash)
{
    struct position at = hti_trie_find(map, key, hash);
    return at.entry != NULL ? (struct upserted){at.entry, HTRIE_EXISTS}
                            : hti_trie_grow_and_insert(map, key, hash, &at);
}

ALWAYS_INLINE htrie_status check_change(const htrie *map, const void *key, size_t len)
{
    return likely(map != NULL) ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
}

struct upserted hti_map_find_or_insert(htrie *map, const void *key, size_t len)
{
    const htrie_status status = check_change(map, key, len);
    return likely(status == HTRIE_OK)
               ? map_find_or_insert(GENERIC_POLICY, map, (struct key){key, len})
               : (struct upserted){NULL, status};
}

/* A packed map's new value may lie in an entry that is about to move. */
ALWAYS_INLINE const void *keep_value(const htrie *map, const void *value, uint8_t kept[MAX_PACKED])
{
    const struct config *const config = &map->store.config;
    return config_has(config, IS_PACKED) ? entry_keep_value(&config->layout, value, kept) : value;
}

static NEVER_INLINE void *upsert_first(htrie *map, const void *key, size_t len,
                                       htrie_status *status)
{
    return trie_plant(map, len) ? htrie_upsert(map, key, len, status)
                                : upsert_failed(store_error(&map->store), status);
}

htrie_status hti_map_put_existing(htrie *map, const void *key, size_t len, const void *value,
                                  bool replace, uint8_t *entry)
{
    const struct upserted found = {entry, HTRIE_EXISTS};
    return replace ? store_finish_set(&map->store, found, key, len, value)
                   : store_finish_add(&map->store, found, key, len, value);
}

static NEVER_INLINE htrie_status put_any(htrie *map, const void *key, size_t len, const void *value,
                                         bool replace)
{
    uint8_t room[MAX_PACKED];
    const void *const kept = keep_value(map, value, room);
    const struct key given = {key, len};
    const struct upserted found = map_find_or_insert(GENERIC_POLICY, map, given);
    if (unlikely(found.entry == NULL))
        return found.status;
    return put_in(GENERIC_POLICY, map, found, given, found.status == HTRIE_OK ? kept : value,
                  replace);
}

/* Once a small map has room, its specialisation is the quicker way to the entry. */
ALWAYS_INLINE htrie_status put_again(bool has_room, htrie *map, const void *key, size_t len,
                                     const void *value, bool replace)
{
    if (unlikely(!has_room))
        return store_error(&map->store);
    return replace ? htrie_set(map, key, len, value) : htrie_add(map, key, len, value);
}

static NEVER_INLINE htrie_status put_first(htrie *map, const void *key, size_t len,
                                           const void *value, bool replace)
{
    return put_again(trie_plant(map, len), map, key, len, value, replace);
}

NEVER_INLINE htrie_status hti_map_grow_and_put(htrie *map, const void *key, size_t len,
                                               const void *value, bool replace)
{
    if (config_has(&map->store.config, IS_PACKED) || map->view.mask == FULL_MASK)
        return put_any(map, key, len, value, replace);
    return put_again(hti_trie_enlarge_root(map, len), map, key, len, value, replace);
}

htrie_status hti_map_put(htrie *map, const void *key, size_t len, const void *value, bool replace)
{
    if (unlikely(map == NULL || !value_is_valid(map_layout(map), value)))
        return HTRIE_EINVAL;
    const htrie_status status = check_change(map, key, len);
    if (unlikely(status != HTRIE_OK))
        return status;
    return map->view.top != NULL ? put_any(map, key, len, value, replace)
                                 : put_first(map, key, len, value, replace);
}

htrie_status htrie_exchange(htrie *map, const void *key, size_t len, const void *value, void *old)
{
    if (map == NULL || !value_is_valid(map_layout(map), value))
        return HTRIE_EINVAL;
    uint8_t room[MAX_PACKED];
    value = keep_value(map, value, room);
    return store_finish_exchange(&map->store, hti_map_find_or_insert(map, key, len),
                                 (struct key){key, len}, value, old);
}

NEVER_INLINE void *hti_map_upsert_existing(const htrie *map, struct key key, htrie_status *status,
                                           uint8_t *entry)
{
    return store_finish_upsert(&map->store, (struct upserted){entry, HTRIE_EXISTS}, key.bytes,
                               key.len, status);
}

void *hti_map_upsert(htrie *map, const void *key, size_t len, htrie_status *status)
{
    const htrie_status checked = check_change(map, key, len);
    if (unlikely(checked != HTRIE_OK))
        return upsert_failed(checked, status);
    if (unlikely(map->view.top == NULL))
        return upsert_first(map, key, len, status);
    const struct key given = {key, len};
    return upsert_end(GENERIC_POLICY, map, map_find_or_insert(GENERIC_POLICY, map, given), given,
                      status);
}

/* ---- Removing ---- */

htrie_status hti_trie_finish_erase(htrie *map, uint8_t *item, struct removal removal)
{
    struct store *const store = &map->store;
    uint8_t *const entry = item_entry(GENERIC_POLICY, map, item);
    if (config_has(&store->config, IS_IN_ORDER))
        list_unlink(map, (struct cell){entry, load_ref(item)});
    store_finish_remove(store, entry, removal);
    if (!config_has(&store->config, IS_PACKED))
        pool_free(&store->pool, (struct cell){entry, load_ref(item)},
                  entry_size(map_layout(map), entry_key(map_layout(map), entry).len));
    else if (unlikely(store->is_checked))
        hti_poison(entry, store->config.layout.size);
    return HTRIE_OK;
}

NEVER_INLINE htrie_status hti_map_remove_further(htrie *map, struct key key, uint64_t hash,
                                                 struct removal removal)
{
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const struct position at = hti_trie_find(map, key, hash);
    reentry_allow_if(callbacks, &map->store.guard);
    return map_erase_located(map, at, removal);
}

htrie_status hti_map_remove(htrie *map, const void *key, size_t len, struct removal removal)
{
    const htrie_status status = check_change(map, key, len);
    return likely(status == HTRIE_OK)
               ? map_remove(GENERIC_POLICY, map, (struct key){key, len}, removal)
               : status;
}

htrie_status htrie_extract(htrie *map, const void *key, size_t len, void *stored,
                           size_t *stored_len, void *slot)
{
    htrie_status status = check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    const struct key given = {key, len};
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const struct position at = hti_trie_find(map, given, hti_trie_hash(map, given));
    reentry_allow_if(callbacks, &map->store.guard);
    if (at.entry == NULL)
        return HTRIE_NOT_FOUND;
    status = hti_entry_copy_key(map_layout(map), at.entry, stored, stored_len);
    return status != HTRIE_OK ? status : map_erase_located(map, at, removal_popping(stored, slot));
}

/* ---- Integers as bytes ---- */

union integer {
    uint32_t narrow;
    uint64_t wide;
};

static union integer integer_bytes(uint64_t key, size_t len)
{
    return len == sizeof(uint32_t) ? (union integer){.narrow = (uint32_t)key}
                                   : (union integer){.wide = key};
}

void *hti_map_get_integer(const htrie *map, uint64_t key, size_t len)
{
    const union integer bytes = integer_bytes(key, len);
    return htrie_get(map, &bytes, len);
}

bool hti_map_find_integer(const htrie *map, uint64_t key, void **value, size_t len)
{
    const union integer bytes = integer_bytes(key, len);
    return htrie_find(map, &bytes, len, value);
}

/* The integer is gone when the call returns, so a map that would borrow it is given no key. */
static const void *storable(const htrie *map, const union integer *bytes)
{
    return map != NULL && map_layout(map)->key_form != KEY_BORROWED ? bytes : NULL;
}

/* Such a map gets here when it must grow or is busy, and the calls for bytes would send it back. */
static bool is_for_integers(const htrie *map)
{
    return map != NULL && map->specialisation >= FOR_STABLE_U32;
}

htrie_status hti_map_put_integer(htrie *map, uint64_t key, const void *value, bool replace,
                                 size_t len)
{
    const union integer bytes = integer_bytes(key, len);
    if (is_for_integers(map))
        return hti_map_put(map, &bytes, len, value, replace);
    return (replace ? htrie_set : htrie_add)(map, storable(map, &bytes), len, value);
}

void *hti_map_upsert_integer(htrie *map, uint64_t key, htrie_status *status, size_t len)
{
    const union integer bytes = integer_bytes(key, len);
    if (is_for_integers(map))
        return hti_map_upsert(map, &bytes, len, status);
    return htrie_upsert(map, storable(map, &bytes), len, status);
}

htrie_status hti_map_remove_integer(htrie *map, uint64_t key, struct removal removal, size_t len)
{
    const union integer bytes = integer_bytes(key, len);
    if (is_for_integers(map))
        return hti_map_remove(map, &bytes, len, removal);
    return removal_is_taking(removal) ? htrie_take(map, &bytes, len, removal.slot)
                                      : htrie_remove(map, &bytes, len);
}
