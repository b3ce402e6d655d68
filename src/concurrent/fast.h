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
    if (its == FOR_PAIRS && likely(len == sizeof(uint64_t)))
        return FOR_PAIRS;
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

/* The key's leaf; or another kind of link, if the general search must go on from here. */
ALWAYS_INLINE link_t fast_descend(const htrie_concurrent *map, uint32_t hash)
{
    link_t link = atomic_load(&map->root);
    UNROLL(4)
    for (unsigned level = 0; level < GENERATION_LEVELS; level++) {
        if (link_is_leaf(link) || unlikely(link_node(link) == NULL))
            break;
        link = atomic_load(&link_node(link)[hash_chunk(hash, level)]);
    }
    return link;
}

/*
 * Looks at the likeliest slot alone. It gives an entry with the key, in any state, and its word.
 * With no entry, the word is `dead` if the key is absent. Whenever the word is a tombstone, only
 * hti_search_on can tell.
 */
ALWAYS_INLINE struct snapshot fast_probe(struct policy policy, const htrie_concurrent *map,
                                         link_t leaf, struct query query)
{
    if (unlikely(!link_is_leaf(leaf)))
        return (struct snapshot){NULL, tombstone(map->dead)};
    if (policy_has(policy, &map->config, IS_PACKED))
        return fast_probe_pairs(map, leaf, query);
    const struct layout layout = policy_layout(policy, map);
    const size_t group = leaf_home(leaf, query.hash);
    prefetch(leaf_group(leaf, group)); /* so that a hit waits for tags and slots together */
    const tags_t tags = atomic_load(leaf_tags(leaf, group));
    const uint32_t matches = tags_match(tags, query.hash);
    if (matches == 0)
        return (struct snapshot){NULL,
                                 likely(!tags_are_full(tags)) ? map->dead : tombstone(map->dead)};
    uint8_t *const entry = slot_entry(atomic_load(leaf_group(leaf, group) + lowest_bit32(matches)));
    if (likely(entry != NULL) &&
        likely(entry_has_key_as(&layout, policy.key_form, entry, query.key, query.len)))
        return (struct snapshot){entry, atomic_load(value_word(entry))};
    return (struct snapshot){NULL, tombstone(map->dead)};
}

/* As fast_probe, from the link that fast_descend gave, through every slot that the key could be in.
 * Its word is a tombstone only for a key that lies deeper than a fast path goes, or whose pair is
 * frozen or not yet filled. */
struct snapshot hti_search_on(const htrie_concurrent *map, const void *key, size_t len,
                              uint32_t hash, link_t link);

ALWAYS_INLINE struct snapshot fast_search(struct policy policy, const htrie_concurrent *map,
                                          link_t leaf, struct query query)
{
    const struct snapshot seen = fast_probe(policy, map, leaf, query);
    if (likely(seen.word != tombstone(map->dead)))
        return seen;
    return hti_search_on(map, query.key, query.len, query.hash, leaf);
}

ALWAYS_INLINE struct query fast_query(struct policy policy, const htrie_concurrent *map,
                                      const void *key, size_t len)
{
    assume(key != NULL);
    len = policy_key(policy, key, len).len;
    return (struct query){key, len, (uint32_t)hash_default(&map->config, key, len)};
}

#endif
