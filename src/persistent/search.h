/* Finding a key. No search takes the lock: nobody else can change a node that a version reaches. */
#ifndef HTRIE_PERSISTENT_SEARCH_H
#define HTRIE_PERSISTENT_SEARCH_H

#include "persistent/family.h"

static const struct policy short_string_keys = {.key_form = KEY_PREFIXED, .short_keys = true};
static const struct policy packed_u32_keys = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint32_t), .has = IS_PACKED};
static const struct policy packed_u64_keys = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint64_t), .has = IS_PACKED};

/* Which of those suits a key, if any. Such a key needs no more checks. `map` may be NULL. */
ALWAYS_INLINE enum family_kind version_kind_for(const htrie_persistent *map, const void *key,
                                                size_t len)
{
    if (unlikely(map == NULL || key == NULL))
        return OF_ANY_KEYS;
    const enum family_kind kind = map->family->kind;
    if (kind == OF_PACKED_U64)
        return likely(len == sizeof(uint64_t)) ? kind : OF_ANY_KEYS;
    if (kind == OF_STRINGS)
        return likely(len <= SHORT_KEY) ? kind : OF_ANY_KEYS;
    return len == sizeof(uint32_t) ? kind : OF_ANY_KEYS;
}

/* Where a key is, or where the search for it ended. */
struct position {
    uint8_t *entry;    /* NULL if the key is absent */
    struct leaf *leaf; /* NULL if the search ended at nothing */
    size_t slot;
    uint64_t hash;      /* of the generation in which the search ended */
    uint64_t pseudokey; /* as far as the search went */
    bool gave_up;       /* the key may be in the version all the same */
};

/* As link_follow, for a change that may copy its path. It starts to fetch the nodes whole, but for
 * the top two branches, which are in cache. */
ALWAYS_INLINE link_t link_follow_to_copy(link_t link, uint64_t hash)
{
    for (unsigned level = 0; level < HASH_LEVELS && link_is_branch(link); level++) {
        if (level >= 2)
            link_prefetch(link);
        link = *branch_child_by(link, hash << level * LEVEL_BITS);
    }
    prefetch_lines((const void *)link, 1, 5);
    return link;
}

/* Tries only the first match in a leaf that the first hash reaches. With no loop it needs few
 * registers. Not for the generic policy. `to_copy`: a change will follow, in a version that has
 * relatives. */
ALWAYS_INLINE struct position version_guess(struct policy policy, const htrie_persistent *map,
                                            struct key key, bool to_copy)
{
    const struct config *const config = &map->family->config;
    const uint64_t hash = policy_hash(policy, config, key);
    const link_t link =
        to_copy ? link_follow_to_copy(map->root, hash) : link_follow(map->root, hash);
    struct position at = {.hash = hash, .pseudokey = pseudokey_of(hash, 0)};
    if (unlikely(link_is_branch(link) || link == 0)) {
        at.gave_up = link != 0;
        return at;
    }
    at.leaf = link_leaf(link);
    const size_t matches = htrie_match_(at.leaf->tags, hash_tag_pattern(hash));
    if (matches == 0)
        return at;
    /* Where hits are the rule, the branch predictor gets here before the tags do. */
    prefetch_lines(at.leaf, 1, policy.key_size == sizeof(uint64_t) ? 4 : 3);
    at.slot = htrie_lowest_bit_(matches);
    uint8_t *const entry = leaf_entry_at(policy, config, at.leaf, at.slot);
    if (likely(entry_has_key_as(&config->layout, policy.key_form, entry, key.bytes, key.len)))
        at.entry = entry;
    else
        at.gave_up = true;
    return at;
}

/* The same under whichever policy suits, for any arguments at all. It gives up if none does. */
ALWAYS_INLINE struct position version_guess_any(const htrie_persistent *map, const void *key,
                                                size_t len, bool to_copy)
{
    const enum family_kind kind = version_kind_for(map, key, len);
    if (kind == OF_PACKED_U64)
        return version_guess(packed_u64_keys, map, policy_key(packed_u64_keys, key, len), to_copy);
    if (kind == OF_STRINGS)
        return version_guess(short_string_keys, map, policy_key(short_string_keys, key, len),
                             to_copy);
    if (kind == OF_PACKED_U32)
        return version_guess(packed_u32_keys, map, policy_key(packed_u32_keys, key, len), to_copy);
    return (struct position){.gave_up = true};
}

/* ---- lookup.c ---- */

/* The whole search, for a checked key and its first hash. If a callback changes the version, it
 * starts again under the re-entrancy guard. */
void hti_version_search(const htrie_persistent *map, struct key key, uint64_t hash,
                        struct position *at);

/* For any key. */
struct item hti_version_find(const htrie_persistent *map, const void *key, size_t len);

/* The search that precedes a change. */
void hti_version_search_guarded(const htrie_persistent *map, struct key key, struct position *at);

#endif
