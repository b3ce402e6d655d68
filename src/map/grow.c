/*
 * Making room in a full leaf. Each step allocates before it changes anything, and no step changes
 * the contents, so a failure anywhere leaves a sound trie.
 */
#include "map/reshape.h"

/* A branch doubles only while it has at most this many slots to a child, so that a skewed hash
 * cannot inflate it. An even hash needs four to eight. */
enum { MAX_SLOTS_A_CHILD = 16 };

static bool plant(htrie *map)
{
    const struct leaf *const leaf = hti_leaf_make(map, MIN_GROUPS);
    if (leaf != NULL)
        index_set_root(&map->index, leaf_slot(leaf));
    return leaf != NULL;
}

static bool enlarge(htrie *map, const struct trail *trail, struct movers *movers)
{
    struct leaf *const old = trail->leaf;
    struct leaf *const leaf = hti_leaf_make(map, (old->mask + 1U) * LEAF_GROWTH);
    if (leaf == NULL)
        return false;
    leaf_take_over(leaf, old);
    hti_leaf_gather(map, old, movers);
    hti_leaves_refill(map, movers, 0, leaf, leaf);
    hti_index_link(&map->index, trail_above(trail, 1), leaf->start, leaf_slot(leaf));
    leaf_retire(&map->index, old);
    return true;
}

/* ---- Branches ---- */

static unsigned generation_end(unsigned depth)
{
    return depth < PATH_BITS ? PATH_BITS : POSITION_BITS;
}

static bool may_double(const struct branch *branch)
{
    return branch != NULL && branch->bits < BRANCH_MAX_BITS &&
           branch_end(branch) < generation_end(branch->depth) &&
           2U << branch->bits <= MAX_SLOTS_A_CHILD * branch->children;
}

static bool double_branch(htrie *map, const struct trail *trail)
{
    struct branch *const old = trail_above(trail, 1);
    struct branch *const branch = hti_node_draw(map, branch_size(old->bits + 1U));
    if (branch == NULL)
        return false;
    *branch = (struct branch){old->depth, (uint8_t)(old->bits + 1), old->children};
    for (size_t i = 0, count = (size_t)1 << old->bits; i < count; i++)
        branch->slots[2 * i] = branch->slots[2 * i + 1] = old->slots[i];
    hti_index_link(&map->index, trail_above(trail, 2), trail->leaf->start, (slot_t)branch);
    hti_node_retire(&map->index, old, branch_size(old->bits));
    map->store.changes++;
    return true;
}

static bool add_branch(htrie *map, const struct trail *trail, size_t wanted_bits)
{
    const struct leaf *const leaf = trail->leaf;
    const size_t bits = min_size(wanted_bits, generation_end(leaf->depth) - leaf->depth);
    struct branch *const branch = hti_node_draw(map, branch_size((unsigned)bits));
    if (branch == NULL)
        return false;
    *branch = (struct branch){leaf->depth, (uint8_t)bits, 1};
    hti_index_link(&map->index, branch, leaf->start, leaf_slot(leaf));
    hti_index_link(&map->index, trail_above(trail, 1), leaf->start, (slot_t)branch);
    map->store.changes++;
    return true;
}

/* ---- Splitting ---- */

/* A lopsided split, as colliding keys cause, must not cost a full leaf for a few entries. */
static unsigned groups_for(size_t count)
{
    unsigned groups = MIN_GROUPS;
    while (groups < MAX_GROUPS && 2 * count > LEAF_MAX * groups / MAX_GROUPS)
        groups *= LEAF_GROWTH;
    return groups;
}

