/* Making, freeing and linking nodes. */
#include "map/reshape.h"

/* In a smaller leaf, the padding would cost more than rows that straddle two lines. */
enum { ALIGNED_GROUPS = 64 };

static size_t rows_align(const htrie *map, size_t groups)
{
    return groups >= ALIGNED_GROUPS ? CACHE_LINE : map->store.pool.align;
}

/* What comes before the header. */
static size_t front_size(const htrie *map, size_t groups)
{
    const size_t size = groups == 1
                            ? sizeof(struct tags)
                            : groups * (sizeof(struct tags) + sizeof(uint32_t)) + sizeof(void *);
    return round_up(size + LEAF_HEADER, rows_align(map, groups)) - LEAF_HEADER;
}

/* A leaf of one group ends in its cell's offset. */
ALWAYS_INLINE size_t size_for(const htrie *map, size_t groups, size_t limit)
{
    const struct rows rows = index_rows(map);
    const size_t items = groups == 1 ? limit * rows.item + sizeof(uint16_t) : groups * rows.row;
    return round_up(front_size(map, groups) + LEAF_HEADER + items, map->store.pool.align);
}

size_t hti_leaf_size(const htrie *map, const struct leaf *leaf)
{
    return size_for(map, leaf->mask + 1U, leaf->limit);
}

static struct leaf *leaf_init(const htrie *map, uint8_t *start, size_t groups, size_t limit)
{
    struct leaf *const leaf = (void *)(start + front_size(map, groups));
    *leaf = (struct leaf){
        .limit = (uint16_t)limit, .mask = (uint8_t)(groups - 1), .stamp = map->store.changes};
    return leaf;
}

static NEVER_INLINE struct leaf *leaf_make_block(htrie *map, size_t groups, size_t limit)
{
    uint8_t *const start =
        hti_block_alloc(&map->store.pool, size_for(map, groups, limit), rows_align(map, groups));
    return start != NULL ? leaf_init(map, memset(start, 0, front_size(map, groups)), groups, limit)
                         : NULL;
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
    struct leaf *const leaf = leaf_init(map, cell.at, 1, limit);
    *group_tags(leaf, 0) = (struct tags){{0}, 0};
    return leaf;
}

void hti_leaf_free(htrie *map, struct leaf *leaf)
{
    uint8_t *const start = (uint8_t *)leaf - front_size(map, leaf->mask + 1U);
    if (leaf->mask != 0) {
        hti_block_free(&map->store.pool, start);
        return;
    }
    const size_t size = size_for(map, 1, leaf->limit);
    uint16_t offset;
    memcpy(&offset, start + size - sizeof offset, sizeof offset);
    pool_free_at(&map->store.pool, start, offset, size);
}

struct branch *hti_branch_make(htrie *map, unsigned depth, unsigned bits)
{
    struct branch *const branch =
        hti_block_alloc(&map->store.pool, branch_size(bits), MEMORY_ALIGN);
    if (branch != NULL)
        *branch = (struct branch){.depth = (uint8_t)depth, .bits = (uint8_t)bits, .children = 1};
    return branch;
}

bool hti_branch_resize(htrie *map, const struct trail *trail, unsigned bits)
{
    struct branch *const old = trail_above(trail, 1);
    struct branch *const branch = hti_branch_make(map, old->depth, bits);
    if (branch == NULL)
        return false;
    *branch = *old;
    branch->bits = (uint8_t)bits;
    branch->narrow = 0;
    note_depth(trail, branch);
    const slot_t *const from = old->slots;
    for (size_t i = 0, pairs = (size_t)1 << (bits - 1); i < pairs; i++) {
        const slot_t even = bits > old->bits ? from[i] : from[4 * i];
        const slot_t odd = bits > old->bits ? from[i] : from[4 * i + 2];
        branch->slots[2 * i] = even;
        branch->slots[2 * i + 1] = odd;
        branch->narrow += even != odd ? 2 : 0;
    }
    hti_index_link(map, trail_above(trail, 2), trail->leaf->start, (slot_t)branch);
    hti_block_free(&map->store.pool, old);
    return true;
}

void hti_index_link(htrie *map, struct branch *parent, uint64_t position, slot_t node)
{
    if (parent == NULL) {
        index_set_root(map, node);
        return;
    }
    const size_t width = branch_width(parent, slot_depth(node));
    slot_t *const slots = &parent->slots[branch_index(parent, position) & ~(width - 1)];
    for (size_t i = 0; i < width; i++)
        slots[i] = node;
}
