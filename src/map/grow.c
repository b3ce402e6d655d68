/*
 * Making room in a full leaf. Each step allocates before it changes anything, and no step changes
 * the contents, so a failure anywhere leaves a sound trie.
 */
#include "map/reshape.h"

/* A branch doubles only while it has at most this many slots to a child, so that a skewed hash
 * cannot inflate it. An even hash needs four to eight. */
enum { MAX_SLOTS_A_CHILD = 16 };

/* Puts a leaf in the place of the trail's, whose entries it has by now. */
static void replace_leaf(htrie *map, const struct trail *trail, struct leaf *leaf)
{
    hti_index_link(map, trail_above(trail, 1), leaf->start, leaf_slot(leaf));
    hti_leaf_free(map, trail->leaf);
}

static NEVER_INLINE void pour(const htrie *map, struct leaf *to, const struct leaf *from)
{
    struct survey survey;
    hti_leaf_survey(map, from, &survey, false);
    if (from->mask == 0 || to->mask != 2 * from->mask + 1) {
        hti_leaf_pour(map, to, from, &survey);
        return;
    }
    hti_survey_sides(&survey, from, from->mask + 1U);
    hti_leaf_double(map, to, from, &survey);
}

static bool enlarge(htrie *map, const struct trail *trail, size_t groups)
{
    const struct leaf *const old = trail->leaf;
    struct leaf *const leaf = hti_leaf_make(map, groups, groups_limit(map, groups));
    if (leaf == NULL)
        return false;
    leaf_take_over(leaf, old);
    pour(map, leaf, old);
    replace_leaf(map, trail, leaf);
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

static bool add_branch(htrie *map, const struct trail *trail)
{
    const struct leaf *const leaf = trail->leaf;
    const size_t bits = min_size(BRANCH_MIN_BITS, generation_end(leaf->depth) - leaf->depth);
    struct branch *const branch = hti_branch_make(map, leaf->depth, (unsigned)bits);
    if (branch == NULL)
        return false;
    note_depth(trail, branch);
    if (trail->levels != 0)
        trail->branches[0]->nested++;
    hti_index_link(map, branch, leaf->start, leaf_slot(leaf));
    hti_index_link(map, trail_above(trail, 1), leaf->start, (slot_t)branch);
    return true;
}

/* ---- Splitting ---- */

/* A lopsided split, as colliding keys cause, must not cost a full leaf for a few entries. */
static size_t groups_for(const htrie *map, size_t count)
{
    size_t groups = groups_after(map, 1);
    while (groups < MAX_GROUPS && count >= groups_limit(map, groups))
        groups = groups_after(map, groups);
    return groups;
}

/* `ahead`: the leaf is split for entries that are yet to come. */
static NEVER_INLINE bool split(htrie *map, const struct trail *trail, bool ahead)
{
    struct leaf *const leaf = trail->leaf;
    struct survey survey;
    hti_leaf_survey(map, leaf, &survey, true);
    hti_survey_sides(&survey, leaf, depth_bit(leaf->depth));
    const bool high_moves = 2 * survey.highs <= leaf->count;
    const size_t moving = high_moves ? survey.highs : leaf->count - survey.highs;
    /* Beyond a sixteenth, it is only the uneven paths that make the split lopsided. */
    const size_t groups = ahead || moving > LEAF_MAX / 16 ? MAX_GROUPS : groups_for(map, moving);
    struct leaf *const sibling = hti_leaf_make(map, groups, groups_limit(map, groups));
    if (sibling == NULL)
        return false;
    if (groups != MAX_GROUPS && survey.hinted && moving != 0) {
        /* In a leaf of another size, every entry needs its place. */
        hti_leaf_survey(map, leaf, &survey, false);
        hti_survey_sides(&survey, leaf, depth_bit(leaf->depth));
    }
    leaf->depth++;
    leaf->stamp = sibling->stamp;
    leaf_take_over(sibling, leaf);
    (high_moves ? sibling : leaf)->start += depth_span(leaf->depth);
    hti_leaf_part(map, sibling, leaf, &survey, high_moves);

    struct branch *const parent = trail_above(trail, 1);
    hti_index_link(map, parent, sibling->start, leaf_slot(sibling));
    parent->children++;
    parent->narrow += leaf->depth == branch_end(parent) ? 2 : 0;
    return true;
}

/* ---- When the path runs out ---- */

static COLD bool start_last_generation(htrie *map, const struct trail *trail)
{
    const struct config *const config = &map->store.config;
    const struct rows rows = index_rows(map);
    const struct leaf *const old = trail->leaf;
    struct leaf *const leaf = hti_leaf_make(map, MAX_GROUPS, LEAF_MAX);
    if (leaf == NULL)
        return false;
    leaf_take_over(leaf, old);
    leaf->generation = GENERATION_LAST;
    /* A callback may read the map, so the entries' words change only after the last hash. */
    uint32_t places[MAX_GROUPS][GROUP_SLOTS];
    for (size_t at = 0; at < MAX_GROUPS; at++) {
        for (uint32_t used = tags_used(group_tags(old, at)); used != 0; used &= used - 1) {
            const size_t slot = lowest_bit32(used);
            const uint64_t hash =
                config_hash_entry(config, GENERATION_LAST, index_entry(map, old, at, slot));
            places[at][slot] = hash_place(hash);
            memcpy(leaf_claim(leaf, rows, hash_place(hash), hash_tag(hash)),
                   leaf_item(old, rows, at, slot), rows.item);
        }
    }
    for (size_t at = 0; at < MAX_GROUPS && index_needs_word(&config->layout, config->traits); at++)
        for (size_t slot = 0; slot < GROUP_SLOTS; slot++)
            if (group_tags(old, at)->of[slot] != 0)
                entry_put_word(&config->layout, index_entry(map, old, at, slot), places[at][slot]);
    replace_leaf(map, trail, leaf);
    return true;
}

/* At the far end, so that an iterator on the list has seen all that lies before it. */
static COLD bool lengthen_list(htrie *map, struct leaf *last)
{
    while (leaf_next(last) != NULL)
        last = leaf_next(last);
    struct leaf *const leaf = hti_leaf_make(map, MAX_GROUPS, LEAF_MAX);
    if (leaf == NULL)
        return false;
    leaf_take_over(leaf, last);
    *leaf_link(last) = leaf;
    return true;
}

/* ---- The steps together ---- */

static bool plant(htrie *map, size_t groups, size_t limit)
{
    map->store.changes++;
    const struct leaf *const leaf = hti_leaf_make(map, groups, limit);
    if (leaf != NULL)
        index_set_root(map, leaf_slot(leaf));
    return leaf != NULL;
}

bool hti_index_plant(htrie *map)
{
    return plant(map, 1, FIRST_SLOTS);
}

/* The step that nearly every map takes, in short. */
static bool widen_first_leaf(htrie *map)
{
    const struct rows rows = index_rows(map);
    struct leaf *const old = slot_leaf(map->root);
    map->store.changes++;
    struct leaf *const leaf = hti_leaf_make(map, 1, GROUP_SLOTS);
    if (leaf == NULL)
        return false;
    *group_tags(leaf, 0) = *group_tags(old, 0);
    memcpy(leaf_item(leaf, rows, 0, 0), leaf_item(old, rows, 0, 0), FIRST_SLOTS * rows.item);
    leaf->count = FIRST_SLOTS;
    index_set_root(map, leaf_slot(leaf));
    hti_leaf_free(map, old);
    return true;
}

static NEVER_INLINE bool relieve(htrie *map, uint64_t position, bool ahead)
{
    struct trail trail;
    hti_index_trail(map->root, position, &trail);
    struct leaf *const leaf = trail.leaf;
    const struct branch *const parent = trail_above(&trail, 1);
    /* Before, for the stamps, and after, since a callback may start an iterator in between. */
    map->store.changes++;
    bool done;
    if (leaf->mask + 1 < MAX_GROUPS && leaf_next(leaf) == NULL)
        done = enlarge(map, &trail, ahead ? MAX_GROUPS : groups_after(map, leaf->mask + 1U));
    else if (leaf->depth == POSITION_BITS)
        done = lengthen_list(map, leaf);
    else if (leaf->depth == PATH_BITS && leaf->generation == GENERATION_FIRST)
        done = start_last_generation(map, &trail);
    else if (parent != NULL && leaf->depth < branch_end(parent))
        done = split(map, &trail, ahead);
    else if (may_double(parent))
        done = hti_branch_resize(map, &trail, parent->bits + 1U);
    else
        done = add_branch(map, &trail);
    map->store.changes++;
    return done;
}

htrie_status hti_index_make_room(htrie *map, const void *key, size_t len, uint64_t hash,
                                 struct spot *spot)
{
    if (spot->leaf == NULL) {
        if (!hti_index_plant(map))
            return hti_pool_error(&map->store.pool);
        spot->leaf = slot_leaf(map->root);
    } else if (spot->leaf->limit == FIRST_SLOTS) {
        if (!widen_first_leaf(map))
            return hti_pool_error(&map->store.pool);
        spot->leaf = slot_leaf(map->root);
    }
    while (!spot_has_room(spot)) {
        if (!relieve(map, spot->leaf->start, false))
            return HTRIE_ENOMEM;
        hti_index_locate(map, key, len, hash, spot);
    }
    return HTRIE_OK;
}

/* ---- Growing ahead of the entries ---- */

/* The share of all keys that come before a position. Their paths rise and fall as a triangle. */
static double share_before(uint64_t position)
{
    const double x = (double)(int64_t)position / (double)(int64_t)POSITION_END;
    return x <= 0.5 ? 2 * x * x : 1 - 2 * (1 - x) * (1 - x);
}

static bool reserve_one_leaf(htrie *map, size_t entries)
{
    size_t groups = 1;
    while (groups < MAX_GROUPS && groups_limit(map, groups) < entries)
        groups = groups_after(map, groups);
    if (map->root == 0)
        return plant(map, groups, entries <= FIRST_SLOTS ? FIRST_SLOTS : groups_limit(map, groups));
    if (!slot_is_leaf(map->root) || slot_leaf(map->root)->limit >= min_size(entries, LEAF_MAX))
        return true;
    map->store.changes++;
    const bool done = enlarge(map, &(struct trail){.leaf = slot_leaf(map->root)}, groups);
    map->store.changes++;
    return done;
}

/* The densest paths have twice their share of the keys. */
static bool widen_root(htrie *map, double leaves)
{
    struct trail trail;
    hti_index_trail(map->root, 0, &trail);
    map->store.changes++;
    if (trail.levels == 0 && !add_branch(map, &trail))
        return false;
    for (;;) {
        hti_index_trail(map->root, 0, &trail);
        trail.levels = 1;
        const unsigned bits = trail.branches[0]->bits;
        if (bits == BRANCH_MAX_BITS || (double)(1U << bits) >= 2 * leaves)
            return true;
        if (!hti_branch_resize(map, &trail, bits + 1))
            return false;
    }
}

static bool reserve_leaves(htrie *map, size_t entries, double most)
{
    if (!widen_root(map, (double)entries / most))
        return false;
    for (uint64_t at = 0; at < POSITION_END;) {
        struct trail trail;
        hti_index_trail(map->root, at, &trail);
        const struct leaf *const leaf = trail.leaf;
        const double coming = (double)entries * (share_before(leaf_end(leaf)) - share_before(at));
        if (coming <= most * (leaf->mask + 1) / MAX_GROUPS || leaf->depth >= PATH_BITS)
            at = leaf_end(leaf);
        else if (!relieve(map, at, true))
            return false;
    }
    return true;
}

htrie_status hti_index_reserve(htrie *map, size_t entries, bool sure)
{
    /* A leaf gets within 6% of the entries expected, 99 times in 100. */
    const double most = sure ? LEAF_MAX * 0.94 : LEAF_MAX;
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const bool done = entries == 0 || (reserve_one_leaf(map, entries) &&
                                       (entries <= LEAF_MAX || reserve_leaves(map, entries, most)));
    reentry_allow_if(callbacks, &map->store.guard);
    return done ? HTRIE_OK : HTRIE_ENOMEM;
}

htrie_status htrie_reserve(htrie *map, size_t entries)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    if (reentry_is_forbidden(&map->store.guard))
        return HTRIE_EBUSY;
    /* Not even their tags would fit the first hash's paths, or a 32-bit address space. */
    if (entries >> (PATH_BITS - 2) >= LEAF_MAX || entries > SIZE_MAX / 8)
        return HTRIE_ETOOBIG;
    if (entries <= map->store.count)
        return HTRIE_OK;
    const htrie_status status = hti_index_reserve(map, entries, true);
    if (status != HTRIE_OK)
        hti_index_tidy_all(map);
    return status;
}
