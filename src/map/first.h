/*
 * The first leaves, in which most maps spend their lives. Each has one group, and room for only
 * some of its items.
 *
 *   packed   [ handle: view | config | first leaf ]            the pool will take the leaf's place
 *
 *   other    [ handle: view | config | pool ] --> [ chunk: first leaf | as many entries ]
 */
#ifndef HTRIE_MAP_FIRST_H
#define HTRIE_MAP_FIRST_H

#include "map/nodes.h"

enum {
    FIRST_SLOTS = 4,          /* at least */
    FIRST_PACKED_BYTES = 112, /* seven pairs of pointers, in the 224 bytes of a malloc block */
    SECOND_PACKED_SLOTS = 10, /* as many as fit another such block */
    LARGEST_FIRST_LEAF = sizeof(struct leaf) + GROUP_SLOTS + FIRST_SLOTS * MAX_PACKED,
};

/* The most entries that a leaf of one group takes. */
static inline size_t small_leaf_limit(const htrie *map)
{
    return config_has(&map->store.config, IS_PACKED) ? SECOND_PACKED_SLOTS : GROUP_SLOTS;
}

ALWAYS_INLINE struct leaf *leaf_init_small(void *start, size_t limit)
{
    struct leaf *const leaf = start;
    memset(leaf, 0, sizeof *leaf + GROUP_SLOTS);
    leaf->limit = (uint16_t)limit;
    return leaf;
}

/* ---- The leaf in the handle ---- */

static inline size_t handle_leaf_limit(const struct layout *layout)
{
    return min_size(max_size(FIRST_PACKED_BYTES / layout->size, FIRST_SLOTS), GROUP_SLOTS);
}

/* Enough however the handle is aligned. */
static inline size_t handle_size_with_leaf(const struct layout *layout)
{
    const size_t padding = max_size(layout->align, LEAST_ALIGN) - LEAST_ALIGN;
    return round_up(offsetof(htrie, store.pool), LEAST_ALIGN) + padding + sizeof(struct leaf) +
           GROUP_SLOTS + round_up(handle_leaf_limit(layout) * layout->size, LEAST_ALIGN);
}

static inline struct leaf *handle_leaf(const htrie *map)
{
    const uint8_t *const room = (const uint8_t *)map + offsetof(htrie, store.pool);
    return unconst(room + padding_at(room, store_align(&map->store)));
}

/* Tells a memory checker that the leaf's bytes, removed entries included, may be used again. */
static inline void handle_leaf_unpoison(const htrie *map)
{
    if (unlikely(map->store.is_checked))
        for (size_t slot = 0, size = map->store.config.layout.size; slot < handle_leaf(map)->limit;
             slot++)
            if (leaf_tags(handle_leaf(map))[slot] == 0)
                hti_unpoison(leaf_item(handle_leaf(map), slot, size), size);
}

/* ---- The steps. Each returns false if there is no memory. ---- */

/* Makes the root an empty leaf of references, in one allocation with so many entries for keys of
 * about this length. */
ALWAYS_INLINE bool root_before_entries(htrie *map, size_t limit, size_t entries, size_t len)
{
    const size_t size = sizeof(struct leaf) + GROUP_SLOTS + limit * sizeof(ref_t);
    size_t more = entry_size(&map->store.config.layout, len);
    more = likely(more <= (MOST_EXPECTED - size) / entries) ? more * entries
                                                            : (MOST_EXPECTED - size) / more * more;
    uint8_t *const start = hti_pool_alloc_ahead(&map->store.pool, size, more).at;
    if (unlikely(start == NULL))
        return false;
    struct leaf *const leaf = leaf_init_small(start, limit);
    assume(!config_has(&map->store.config, IS_PACKED));
    trie_set_leaf_root(map, leaf);
    return true;
}

/* For a packed map that has left its handle, and been cleared since. */
bool hti_trie_replant(htrie *map);

/* Gives a map with no leaf its first, for keys of about this length. */
ALWAYS_INLINE bool trie_plant(htrie *map, size_t len)
{
    store_note_change(&map->store);
    return config_has(&map->store.config, IS_PACKED)
               ? hti_trie_replant(map)
               : root_before_entries(map, FIRST_SLOTS, FIRST_SLOTS, len);
}

/* Replaces a root of one group with a leaf of at most two, for more keys of about this length. */
bool hti_trie_outgrow(htrie *map, size_t groups, size_t limit, size_t len);

#endif
