/* Following a key down the trie, under a guard. It writes nothing, and never waits. */
#ifndef HTRIE_CONCURRENT_SEARCH_H
#define HTRIE_CONCURRENT_SEARCH_H

#include "concurrent/map.h"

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
struct trail {
    unsigned level; /* of the last link, which is a leaf or empty */
    uint32_t hash;  /* in that level's generation */
    _Atomic link_t *places[MAX_BRANCHES + 1];
    link_t links[MAX_BRANCHES + 1];
};

/* Where a probe ended: at the key's entry, live or dead; at an empty slot; or, in a full leaf,
 * nowhere. */
struct spot {
    struct sighting seen;
    _Atomic slot_t *place;
    slot_t slot;
};

/* `trail` is NULL, or else is filled in. Returns the last link, and sets `*hash` to suit it. */
ALWAYS_INLINE link_t descend(const htrie_concurrent *map, const struct query *query, uint32_t *hash,
                             struct trail *trail)
{
    _Atomic link_t *place = unconst(&map->root);
    *hash = query->hash;
    for (unsigned level = 0;; level++) {
        const link_t link = atomic_load(place);
        if (trail != NULL) {
            trail->level = level;
            trail->places[level] = place;
            trail->links[level] = thawed(link);
        }
        struct branch *const branch = link_node(link);
        if (link_is_leaf(link) || branch == NULL)
            return link;
        if (unlikely(level == GENERATION_LEVELS))
            *hash = (uint32_t)hti_hash(&map->config, GENERATION_LAST, query->key, query->len);
        place = &branch->links[hash_chunk(*hash, level)];
    }
}

ALWAYS_INLINE bool is_wanted(const struct config *config, const uint8_t *entry,
                             const struct query *query)
{
    if (config_has(config, HAS_EQUAL))
        return entry_word(&config->layout, entry) == query->hash &&
               config_has_key(config, entry, query->key, query->len);
    return entry_has_key_as(&config->layout, config->layout.key_form, entry, query->key,
                            query->len);
}

ALWAYS_INLINE struct spot probe(const htrie_concurrent *map, const struct query *query, link_t link,
                                uint32_t hash)
{
    struct leaf *const leaf = link_node(link);
    const size_t mask = link_slots(link) - 1;
    for (size_t step = 0; step <= mask; step++) {
        _Atomic slot_t *const place = &leaf->slots[(hash + step) & mask];
        const slot_t slot = atomic_load(place);
        uint8_t *const entry = slot_entry(slot);
        if (likely((slot & TAG_MASK) == hash_tag(hash) && entry != NULL) &&
            is_wanted(&map->config, entry, query)) {
            const struct sighting seen = sight(map, entry);
            if (likely(seen.entry != NULL) || seen.word == map->dead)
                return (struct spot){seen, place, slot};
        }
        if (thawed(slot) == SLOT_EMPTY)
            return (struct spot){.place = place, .slot = slot};
    }
    return (struct spot){.place = NULL};
}

ALWAYS_INLINE struct sighting search(const htrie_concurrent *map, const struct query *query)
{
    uint32_t hash;
    const link_t link = descend(map, query, &hash, NULL);
    return link_is_leaf(link) ? probe(map, query, link, hash).seen : (struct sighting){NULL, 0};
}

/*
 * The same as `search` for a routed map, with no call, and so no registers to save. The word that
 * it returns is live, or `dead` if the key is absent, or buried if only `search` can tell.
 */
ALWAYS_INLINE struct sighting glance(const htrie_concurrent *map, enum key_form form,
                                     const void *key, size_t len, uint32_t hash)
{
    link_t link = atomic_load(&map->root);
#pragma GCC unroll 4
    for (unsigned level = 0; level < GENERATION_LEVELS; level++) {
        if (link_is_leaf(link))
            break;
        const struct branch *const branch = link_node(link);
        if (unlikely(branch == NULL))
            return (struct sighting){NULL, map->dead};
        link = atomic_load(&branch->links[hash_chunk(hash, level)]);
    }
    if (unlikely(!link_is_leaf(link)))
        return (struct sighting){NULL, buried_word(map)};
    const struct leaf *const leaf = link_node(link);
    const size_t mask = link_slots(link) - 1;
    for (size_t at = hash; likely(at - hash <= mask); at++) {
        const slot_t slot = atomic_load(&leaf->slots[at & mask]);
        uint8_t *const entry = slot_entry(slot);
        if (unlikely(entry == NULL))
            break; /* no slot is ever gone in such a map */
        if (likely((slot & TAG_MASK) == hash_tag(hash)) &&
            likely(entry_has_key_as(&map->config.layout, form, entry, key, len)))
            return (struct sighting){entry, atomic_load(value_word(entry))};
    }
    return (struct sighting){NULL, map->dead};
}

#endif
