/* Making and freeing leaves. */
#include "map/nodes.h"

/* In a smaller leaf, the padding would cost more than groups that straddle two lines. */
enum { ALIGNED_GROUPS = 64 };

ALWAYS_INLINE size_t tags_align(const htrie *map, size_t groups)
{
    return groups >= ALIGNED_GROUPS ? CACHE_LINE : map->store.pool.align;
}

/* What comes before the tags. A leaf of one group has no strays to count. */
ALWAYS_INLINE size_t front_size(const htrie *map, size_t groups)
{
    const size_t overflow = groups != 1 ? groups * (1 + sizeof(uint16_t)) : 0;
    return round_up(overflow + sizeof(struct leaf), tags_align(map, groups));
}

static bool has_hints(const htrie *map, size_t groups)
{
    return groups == MAX_GROUPS && !config_has(&map->store.config, IS_PACKED);
}

/* A leaf of one group ends in its cell's offset. */
ALWAYS_INLINE size_t size_for(const htrie *map, size_t groups, size_t limit)
{
    const size_t slots = groups * GROUP_SLOTS, item = item_size(GENERIC_POLICY, map);
    const size_t items =
        groups == 1 ? limit * item + sizeof(uint16_t) : slots * (item + has_hints(map, groups));
    return round_up(front_size(map, groups) + slots + items, map->store.pool.align);
}

size_t hti_leaf_size(const htrie *map, const struct leaf *leaf)
{
    return size_for(map, leaf->last_group + 1U, leaf->limit);
}

ALWAYS_INLINE struct leaf *leaf_init(const htrie *map, uint8_t *start, size_t groups, size_t limit)
{
    struct leaf *const leaf = (struct leaf *)(void *)(start + front_size(map, groups)) - 1;
    *leaf = (struct leaf){.last_group = (uint8_t)(groups - 1),
                          .limit = (uint16_t)limit,
                          .stamp = map->store.changes,
                          .next = NULL};
    memset(leaf_tags(leaf), 0, groups * GROUP_SLOTS);
    return leaf;
}

static NEVER_INLINE struct leaf *leaf_make_block(htrie *map, size_t groups, size_t limit)
{
    uint8_t *const start =
        hti_block_alloc(&map->store.pool, size_for(map, groups, limit), tags_align(map, groups));
    if (start == NULL)
        return NULL;
    struct leaf *const leaf =
        leaf_init(map, memset(start, 0, front_size(map, groups)), groups, limit);
    hti_leaf_forget_hints(map, leaf);
    return leaf;
}

struct leaf *hti_leaf_make(htrie *map, size_t groups, size_t limit)
{
    if (groups != 1)
        return leaf_make_block(map, groups, limit);
    const size_t size = size_for(map, 1, limit);
    const struct cell cell = pool_alloc(&map->store.pool, size);
    if (cell.at == NULL)
        return NULL;
    const uint16_t offset = ref_offset(cell.ref);
    memcpy(cell.at + size - sizeof offset, &offset, sizeof offset);
    return leaf_init(map, cell.at, 1, limit);
}

void hti_leaf_free(htrie *map, struct leaf *leaf)
{
    uint8_t *const start = leaf_tags(leaf) - front_size(map, leaf->last_group + 1U);
    if (leaf->last_group != 0) {
        hti_block_free(&map->store.pool, start);
        return;
    }
    const size_t size = size_for(map, 1, leaf->limit);
    uint16_t offset;
    memcpy(&offset, start + size - sizeof offset, sizeof offset);
    pool_free_at(&map->store.pool, start, offset, size);
}

void hti_leaf_forget_hints(const htrie *map, struct leaf *leaf)
{
    if (has_hints(map, leaf->last_group + 1U))
        memset(leaf_hints(leaf), 0, MAX_SLOTS);
}
