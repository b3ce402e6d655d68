/* The fast paths: a short search, and the policies of its specialisations. */
#ifndef HTRIE_CONCURRENT_FAST_H
#define HTRIE_CONCURRENT_FAST_H

#include "concurrent/search.h"
#include "entry/policy.h"

static const struct policy short_strings = {.key_form = KEY_PREFIXED, .short_keys = true};
static const struct policy any_strings = {.key_form = KEY_PREFIXED};
static const struct policy fixed_keys = {.key_form = KEY_FIXED};
static const struct policy u64_keys = {.key_form = KEY_FIXED, .key_size = sizeof(uint64_t)};
static const struct policy packed_pairs = {
    .key_form = KEY_FIXED, .key_size = sizeof(uint64_t), .has = IS_PACKED};

/* The specialisation that takes these arguments, for reading or else for writing. */
ALWAYS_INLINE enum specialisation specialisation_for(const htrie_concurrent *map, const void *key,
                                                     size_t len, bool writing)
{
    if (unlikely(map == NULL || key == NULL))
        return FOR_ANY_KEY;
    const enum specialisation its = writing ? map->for_writing : map->for_reading;
    if (its == FOR_PAIRS)
        return likely(len == sizeof(uint64_t)) ? FOR_PAIRS : FOR_ANY_KEY;
    if (its == FOR_STRINGS)
        return likely(len <= SHORT_KEY)   ? FOR_SHORT_STRINGS
               : len <= HTRIE_MAX_KEY_LEN ? FOR_STRINGS
                                          : FOR_ANY_KEY;
    return likely(len == map->config.layout.key_size) ? its : FOR_ANY_KEY;
}

/* The layout of a map that has a specialisation, with all that the policy settles as constants. */
ALWAYS_INLINE struct layout policy_layout(struct policy policy, const htrie_concurrent *map)
{
    struct layout layout = {.key_size = policy.key_size != 0 ? policy.key_size
                                                             : map->config.layout.key_size,
                            .value_size = sizeof(uint64_t),
                            .key_form = policy.key_form};
    layout_arrange(&layout, WORD_AND_OFFSET_BYTES, REF_UNIT);
    return layout;
}

/* The key's leaf; or another kind of link, such as a frozen one to a branch, if the general search
 * must go on from here. */
ALWAYS_INLINE link_t fast_descend(const htrie_concurrent *map, uint32_t hash)
{
    link_t link = atomic_load(&map->root);
    UNROLL(4)
    for (unsigned level = 0; level < GENERATION_LEVELS; level++) {
        if (link % CACHE_LINE != 0 || unlikely(link == 0))
            break;
        link = atomic_load((_Atomic link_t *)link + hash_chunk(hash, level));
    }
    return link;
}

/*
 * Looks at the likeliest slot alone. It finds an entry with the key, live or dead, and its word; or
 * no entry and `dead`, if the key is absent. False if only hti_search_on can tell.
 */
ALWAYS_INLINE bool fast_probe(struct policy policy, const htrie_concurrent *map, link_t leaf,
                              struct query query, struct snapshot *seen)
{
    if (unlikely(!link_is_leaf(leaf)))
        return false;
    if (policy_has(policy, &map->config, IS_PACKED))
        return fast_probe_pairs(map, leaf, query, seen);
    const struct layout layout = policy_layout(policy, map);
    const size_t first = leaf_home_slot(leaf, query.hash);
    prefetch(&link_node(leaf)[first]); /* so that a hit waits for tags and slots together */
    const tags_t tags = atomic_load(leaf_tags(leaf, first / GROUP_SLOTS));
    const uint32_t matches = tags_match(tags, query.hash);
    if (matches == 0) {
        *seen = (struct snapshot){NULL, map->dead};
        return likely(!tags_are_full(tags));
    }
    uint8_t *const entry = slot_entry(atomic_load(&link_node(leaf)[first + lowest_bit32(matches)]));
    if (unlikely(entry == NULL) ||
        unlikely(!entry_has_key_as(&layout, policy.key_form, entry, query.key, query.len)))
        return false;
    *seen = (struct snapshot){entry, atomic_load(value_word(entry))};
    return likely(seen->word != tombstone(map->dead));
}

/* As fast_probe, from the link that fast_descend gave, through every slot that the key could be in.
 * Its word is a tombstone only for a key below the link that fast_descend stopped at, or whose pair
 * is frozen or not yet filled. */
struct snapshot hti_search_on(const htrie_concurrent *map, const void *key, size_t len,
                              uint32_t hash, link_t link);

ALWAYS_INLINE struct snapshot fast_search(struct policy policy, const htrie_concurrent *map,
                                          link_t leaf, struct query query)
{
    struct snapshot seen;
    if (likely(fast_probe(policy, map, leaf, query, &seen)))
        return seen;
    return hti_search_on(map, query.key, query.len, query.hash, leaf);
}

ALWAYS_INLINE struct query fast_query(struct policy policy, const htrie_concurrent *map,
                                      const void *key, size_t len)
{
    assume(key != NULL);
    len = policy_key(policy, key, len).len;
    if (policy_has(policy, &map->config, IS_PACKED))
        return (struct query){key, len, pair_hash_default(&map->config, load64(key))};
    return (struct query){key, len, (uint32_t)hash_default(&map->config, key, len)};
}

#endif
