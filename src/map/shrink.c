/*
 * Merging sparse leaves and halving branches, so that memory and walks follow what is left.
 *
 * A removal never reshapes its own leaf, because an iterator may be in it. It notes the leaf, and
 * the next removal from another leaf does the work. Whatever merges then lies wholly before or
 * wholly after that iterator, which therefore neither misses nor repeats an entry.
 *
 * A reserve can leave many leaves that no removal ever comes to. So one that empties its leaf also
 * takes a few steps of a sweep through all the others.
 */
#include "map/nodes.h"

/* Twice what lets a branch double, so that it does not go back and forth. */
enum { SPARSE_LINKS_A_CHILD = 32 };

/* These bound how many nodes one removal frees, by a sweep and by leaving the map empty. */
enum { SWEEP_STEPS = 32, FEW_LEAVES = 32 };

/* Frees the empty leaves of a list, but for `keep`, and for the last that is left. */
static void shorten_list(htrie *map, const struct path *path, const struct leaf *keep)
{
    struct leaf *first = path->leaf;
    for (struct leaf **link = &first; first->next != NULL && *link != NULL;) {
        struct leaf *const leaf = *link;
        if (leaf->count != 0 || leaf == keep) {
            link = &leaf->next;
            continue;
        }
        *link = leaf->next;
        hti_leaf_free(map, leaf);
    }
    hti_trie_link(map, path_above(path, 1), path->start, leaf_node(first));
}

/* Entries of the last generation have lost their first digest, so none can rise above it. */
static bool can_rise(const struct leaf *leaf)
{
    return leaf_next(leaf) == NULL && (leaf->generation == GENERATION_FIRST ||
                                       leaf->depth > GENERATION_BITS || leaf->count == 0);
}

static void merge(htrie *map, const struct path *path, struct leaf *kept, struct leaf *emptied)
{
    struct branch *const parent = path_above(path, 1);
    hti_leaf_merge(map, kept, emptied);
    parent->children--;
    parent->narrow -= kept->depth == branch_end(parent) ? 2 : 0;
    *leaf_stamp_at(kept) = map->store.changes;
    kept->depth--;
    if (kept->depth < GENERATION_BITS)
        kept->generation = GENERATION_FIRST;
    hti_trie_link(map, parent, path->start, leaf_node(kept));
    hti_leaf_free(map, emptied);
}

static bool merge_with_sibling(htrie *map, const struct path *path, const struct leaf *keep)
{
    struct leaf *const leaf = path->leaf;
    const struct branch *const parent = path_above(path, 1);
    const node_t next = parent->links[branch_index(parent, path->start ^ depth_span(leaf->depth))];
    if (node_is_branch(next))
        return false;
    struct leaf *const sibling = node_leaf(next);
    if (sibling == keep || sibling->depth != leaf->depth || !can_rise(leaf) || !can_rise(sibling))
        return false;
    const bool stays = leaf->last_group != sibling->last_group
                           ? leaf->last_group > sibling->last_group
                           : leaf->count >= sibling->count;
    struct leaf *const kept = stays ? leaf : sibling;
    /* That leaves it far from a split. */
    if (leaf->count + sibling->count >
        kept->limit / (config_has(&map->store.config, IS_PACKED) ? 6 : 3))
        return false;
    merge(map, path, kept, stays ? sibling : leaf);
    return true;
}

/* A linear allocator would get nothing back. */
static bool may_halve(const htrie *map, const struct branch *branch)
{
    return branch->narrow == 0 && branch->bits > BRANCH_MIN_BITS &&
           1U << branch->bits > SPARSE_LINKS_A_CHILD * branch->children &&
           !memory_is_linear(pool_allocator(&map->store.pool));
}

/* One step. Returns whether another may follow. */
static bool shrink_once(htrie *map, uint64_t pseudokey, const struct leaf *keep)
{
    struct path path;
    hti_path_find(trie_root(map), pseudokey, &path);
    const struct leaf *const leaf = path.leaf;
    struct branch *const parent = path_above(&path, 1);
    if (leaf_next(leaf) != NULL) {
        shorten_list(map, &path, keep);
        hti_path_find(trie_root(map), pseudokey, &path);
        return leaf_next(path.leaf) == NULL;
    }
    if (parent == NULL)
        return false;
    if (leaf->depth > parent->depth)
        return (leaf != keep && merge_with_sibling(map, &path, keep)) ||
               (may_halve(map, parent) && hti_branch_resize(map, &path, parent->bits - 1U));
    if (parent->last_secret != 0)
        return false;
    hti_trie_link(map, path_above(&path, 2), pseudokey, leaf_node(leaf));
    if (path.levels > 1 && path.branches[0]->marked == 0)
        path.branches[0]->deepest = 0;
    hti_block_free(&map->store.pool, parent);
    return true;
}

/* The removal has counted as a change already. But a callback may move an iterator after that, and
 * so with callbacks each step counts too. */
static bool shrink_step(htrie *map, uint64_t pseudokey, const struct leaf *keep)
{
    const struct config *const config = &map->store.config;
    const bool callbacks = config_has(config, RELEASES) ||
                           (config_has(config, HAS_HASH) && config_has(config, IS_PACKED));
    reentry_forbid_if(callbacks, &map->store.guard);
    const bool more = shrink_once(map, pseudokey, keep);
    if (callbacks && more)
        store_note_change(&map->store);
    reentry_allow_if(callbacks, &map->store.guard);
    return more;
}

static void shrink_at(htrie *map, uint64_t pseudokey, const struct leaf *keep)
{
    while (shrink_step(map, pseudokey, keep))
        continue;
}

static size_t trie_root_children(const htrie *map)
{
    return node_is_branch(trie_root(map)) ? node_branch(trie_root(map))->children : 0;
}

static void sweep(htrie *map, const struct leaf *keep)
{
    for (size_t step = 0; step < SWEEP_STEPS && trie_root_children(map) > FEW_LEAVES / 2; step++) {
        const uint64_t at = node_branch(trie_root(map))->swept;
        if (shrink_step(map, at, keep))
            continue;
        struct path path;
        hti_path_find(trie_root(map), at, &path);
        path.branches[0]->swept = path_end(&path) % PSEUDOKEY_END;
    }
}

static bool clear_if_empty(htrie *map)
{
    if (store_count(&map->store) != 0 || !map->store.has_pool ||
        !hti_pool_is_bulky(&map->store.pool))
        return false;
    trie_drop_root(map);
    hti_pool_clear(&map->store.pool);
    return true;
}

htrie_status hti_trie_shrink(htrie *map, const struct leaf *leaf, uint64_t pseudokey)
{
    if ((trie_root_children(map) <= FEW_LEAVES && clear_if_empty(map)) ||
        !node_is_branch(trie_root(map)))
        return HTRIE_OK;
    struct branch *const root = node_branch(trie_root(map));
    const uint64_t noted = root->sparse;
    root->sparse = span_start(pseudokey, leaf->depth) + 1;
    const bool in_list = leaf->depth == PSEUDOKEY_BITS;
    if (noted != 0 && (noted != root->sparse || in_list))
        shrink_at(map, noted - 1, leaf);
    if (leaf->count == 0)
        sweep(map, leaf);
    return HTRIE_OK;
}

void hti_trie_shrink_all(htrie *map)
{
    store_note_change(&map->store);
    if (clear_if_empty(map))
        return;
    struct path path;
    for (uint64_t at = 0; trie_root(map) != 0 && at < PSEUDOKEY_END; at = path_end(&path)) {
        shrink_at(map, at, NULL);
        hti_path_find(trie_root(map), at, &path);
    }
}
