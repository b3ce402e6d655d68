/* Making and copying leaves. */
#include "persistent/nodes.h"

/* Capacities are multiples of it: a growing leaf seldom moves, and wastes little. */
enum { LEAF_STEP = 4 };

ALWAYS_INLINE struct leaf *leaf_alloc(struct family *family, size_t items, unsigned depth,
                                      bool has_stamps)
{
    const size_t capacity =
        round_up(likely(items <= LEAF_SLOTS) ? items : items + items / 2, LEAF_STEP);
    if (unlikely(capacity > UINT32_MAX / (2 * LARGEST_PACKED)))
        return NULL;
    const struct cell cell =
        family_alloc(family, leaf_size_for(&family->config, capacity, has_stamps));
    struct leaf *const leaf = (void *)cell.at;
    if (likely(leaf != NULL))
        *leaf = (struct leaf){.capacity = (uint32_t)capacity,
                              .refs = 1,
                              .offset = ref_offset(cell.ref),
                              .depth = (uint8_t)depth,
                              .has_stamps = has_stamps};
    return leaf;
}

struct leaf *hti_leaf_new(struct family *family, size_t items, unsigned depth, bool has_stamps)
{
    struct leaf *const leaf = leaf_alloc(family, items, depth, has_stamps);
    if (leaf != NULL && !family_is_packed(family))
        *leaf_lineage(leaf) = NO_LINEAGE;
    return leaf;
}

void hti_leaf_hand_over(struct family *family, struct leaf *leaf)
{
    const bool shared = --leaf->refs != 0;
    if (!family_is_packed(family)) {
        for (size_t slot = 0; slot < leaf->count && !family_is_one(family); slot++) {
            if (shared)
                entry_retain(family, leaf_linked_entry(leaf, slot), 1);
            else
                leaf_own_slot(family, leaf, slot);
        }
        if (!shared && !family_is_one(family)) {
            lineage_part(leaf_lineage(leaf), ALL_POSITIONS);
            lineage_leave(leaf_lineage(leaf));
        }
    }
    if (!shared)
        leaf_free(family, leaf);
}

static void copy_stamps(const struct config *config, const struct leaf *to, const struct leaf *from)
{
    const size_t size = from->count * sizeof(uint64_t);
    if (from->has_stamps)
        memcpy(leaf_stamp_bytes(config, to, 0), leaf_stamp_bytes(config, from, 0), size);
    else
        memset(leaf_stamp_bytes(config, to, 0), 0, size);
}

struct leaf *hti_leaf_replace(const struct path *path, struct leaf *leaf, size_t items,
                              bool has_stamps)
{
    struct family *const family = path->map->family;
    struct leaf *const copy = leaf_alloc(family, items, leaf->depth, has_stamps);
    if (unlikely(copy == NULL))
        return NULL;
    memcpy(copy->tags, leaf->tags, sizeof copy->tags);
    copy->count = leaf->count;
    memcpy(copy + 1, leaf + 1, leaf->count * leaf_item_size(GENERIC_POLICY, &family->config));
    hti_path_link(path, path->pseudokey, leaf->depth, (link_t)copy);
    if (has_stamps)
        copy_stamps(&family->config, copy, leaf);
    if (!family_is_packed(family)) {
        if (leaf_is_list(leaf)) {
            *leaf_lineage(copy) = NO_LINEAGE;
            hti_leaf_hand_over(family, leaf);
            return copy;
        }
        if (leaf->refs == 1)
            lineage_move(leaf_lineage(copy), leaf_lineage(leaf));
        else
            lineage_copy(leaf_lineage(copy), leaf_lineage(leaf));
    }
    if (--leaf->refs == 0)
        leaf_free(family, leaf);
    return copy;
}
