/* Searching, get, find and find_entry. */
#include "persistent/map.h"

/* ---- The whole search ---- */

/* Returns whether that ends the search. */
ALWAYS_INLINE bool try_slot(const htrie_persistent *map, struct key key, size_t slot,
                            struct position *at)
{
    const uint64_t changes = map->changes;
    uint8_t *const entry = leaf_entry_at(GENERIC_POLICY, version_config(map), at->leaf, slot);
    const bool same = config_has_key(version_config(map), entry, key.bytes, key.len);
    at->gave_up = map->changes != changes;
    at->entry = same && !at->gave_up ? entry : NULL;
    at->slot = slot;
    return same || at->gave_up;
}

ALWAYS_INLINE void search_leaf(const htrie_persistent *map, struct key key, link_t link,
                               struct position *at)
{
    if (unlikely((at->leaf = link_leaf(link)) == NULL))
        return;
    for (size_t matches = htrie_match_(at->leaf->tags, hash_tag_pattern(at->hash)); matches != 0;
         matches &= matches - 1) {
        prefetch_lines(at->leaf, 1, 3);
        if (try_slot(map, key, htrie_lowest_bit_(matches), at))
            return;
    }
}

static COLD void search_last_generation(const htrie_persistent *map, struct key key, link_t link,
                                        struct position *at)
{
    const uint64_t changes = map->changes;
    at->hash = hti_hash(version_config(map), GENERATION_LAST, key.bytes, key.len);
    at->pseudokey = pseudokey_of(at->pseudokey, at->hash);
    if ((at->gave_up = map->changes != changes))
        return;
    link = link_follow(link, at->hash);
    if (link == 0 || !leaf_is_list(link_leaf(link))) {
        search_leaf(map, key, link, at);
        return;
    }
    at->leaf = link_leaf(link);
    for (size_t slot = 0; slot < at->leaf->count; slot++)
        if (try_slot(map, key, slot, at))
            return;
}

ALWAYS_INLINE void search(const htrie_persistent *map, struct key key, uint64_t hash,
                          struct position *at)
{
    *at = (struct position){.hash = hash, .pseudokey = pseudokey_of(hash, 0)};
    const link_t link = link_follow(map->root, hash);
    if (unlikely(link_is_branch(link)))
        search_last_generation(map, key, link, at);
    else
        search_leaf(map, key, link, at);
}

void hti_version_search(const htrie_persistent *map, struct key key, uint64_t hash,
                        struct position *at)
{
    search(map, key, hash, at);
    if (likely(!at->gave_up))
        return;
    /* Raising the guard on every lookup would make readers fight over the handle's cache line. */
    reentry_forbid(&map->guard);
    search(map, key, hash, at);
    reentry_allow(&map->guard);
}

void hti_version_search_guarded(const htrie_persistent *map, struct key key, struct position *at)
{
    const struct config *const config = version_config(map);
    reentry_forbid_if(config_has(config, HAS_HASH), &map->guard);
    hti_version_search(map, key, policy_hash(GENERIC_POLICY, config, key), at);
    reentry_allow_if(config_has(config, HAS_HASH), &map->guard);
}

NEVER_INLINE struct item hti_version_find(const htrie_persistent *map, const void *key, size_t len)
{
    if (unlikely(map == NULL || check_key(version_layout(map), key, len) != HTRIE_OK))
        return (struct item){NULL, 0};
    const struct config *const config = version_config(map);
    const struct key given = {key, len};
    struct position at;
    hti_version_search(map, given, policy_hash(GENERIC_POLICY, config, given), &at);
    return at.entry != NULL ? leaf_read(config, at.leaf, at.slot) : (struct item){NULL, 0};
}

/* ---- get and find ---- */

ALWAYS_INLINE void *value_or_null(const htrie_persistent *map, const uint8_t *entry)
{
    return entry != NULL ? entry_value(version_layout(map), entry) : NULL;
}

static NEVER_INLINE void *get_any_key(const htrie_persistent *map, const void *key, size_t len)
{
    return value_or_null(map, hti_version_find(map, key, len).entry);
}

ALWAYS_INLINE void *get_by(struct policy policy, const htrie_persistent *map, const void *key,
                           size_t len)
{
    const struct key given = policy_key(policy, key, len);
    const struct position at = version_guess(policy, map, given, false);
    return unlikely(at.gave_up) ? get_any_key(map, key, given.len) : value_or_null(map, at.entry);
}

static NEVER_INLINE void *get_string(const htrie_persistent *map, const void *key, size_t len)
{
    return get_by(short_string_keys, map, key, len);
}

void *htrie_persistent_get(const htrie_persistent *map, const void *key, size_t len)
{
    const enum family_kind kind = version_kind_for(map, key, len);
    return likely(kind == OF_PACKED_U64) ? get_by(packed_u64_keys, map, key, len)
           : kind == OF_STRINGS          ? get_string(map, key, len)
           : kind == OF_PACKED_U32       ? get_by(packed_u32_keys, map, key, len)
                                         : get_any_key(map, key, len);
}

ALWAYS_INLINE const uint8_t *entry_for(const htrie_persistent *map, const void *key, size_t len)
{
    const struct position at = version_guess_any(map, key, len, false);
    return unlikely(at.gave_up) ? hti_version_find(map, key, len).entry : at.entry;
}

bool htrie_persistent_find(const htrie_persistent *map, const void *key, size_t len, void **value)
{
    const uint8_t *const entry = entry_for(map, key, len);
    return entry != NULL ? entry_found(version_layout(map), entry, value) : nothing_found(value);
}

bool htrie_persistent_find_entry(const htrie_persistent *map, const void *key, size_t len,
                                 htrie_entry *entry)
{
    return entry_describe(layout_of(map), hti_version_find(map, key, len).entry, entry);
}
