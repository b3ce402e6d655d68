/* Following a key down the trie, under a guard. It writes nothing, and never waits. */
#ifndef HTRIE_CONCURRENT_SEARCH_H
#define HTRIE_CONCURRENT_SEARCH_H

#include "concurrent/pair.h"

struct query {
    const void *key;
    size_t len;
    uint32_t hash; /* the first */
};

ALWAYS_INLINE struct query query_of(const htrie_concurrent *map, const void *key, size_t len)
{
    return (struct query){key, len, (uint32_t)hash_first(&map->config, key, len)};
}

/* The way down: `links[i]` is what was read from `places[i]`, without its frozen bit. */
struct path {
    unsigned level; /* of the last link, which is a leaf or empty */
    uint32_t hash;  /* in that level's generation */
    _Atomic link_t *places[MAX_BRANCHES + 1];
    link_t links[MAX_BRANCHES + 1];
};

/*
 * Where a probe ended: at the key's entry, live or dead; at an empty slot that has the key's tag;
 * at a group that has no such slot and is not full; or, in a full leaf, nowhere.
 *
 * In a packed leaf `place` is NULL. In the first two cases `slot` is the pair's address, with
 * FROZEN if it has the key and its value is frozen.
 */
struct spot {
    struct snapshot seen;
    _Atomic slot_t *place; /* NULL in the last two cases */
    slot_t slot;
    size_t group;
    tags_t tags;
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

ALWAYS_INLINE bool is_wanted(const htrie_concurrent *map, const uint8_t *entry,
                             const struct query *query)
{
    const struct config *const config = &map->config;
    races_acquire(map);
    if (config_has(config, HAS_EQUAL))
        return entry_word(&config->layout, entry) == query->hash &&
               config_has_key(config, entry, query->key, query->len);
    return entry_has_key_as(&config->layout, config->layout.key_form, entry, query->key,
                            query->len);
}

ALWAYS_INLINE struct spot probe_entries(const htrie_concurrent *map, const struct query *query,
                                        link_t leaf, uint32_t hash)
{
    struct spot spot = {.place = NULL};
    for (size_t step = 0; step < leaf_groups(leaf); step++) {
        spot.group = leaf_home(leaf, hash + (uint32_t)step);
        spot.tags = atomic_load(leaf_tags(leaf, spot.group));
        for (uint32_t left = tags_match(spot.tags, hash); left != 0; left &= left - 1) {
            prefetch(leaf_group(leaf, spot.group));
            spot.place = leaf_group(leaf, spot.group) + lowest_bit32(left);
            spot.slot = atomic_load(spot.place);
            uint8_t *const entry = slot_entry(spot.slot);
            if (unlikely(thawed(spot.slot) == SLOT_EMPTY))
                return spot;
            if (likely(entry != NULL) && is_wanted(map, entry, query)) {
                spot.seen = snapshot_of(map, entry);
                if (likely(spot.seen.entry != NULL) || spot.seen.word == map->dead)
                    return spot;
            }
        }
        if (likely(!tags_are_full(spot.tags)))
            break;
    }
    return (struct spot){.group = spot.group, .tags = spot.tags};
}

ALWAYS_INLINE struct spot probe_pairs(const htrie_concurrent *map, uint64_t key, link_t leaf,
                                      uint32_t hash)
{
    struct spot spot = {.place = NULL};
    for (size_t step = 0; step < leaf_groups(leaf); step++) {
        spot.group = leaf_home(leaf, hash + (uint32_t)step);
        spot.tags = atomic_load(leaf_tags(leaf, spot.group));
        for (uint32_t left = tags_match(spot.tags, hash); left != 0; left &= left - 1) {
            const size_t at = spot.group * GROUP_SLOTS + lowest_bit32(left);
            const struct pair *const pair = leaf_pair(leaf, at);
            const uint64_t stored = atomic_load(&pair->key);
            if (unlikely(stored == map->dead))
                return (struct spot){.slot = (slot_t)pair};
            if (stored == key) {
                const uint64_t word = atomic_load(&pair->value);
                return (struct spot){.seen = pair_snapshot(map, leaf, at, word),
                                     .slot = (slot_t)pair | word_is_frozen(map, word)};
            }
        }
        if (likely(!tags_are_full(spot.tags)))
            break;
    }
    return spot;
}

ALWAYS_INLINE struct spot probe(const htrie_concurrent *map, const struct query *query, link_t leaf,
                                uint32_t hash)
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
