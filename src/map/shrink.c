/*
 * Merging sparse leaves, so that a walk costs in proportion to what is left.
 *
 * A removal never reshapes its own leaf, because an iterator may be in it. It notes the leaf, and
 * the next removal from another leaf does the work. Whatever merges then lies wholly before or
 * wholly after that iterator, which therefore neither misses nor repeats an entry.
 */
#include "map/cursor.h"
#include "map/reshape.h"

static void drop_empty_links(htrie *map, const struct trail *trail, const struct leaf *keep)
{
    struct leaf *first = trail->leaf;
    for (struct leaf **link = &first; first->next != NULL && *link != NULL;) {
        struct leaf *const leaf = *link;
        if (leaf->count != 0 || leaf == keep) {
            link = &leaf->next;
            continue;
        }
        *link = leaf->next;
        leaf_retire(&map->index, leaf);
    }
    hti_index_link(&map->index, trail_above(trail, 1), first->start, leaf_slot(first));
}

/* Entries of the last generation have lost their first place, so none can rise above it. */
static bool can_rise(const struct leaf *leaf)
{
    return leaf->next == NULL &&
           (leaf->generation == GENERATION_FIRST || leaf->depth > PATH_BITS || leaf->count == 0);
}

static NEVER_INLINE void merge(htrie *map, struct branch *parent, struct leaf *large,
                               struct leaf *small)
{
    struct movers movers;
    movers.count = 0;
    hti_leaf_gather(map, large, &movers);
    hti_leaf_gather(map, small, &movers);
    large->start &= small->start;
    large->depth--;
    if (large->depth < PATH_BITS)
        large->generation = GENERATION_FIRST;
    hti_leaves_refill(map, &movers, 0, large, large);
    hti_index_link(&map->index, parent, large->start, leaf_slot(large));
    parent->children--;
    leaf_retire(&map->index, small);
}

static bool merge_with_sibling(htrie *map, struct branch *parent, struct leaf *leaf,
                               const struct leaf *keep)
{
    const slot_t next = parent->slots[branch_index(parent, leaf->start ^ depth_span(leaf->depth))];
    if (!slot_is_leaf(next))
        return false;
    struct leaf *const sibling = slot_leaf(next);
    if (sibling == keep || sibling->depth != leaf->depth || !can_rise(leaf) || !can_rise(sibling))
        return false;
    struct leaf *const large = leaf->mask >= sibling->mask ? leaf : sibling;
    if (leaf->count + sibling->count > large->limit / 3)
        return false;
    merge(map, parent, large, large == leaf ? sibling : leaf);
    return true;
}

/* One step. Returns whether another may follow. */
static bool tidy(htrie *map, uint64_t position, const struct leaf *keep)
{
    struct trail trail;
    hti_index_trail(&map->index, position, &trail);
    struct leaf *const leaf = trail.leaf;
    struct branch *const parent = trail_above(&trail, 1);
    if (leaf->next != NULL) {
        drop_empty_links(map, &trail, keep);
        hti_index_trail(&map->index, position, &trail);
        return trail.leaf->next == NULL;
    }
    if (leaf == keep || parent == NULL)
        return false;
    if (leaf->depth > parent->depth)
        return merge_with_sibling(map, parent, leaf, keep);
    hti_index_link(&map->index, trail_above(&trail, 2), position, leaf_slot(leaf));
    hti_node_retire(&map->index, parent, branch_size(parent->bits));
    return true;
}

void hti_index_note_sparse(htrie *map, const struct leaf *leaf)
{
    const uint64_t untidy = map->index.untidy;
    map->index.untidy = leaf->start + 1;
    const bool in_list = leaf->depth == POSITION_BITS;
    if (untidy == 0 || (untidy == map->index.untidy && !in_list))
        return;
    while (tidy(map, untidy - 1, leaf))
        map->store.changes++;
}

void hti_index_forget(htrie *map, ref_t ref)
{
    const struct config *const config = &map->store.config;
    const uint8_t *const entry = store_entry(&map->store, ref);
    const struct key key = entry_key(&config->layout, entry);
    struct spot spot;
    hold(&map->store.holds);
    hti_index_search(map, key.bytes, key.len, config_hash_entry(config, GENERATION_FIRST, entry),
                     &spot);
    unhold(&map->store.holds);
    if (spot.entry != entry) {
        /* The caller has changed a borrowed key. Slow, but no reference may outlive its entry. */
        struct cursor cursor = cursor_start(map, 0);
        while (cursor_next(&cursor) != entry)
            continue;
        spot = cursor_spot(&cursor);
    }
    index_remove(map, &spot, entry_place(config, spot.leaf->generation, entry));
}
