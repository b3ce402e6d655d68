/* The fast paths: a search that makes no call, and picking its copy for a map and a length. */
#ifndef HTRIE_CONCURRENT_ROUTE_H
#define HTRIE_CONCURRENT_ROUTE_H

#include "concurrent/search.h"
#include "entry/route.h"

#define TEXT_SHAPE ((struct shape){.key_form = KEY_COUNTED})
#define FIXED_SHAPE ((struct shape){.key_form = KEY_FIXED})
#define WORD_SHAPE ((struct shape){.key_form = KEY_FIXED, .key_size = sizeof(uint64_t)})

/* Defines the copies of verb##_as, as entry/route.h describes them. */
#define DEFINE_ROUTES(result, verb, map_type, params, args)                                        \
    DEFINE_TEXT_ROUTE(verb##_text, TEXT_SHAPE, &map->config, result, verb, map_type, params, args) \
    DEFINE_ROUTE(verb##_fixed, FIXED_SHAPE, &map->config, result, verb, map_type, params, args)    \
    DEFINE_ROUTE(verb##_word, WORD_SHAPE, &map->config, result, verb, map_type, params, args)

/* The same with one copy for text of any length: a little slower, and half the code. */
#define DEFINE_FEW_ROUTES(result, verb, map_type, params, args)                                 \
    DEFINE_ROUTE(verb##_text, TEXT_SHAPE, &map->config, result, verb, map_type, params, args)   \
    DEFINE_ROUTE(verb##_fixed, FIXED_SHAPE, &map->config, result, verb, map_type, params, args) \
    DEFINE_ROUTE(verb##_word, WORD_SHAPE, &map->config, result, verb, map_type, params, args)

/* The copy for the route in the map's `field`, or else verb##_any. */
#define CALL_ROUTE(field, verb, ...)                                  \
    (unlikely(map == NULL || key == NULL) ? verb##_any(__VA_ARGS__)   \
     : map->field == ROUTE_TEXT           ? verb##_text(__VA_ARGS__)  \
     : map->field == ROUTE_WORD           ? verb##_word(__VA_ARGS__)  \
     : map->field == ROUTE_FIXED          ? verb##_fixed(__VA_ARGS__) \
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

/*
 * An entry with the key, in any state, and its word. With no entry, the word is `dead` if the key
 * is absent. Whenever the word is buried, only the general search can tell.
 */
ALWAYS_INLINE struct snapshot fast_probe(struct shape shape, const htrie_concurrent *map,
                                         link_t leaf, struct query query)
{
    if (unlikely(!link_is_leaf(leaf)))
        return (struct snapshot){NULL, map->dead + (link_node(leaf) != NULL)};
    const struct layout layout = route_layout(shape, map);
    for (uint32_t at = query.hash;;) {
        const size_t group = leaf_home(leaf, at);
        const tags_t tags = atomic_load(leaf_tags(leaf, group));
        tags_t left = tags_match(tags, hash_tag(query.hash));
        /* When hits are expected, the processor runs this before the tags arrive. */
        if (left != 0)
            prefetch(leaf_group(leaf, group));
        for (; left != 0; left &= left - 1) {
            uint8_t *const entry =
                slot_entry(atomic_load(leaf_group(leaf, group) + match_first(left)));
            if (likely(entry != NULL) &&
                likely(entry_has_key_as(&layout, shape.key_form, entry, query.key, query.len)))
                return (struct snapshot){entry, atomic_load(value_word(entry))};
        }
        if (likely(!tags_are_full(tags)) || leaf_home(leaf, ++at - query.hash) == 0)
            return (struct snapshot){NULL, map->dead};
    }
}

ALWAYS_INLINE struct query fast_query(const htrie_concurrent *map, const void *key, size_t len)
{
    return (struct query){key, len, (uint32_t)hash_default(&map->config, key, len)};
}

#endif