static bool split(htrie *map, const struct trail *trail, struct movers *movers)
{
    struct leaf *const leaf = trail->leaf;
    const uint32_t bit = UINT32_C(1) << (31 - leaf->depth % PATH_BITS);
    hti_leaf_gather(map, leaf, movers);
    size_t set = 0;
    for (size_t i = 0; i < movers->count; i++)
        set += (movers->places[i] & bit) != 0;
    const size_t clear = movers->count - set;

    struct leaf *const sibling = hti_leaf_make(map, groups_for(min_size(set, clear)));
    if (sibling == NULL)
        return false;
    leaf->depth++;
    leaf_take_over(sibling, leaf);
    struct leaf *const low = clear >= set ? leaf : sibling;
    struct leaf *const high = clear >= set ? sibling : leaf;
    high->start += depth_span(leaf->depth);
    hti_leaves_refill(map, movers, bit, low, high);

    struct branch *const parent = trail_above(trail, 1);
    hti_index_link(&map->index, parent, sibling->start, leaf_slot(sibling));
    parent->children++;
    return true;
}

/* ---- When the path runs out ---- */

static void start_last_generation(htrie *map, struct leaf *leaf, struct movers *movers)
{
    const struct config *const config = &map->store.config;
    hti_leaf_gather(map, leaf, movers);
    /* A callback may read the map, so every hash comes before the first change. */
    for (size_t i = 0; i < movers->count; i++) {
        const uint8_t *const entry = store_entry(&map->store, movers->refs[i]);
        const uint64_t hash = config_hash_entry(config, GENERATION_LAST, entry);
        movers->places[i] = hash_place(hash);
        movers->tags[i] = hash_tag(hash);
    }
    for (size_t i = 0; config->layout.has_word && i < movers->count; i++)
        entry_put_word(&config->layout, store_entry(&map->store, movers->refs[i]),
                       movers->places[i]);
    leaf->generation = GENERATION_LAST;
    hti_leaves_refill(map, movers, 0, leaf, leaf);
}

/* At the far end, so that an iterator on the list has seen all that lies before it. */
static bool lengthen_list(htrie *map, struct leaf *last)
{
    while (last->next != NULL)
        last = last->next;
    struct leaf *const leaf = hti_leaf_make(map, MAX_GROUPS);
    if (leaf == NULL)
        return false;
    leaf_take_over(leaf, last);
    last->next = leaf;
    return true;
}

static NEVER_INLINE bool relieve(htrie *map, uint64_t position)
{
    struct trail trail;
    hti_index_trail(&map->index, position, &trail);
    struct leaf *const leaf = trail.leaf;
    const struct branch *const parent = trail_above(&trail, 1);
    struct movers movers;
    movers.count = 0;

    if (leaf->mask + 1 < MAX_GROUPS && leaf->next == NULL)
        return enlarge(map, &trail, &movers);
    if (leaf->depth == POSITION_BITS)
        return lengthen_list(map, leaf);
    if (leaf->depth == PATH_BITS && leaf->generation == GENERATION_FIRST) {
        start_last_generation(map, leaf, &movers);
        return true;
    }
    if (parent != NULL && leaf->depth < branch_end(parent))
        return split(map, &trail, &movers);
    return may_double(parent) ? double_branch(map, &trail)
                              : add_branch(map, &trail, BRANCH_MIN_BITS);
}

bool hti_index_expect_copy(htrie *map, const htrie *original)
{
    const size_t leaves = original->store.count / LEAF_MAX;
    if (leaves == 0 || slot_is_leaf(original->index.root))
        return true;
    if (!plant(map))
        return false;
    /* The original's may be left over from when it was larger. */
    const size_t bits =
        min_size(slot_branch(original->index.root)->bits, highest_bit(leaves) + BRANCH_MIN_BITS);
    return add_branch(map, &(struct trail){.leaf = slot_leaf(map->index.root)}, bits);
}

htrie_status hti_index_make_room(htrie *map, const void *key, size_t len, uint64_t hash,
                                 struct spot *spot)
{
    if (spot->leaf == NULL) {
        if (!plant(map))
            return HTRIE_ENOMEM;
        spot->leaf = slot_leaf(map->index.root);
    }
    while (!spot_has_room(spot)) {
        if (!relieve(map, spot->leaf->start))
            return HTRIE_ENOMEM;
        hti_index_search(map, key, len, hash, spot);
    }
    return HTRIE_OK;
}
