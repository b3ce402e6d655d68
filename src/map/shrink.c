/*
 * Merging sparse leaves and halving branches, so that memory and walks follow what is left.
 *
 * A removal never reshapes its own leaf, because an iterator may be in it. It notes the leaf, and
 * the next removal from another leaf does the work. Whatever merges then lies wholly before or
 * wholly after that iterator, which therefore neither misses nor repeats an entry.
 */
#include "map/cursor.h"
#include "map/reshape.h"

/* Twice what lets a branch double, so that it does not go back and forth. */
enum { SPARSE_SLOTS_A_CHILD = 32 };

static void drop_empty_links(htrie *map, const struct trail *trail, const struct leaf *keep)
{
    struct leaf *first = trail->leaf;
    for (struct leaf **link = &first; leaf_next(first) != NULL && *link != NULL;) {
        struct leaf *const leaf = *link;
        if (leaf->count != 0 || leaf == keep) {
            link = leaf_link(leaf);
            continue;
        }
        *link = leaf_next(leaf);
        hti_leaf_free(map, leaf);
    }
    hti_index_link(map, trail_above(trail, 1), first->start, leaf_slot(first));
}

/* Entries of the last generation have lost their first place, so none can rise above it. */
static bool can_rise(const struct leaf *leaf)
{
    return leaf_next(leaf) == NULL &&
           (leaf->generation == GENERATION_FIRST || leaf->depth > PATH_BITS || leaf->count == 0);
}

static NEVER_INLINE void merge(htrie *map, struct branch *parent, struct leaf *kept,
                               struct leaf *poured)
{
    struct survey survey;
    hti_leaf_survey(map, poured, &survey, false);
    hti_leaf_pour(map, kept, poured, &survey);
    parent->children--;
    parent->narrow -= kept->depth == branch_end(parent) ? 2 : 0;
    kept->stamp = map->store.changes;
    kept->start &= poured->start;
    kept->depth--;
    if (kept->depth < PATH_BITS)
        kept->generation = GENERATION_FIRST;
    hti_index_link(map, parent, kept->start, leaf_slot(kept));
    hti_leaf_free(map, poured);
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
    const bool stays =
        leaf->mask != sibling->mask ? leaf->mask > sibling->mask : leaf->count >= sibling->count;
    struct leaf *const kept = stays ? leaf : sibling;
    /* That leaves it far from a split. */
    if (leaf->count + sibling->count > kept->limit / 3)
        return false;
    merge(map, parent, kept, stays ? sibling : leaf);
    return true;
}

/* A linear allocator would get nothing back. */
static bool may_halve(const htrie *map, const struct branch *branch)
{
    return branch->narrow == 0 && branch->bits > BRANCH_MIN_BITS &&
           1U << branch->bits > SPARSE_SLOTS_A_CHILD * branch->children &&
           !memory_is_linear(pool_allocator(&map->store.pool));
}

/* One step. Returns whether another may follow. */
static bool tidy(htrie *map, uint64_t position, const struct leaf *keep)
{
    struct trail trail;
    hti_index_trail(map->root, position, &trail);
    struct leaf *const leaf = trail.leaf;
    struct branch *const parent = trail_above(&trail, 1);
    if (leaf_next(leaf) != NULL) {
        drop_empty_links(map, &trail, keep);
        hti_index_trail(map->root, position, &trail);
        return leaf_next(trail.leaf) == NULL;
    }
    if (parent == NULL)
        return false;
    if (leaf->depth > parent->depth)
        return (leaf != keep && merge_with_sibling(map, parent, leaf, keep)) ||
               (may_halve(map, parent) && hti_branch_resize(map, &trail, parent->bits - 1U));
    hti_index_link(map, trail_above(&trail, 2), position, leaf_slot(leaf));
    if (trail.levels > 1 && --trail.branches[0]->nested == 0)
        trail.branches[0]->deepest = 0;
    hti_block_free(&map->store.pool, parent);
    return true;
}

/* The removal has counted as a change already. But a callback may move an iterator after that, and
 * so with callbacks each step counts too. */
static void tidy_at(htrie *map, uint64_t position, const struct leaf *keep)
{
    const struct config *const config = &map->store.config;
    const bool callbacks = config_has(config, RELEASES) ||
                           (config_has(config, HAS_HASH) && config_has(config, IS_PACKED));
    reentry_forbid_if(callbacks, &map->store.guard);
    while (tidy(map, position, keep))
        map->store.changes += callbacks;
    reentry_allow_if(callbacks, &map->store.guard);
}

static bool clear_if_empty(htrie *map)
{
    if (map->store.count != 0 || !hti_pool_is_bulky(&map->store.pool))
        return false;
    index_set_root(map, 0);
    hti_pool_clear(&map->store.pool);
    return true;
}

void hti_index_tidy(htrie *map, const struct leaf *leaf)
{
    if (clear_if_empty(map) || slot_is_leaf(map->root))
        return;
    struct branch *const root = slot_branch(map->root);
    const uint64_t untidy = root->untidy;
    root->untidy = leaf->start + 1;
    const bool in_list = leaf->depth == POSITION_BITS;
    if (untidy != 0 && (untidy != root->untidy || in_list))
        tidy_at(map, untidy - 1, leaf);
}

void hti_index_tidy_all(htrie *map)
{
    map->store.changes++;
    if (clear_if_empty(map))
        return;
    struct trail trail;
    for (uint64_t at = 0; map->root != 0 && at < POSITION_END; at = leaf_end(trail.leaf)) {
        tidy_at(map, at, NULL);
        hti_index_trail(map->root, at, &trail);
    }
}

bool hti_index_forget(htrie *map, const uint8_t *entry, struct spot *spot)
{
    const struct config *const config = &map->store.config;
    const struct key key = entry_key(&config->layout, entry);
    reentry_forbid_if(config_has(config, HAS_HASH), &map->store.guard);
    hti_index_search(map, key.bytes, key.len,
                     hti_hash(config, GENERATION_FIRST, key.bytes, key.len), spot);
    uint32_t place = hash_place(spot->hash);
    if (unlikely(spot->entry != entry)) {
        /* The caller has changed a borrowed key. Slow, but no reference may outlive its entry. */
        struct cursor cursor = cursor_at(map, 0);
        uint8_t *found;
        while ((found = cursor_next(&cursor)) != entry && found != NULL)
            continue;
        *spot = cursor_spot(&cursor);
        spot->entry = found;
        place = found != NULL ? entry_place(config, spot->leaf->generation, entry) : 0;
    }
    reentry_allow_if(config_has(config, HAS_HASH), &map->store.guard);
    if (spot->entry != NULL)
        index_unlink(spot, place);
    return spot->entry != NULL;
}
