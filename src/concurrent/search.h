/* Following a key down the trie, under a guard. It writes nothing, and never waits. */
#ifndef HTRIE_CONCURRENT_SEARCH_H
#define HTRIE_CONCURRENT_SEARCH_H

#include "concurrent/linked.h"
#include "concurrent/packed.h"

ALWAYS_INLINE struct query query_of(const htrie_concurrent *map, const void *key, size_t len)
{
    assume(key != NULL || !map->packed);
    return (struct query){key, len,
                          map->packed ? pair_hash(&map->config, load64(key))
                                      : (uint32_t)hash_first(&map->config, key, len)};
}

/* The way down: `links[i]` is what was read from `places[i]`, without its frozen bit. */
struct path {
    unsigned level; /* of the last link, which is a leaf or empty */
    uint32_t hash;  /* in that level's generation */
    _Atomic link_t *places[MAX_BRANCHES + 1];
    link_t links[MAX_BRANCHES + 1];
};

/* `path` is NULL, or else is filled in. Returns the last link, and sets `*hash` to suit it. */
ALWAYS_INLINE link_t descend(const htrie_concurrent *map, const struct query *query, uint32_t *hash,
                             struct path *path)
{
    _Atomic link_t *place = unconst(&map->root);
    *hash = query->hash;
    for (unsigned level = 0;; level++) {
        const link_t link = atomic_load(place);
        if (path != NULL) {
            path->level = level;
            path->places[level] = place;
            path->links[level] = thawed(link);
        }
        if (link_is_leaf(link) || link_node(link) == NULL)
            return link;
        if (unlikely(level == GENERATION_LEVELS))
            *hash = (uint32_t)hti_hash(&map->config, GENERATION_LAST, query->key, query->len);
        place = &link_node(link)[hash_chunk(*hash, level)];
    }
}

ALWAYS_INLINE struct position probe(const htrie_concurrent *map, const struct query *query,
                                    link_t leaf, uint32_t hash)
{
    return map->packed ? probe_pairs(map, load64(query->key), leaf, hash)
                       : probe_entries(map, query, leaf, hash);
}

ALWAYS_INLINE struct snapshot search(const htrie_concurrent *map, const struct query *query)
{
    uint32_t hash;
    const link_t link = descend(map, query, &hash, NULL);
    return link_is_leaf(link) ? probe(map, query, link, hash).seen : (struct snapshot){NULL, 0};
}

/* The same, out of line. */
struct snapshot hti_search(const htrie_concurrent *map, const struct query *query);

#endif
