/* Making and freeing leaves. */
#include "map/first.h"

/* In a smaller leaf, the padding would cost more than groups that straddle two lines. */
enum { ALIGNED_GROUPS = 64 };

ALWAYS_INLINE size_t tags_align(const htrie *map, size_t groups)
{
    return groups >= ALIGNED_GROUPS ? CACHE_LINE : store_align(&map->store);
}

/* What comes before the tags. A leaf of one group has no stamp, and no strays to count. */
ALWAYS_INLINE size_t front_size(const htrie *map, size_t groups)
{
    if (groups == 1)
        return sizeof(struct leaf);
    return round_up(sizeof(uint64_t) + overflow_size(groups) + sizeof(struct leaf),
                    tags_align(map, groups));
}

static bool has_hints(const htrie *map, size_t groups)
{
    return groups == MAX_GROUPS && !config_has(&map->store.config, IS_PACKED);
}

ALWAYS_INLINE size_t size_for(const htrie *map, size_t groups, size_t limit)
{
    const size_t slots = groups * GROUP_SLOTS, item = item_size(GENERIC_POLICY, map);
    const size_t items = groups == 1 ? limit * item : slots * (item + has_hints(map, groups));
    return round_up(front_size(map, groups) + slots + items, store_align(&map->store));
}

size_t hti_leaf_size(const htrie *map, const struct leaf *leaf)
{
    return size_for(map, leaf->last_group + 1U, leaf->limit);
}

struct leaf *hti_leaf_make(htrie *map, size_t groups, size_t limit)
{
    struct pool *const pool = &map->store.pool;
    const size_t size = size_for(map, groups, limit), front = front_size(map, groups);
    /* A packed map has no other cells that could use the rest of a chunk. */
    uint8_t *const start =
        groups >= BLOCK_GROUPS ? hti_block_alloc(pool, size, tags_align(map, groups))
        : config_has(&map->store.config, IS_PACKED) ? hti_pool_alloc_alone(pool, size).at
                                                    : pool_alloc(pool, size).at;
    if (start == NULL)
        return NULL;
    if (groups == 1)
        return leaf_init_small(start, limit);
    memset(start, 0, front + groups * GROUP_SLOTS);
    struct leaf *const leaf = (struct leaf *)(void *)(start + front) - 1;
    leaf->last_group = (uint8_t)(groups - 1);
    leaf->limit = (uint16_t)limit;
    *leaf_stamp_at(leaf) = map->store.changes;
    hti_leaf_forget_hints(map, leaf);
    return leaf;
}

void hti_leaf_free(htrie *map, struct leaf *leaf)
{
    const size_t groups = leaf->last_group + 1U;
    uint8_t *const start = leaf_tags(leaf) - front_size(map, groups);
    if (groups >= BLOCK_GROUPS)
        hti_block_free(&map->store.pool, start);
    else
        hti_pool_free_by_search(&map->store.pool, start, size_for(map, groups, leaf->limit));
}

void hti_leaf_forget_hints(const htrie *map, struct leaf *leaf)
{
    if (has_hints(map, leaf->last_group + 1U))
        memset(leaf_hints(leaf), 0, MAX_SLOTS);
}
