/* The fast paths: a short search, and picking its copy for a map and a length. */
#ifndef HTRIE_CONCURRENT_ROUTE_H
#define HTRIE_CONCURRENT_ROUTE_H

#include "concurrent/search.h"
#include "entry/route.h"

#define TEXT_SHAPE ((struct shape){.key_form = KEY_PREFIXED})
#define FIXED_SHAPE ((struct shape){.key_form = KEY_FIXED})
#define WORD_SHAPE ((struct shape){.key_form = KEY_FIXED, .key_size = sizeof(uint64_t)})
#define PACKED_SHAPE \
    ((struct shape){.key_form = KEY_FIXED, .key_size = sizeof(uint64_t), .traits = IS_PACKED})

/* Defines the copies of verb##_as, as entry/route.h describes them. */
#define DEFINE_ROUTES(result, verb, map_type, params, args)                                        \
    DEFINE_TEXT_ROUTE(verb##_text, TEXT_SHAPE, &map->config, result, verb, map_type, params, args) \
    DEFINE_ROUTE(verb##_fixed, FIXED_SHAPE, &map->config, result, verb, map_type, params, args)    \
    DEFINE_ROUTE(verb##_packed, PACKED_SHAPE, &map->config, result, verb, map_type, params, args)  \
    DEFINE_ROUTE(verb##_word, WORD_SHAPE, &map->config, result, verb, map_type, params, args)

/* The copy for the route in the map's `field`, or else verb##_any. */
#define CALL_ROUTE(field, verb, ...)                                   \
    (unlikely(map == NULL || key == NULL) ? verb##_any(__VA_ARGS__)    \
     : map->field == ROUTE_TEXT           ? verb##_text(__VA_ARGS__)   \
     : map->field == ROUTE_PACKED         ? verb##_packed(__VA_ARGS__) \
     : map->field == ROUTE_WORD           ? verb##_word(__VA_ARGS__)   \
     : map->field == ROUTE_FIXED          ? verb##_fixed(__VA_ARGS__)  \
                                          : verb##_any(__VA_ARGS__))

/* The layout of a map that takes this route. */
ALWAYS_INLINE struct layout route_layout(struct shape shape, const htrie_concurrent *map)
{
    shape.value_size = sizeof(uint64_t);
    return shape_layout(shape, &map->config, WORD_AND_OFFSET_BYTES, REF_UNIT);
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

/* The part of fast_probe that is for a packed leaf. */
ALWAYS_INLINE struct snapshot fast_probe_pairs(const htrie_concurrent *map, link_t leaf,
                                               struct query query)
{
    const size_t group = leaf_home(leaf, query.hash);
    struct pair *pair = leaf_pair(leaf, group * GROUP_SLOTS);
    prefetch(pair); /* so that a hit waits for the tags and both lines of pairs together */
    prefetch(pair + GROUP_SLOTS - 1);
    const tags_t tags = atomic_load(leaf_tags(leaf, group));
    const uint32_t matches = tags_match(tags, query.hash);
    if (matches == 0)
        return (struct snapshot){NULL, likely(!tags_are_full(tags)) ? map->dead : buried_word(map)};
    pair += lowest_bit32(matches);
    const uint64_t key = load64(query.key);
    if (likely(atomic_load(&pair->key) == key) && likely(key != map->dead)) {
        const uint64_t word = atomic_load(&pair->value);
        if (likely(!word_is_frozen(map, word))) {
            assume(word != buried_word(map));
            return (struct snapshot){(uint8_t *)pair, word};
        }
    }
    return (struct snapshot){NULL, buried_word(map)};
}

/*
 * Looks at the likeliest slot alone. It gives an entry with the key, in any state, and its word.
 * With no entry, the word is `dead` if the key is absent. Whenever the word is buried, only
 * hti_search_on can tell.
 */
ALWAYS_INLINE struct snapshot fast_probe(struct shape shape, const htrie_concurrent *map,
                                         link_t leaf, struct query query)
{
    if (unlikely(!link_is_leaf(leaf)))
        return (struct snapshot){NULL, buried_word(map)};
    if (shape_has(shape, IS_PACKED))
        return fast_probe_pairs(map, leaf, query);
    const struct layout layout = route_layout(shape, map);
    const size_t group = leaf_home(leaf, query.hash);
    prefetch(leaf_group(leaf, group)); /* so that a hit waits for tags and slots together */
    const tags_t tags = atomic_load(leaf_tags(leaf, group));
    const uint32_t matches = tags_match(tags, query.hash);
    if (matches == 0)
        return (struct snapshot){NULL, likely(!tags_are_full(tags)) ? map->dead : buried_word(map)};
    uint8_t *const entry = slot_entry(atomic_load(leaf_group(leaf, group) + lowest_bit32(matches)));
    if (likely(entry != NULL) &&
        likely(entry_has_key_as(&layout, shape.key_form, entry, query.key, query.len)))
        return (struct snapshot){entry, atomic_load(value_word(entry))};
    return (struct snapshot){NULL, buried_word(map)};
}

/* As fast_probe, from the link that fast_descend gave, through every slot that the key could be in.
 * Its word is buried only for a key that lies deeper than a fast path goes, or whose pair is
 * frozen or not yet filled. */
struct snapshot hti_search_on(const htrie_concurrent *map, const void *key, size_t len,
                              uint32_t hash, link_t link);

ALWAYS_INLINE struct snapshot fast_search(struct shape shape, const htrie_concurrent *map,
                                          link_t leaf, struct query query)
{
    const struct snapshot seen = fast_probe(shape, map, leaf, query);
    if (likely(seen.word != buried_word(map)))
        return seen;
    return hti_search_on(map, query.key, query.len, query.hash, leaf);
}

ALWAYS_INLINE struct query fast_query(const htrie_concurrent *map, const void *key, size_t len)
{
    return (struct query){key, len, (uint32_t)hash_default(&map->config, key, len)};
}

#endif
