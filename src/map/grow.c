/*
 * Making room in a full leaf. Each step allocates before it changes anything, and no step changes
 * the contents, so a failure anywhere leaves a sound trie.
 */
#include "map/first.h"
#include "map/probe.h"

/* A branch doubles only while it has at most this many links to a child, so that a skewed hash
 * cannot inflate it. An even hash needs four to eight. */
enum { MAX_LINKS_A_CHILD = 16 };

/* ---- The sizes of leaves ---- */

/* The most entries that a leaf takes. Below the full size, a leaf of references doubles at little
 * more than half full: an empty slot costs 5 bytes, and then a group hardly ever overflows. The
 * smallest ones fill up, since a step costs them more than their strays do. */
static inline size_t groups_limit(const htrie *map, size_t groups)
{
    const size_t full = LEAF_MAX * groups / MAX_GROUPS;
    if (groups == 1 || groups == MAX_GROUPS)
        return groups == 1 ? small_leaf_limit(map) : LEAF_MAX;
    const bool packed = config_has(&map->store.config, IS_PACKED);
    const size_t roomy = (groups / 2 + 3) * GROUP_SLOTS;
    return max_size(packed ? full : min_size(full, roomy), GROUP_SLOTS + 1);
}

/* The next size of leaf. Two groups are worth having only if each slot has room for an entry. */
static size_t groups_after(const htrie *map, size_t groups)
{
    return groups == 1 && !config_has(&map->store.config, IS_PACKED) ? BLOCK_GROUPS : 2 * groups;
}

/* An empty leaf of the same depth and generation as another; or NULL. */
static struct leaf *leaf_like(htrie *map, const struct leaf *other, size_t groups)
{
    struct leaf *const leaf = hti_leaf_make(map, groups, groups_limit(map, groups));
    if (leaf != NULL) {
        leaf->depth = other->depth;
        leaf->generation = other->generation;
    }
    return leaf;
}

/* ---- The steps. Each returns false if there is no memory. ---- */

/* Whether the root is a first leaf, which a step of first.c must replace. */
static bool has_first_leaf(const htrie *map)
{
    return map->view.mask == 0 &&
           (!map->store.has_pool || trie_root_leaf(map)->limit < small_leaf_limit(map));
}

/* The least leaf that takes so many entries, or else one of two groups. */
static bool outgrow_first_leaf(htrie *map, size_t entries, size_t len)
{
    const size_t groups =
        entries > small_leaf_limit(map) && config_has(&map->store.config, IS_PACKED) ? 2 : 1;
    return hti_trie_outgrow(map, groups, groups_limit(map, groups), len);
}

/* Puts a leaf in the place of the path's, whose entries it has by now. */
static void replace_leaf(htrie *map, const struct path *path, const struct leaf *leaf)
{
    hti_trie_link(map, path_above(path, 1), path->start, leaf_node(leaf));
    hti_leaf_free(map, path->leaf);
}

static bool enlarge(htrie *map, const struct path *path, size_t groups)
{
    struct leaf *const leaf = leaf_like(map, path->leaf, groups);
    if (leaf == NULL)
        return false;
    hti_leaf_rehash(map, leaf, path->leaf);
    replace_leaf(map, path, leaf);
    return true;
}

/* `ahead`: the leaf is split for entries that are yet to come. */
static NEVER_INLINE bool split(htrie *map, const struct path *path, bool ahead)
{
    struct leaf *const leaf = path->leaf;
    struct survey survey;
    hti_leaf_survey(map, leaf, &survey);
    /* Colliding keys leave one side empty, level after level, which must not cost a full leaf. */
    const bool lopsided = !survey.any_low || !survey.any_high;
    struct leaf *const sibling =
        leaf_like(map, leaf, lopsided && !ahead ? BLOCK_GROUPS : MAX_GROUPS);
    if (sibling == NULL)
        return false;
    sibling->depth = ++leaf->depth;
    *leaf_stamp_at(leaf) = leaf_stamp(sibling);
    if (lopsided)
        hti_leaf_forget_hints(map, leaf);
    else
        hti_leaf_split(map, leaf, sibling, &survey);

    struct branch *const parent = path_above(path, 1);
    const uint64_t start = path->start + (survey.any_low ? depth_span(leaf->depth) : 0);
    hti_trie_link(map, parent, start, leaf_node(sibling));
    parent->children++;
    parent->narrow += leaf->depth == branch_end(parent) ? 2 : 0;
    return true;
}

static COLD bool start_last_generation(htrie *map, const struct path *path)
{
    struct leaf *const leaf = leaf_like(map, path->leaf, MAX_GROUPS);
    if (leaf == NULL)
        return false;
    const struct config *const config = &map->store.config;
    if (trie_last_secret(map) == 0)
        path->branches[0]->last_secret =
            1 | (config_has(config, HAS_LAST_SECRET) ? load64(config_last_secret(config))
                                                     : hti_fresh_secret());
    leaf->generation = GENERATION_LAST;
    hti_leaf_rehash_last(map, leaf, path->leaf);
    replace_leaf(map, path, leaf);
    return true;
}

/* At the far end, so that an iterator on the list has seen all that lies before it. */
static COLD bool lengthen_list(htrie *map, struct leaf *last)
{
    while (last->next != NULL)
        last = last->next;
    last->next = leaf_like(map, last, MAX_GROUPS);
    return last->next != NULL;
}

static bool may_double(const struct branch *branch)
{
    return branch != NULL && branch->bits < BRANCH_MAX_BITS &&
           branch_end(branch) % GENERATION_BITS != 0 &&
           2U << branch->bits <= MAX_LINKS_A_CHILD * branch->children;
}

/* The next step for the leaf of a pseudokey. */
static NEVER_INLINE bool grow(htrie *map, uint64_t pseudokey, bool ahead)
{
    struct path path;
    hti_path_find(trie_root(map), pseudokey, &path);
    struct leaf *const leaf = path.leaf;
    const struct branch *const parent = path_above(&path, 1);
    /* Before, for the stamps, and after, since a callback may start an iterator in between. */
    store_note_change(&map->store);
    bool done;
    if (leaf_mask(leaf) != FULL_MASK)
        done = enlarge(map, &path, ahead ? MAX_GROUPS : groups_after(map, leaf->last_group + 1U));
    else if (leaf->depth == PSEUDOKEY_BITS)
        done = lengthen_list(map, leaf);
    else if (leaf->depth == GENERATION_BITS && leaf->generation == GENERATION_FIRST)
        done = start_last_generation(map, &path);
    else if (parent != NULL && leaf->depth < branch_end(parent))
        done = split(map, &path, ahead);
    else if (may_double(parent))
        done = hti_branch_resize(map, &path, parent->bits + 1U);
    else
        done = hti_branch_add(map, &path);
    store_note_change(&map->store);
    return done;
}

struct position hti_trie_position_for(const htrie *map, struct key key, uint64_t hash)
{
    if (trie_is_flat(map))
        return position_at_home(flat_probe(map, hash), hash);
    struct position at = hti_trie_descend(map, key, hash);
    while (position_leaf(&at) != NULL && !position_has_room(&at) &&
           leaf_next(position_leaf(&at)) != NULL)
        at.home.leaf = leaf_next(position_leaf(&at));
    return at;
}

bool hti_trie_enlarge_root(htrie *map, size_t len)
{
    return has_first_leaf(map) ? outgrow_first_leaf(map, trie_root_leaf(map)->limit + 1U, len)
                               : grow(map, 0, false);
}

htrie_status hti_trie_make_room(htrie *map, struct key key, uint64_t hash, struct position *at)
{
    if (position_leaf(at) == NULL ? !trie_plant(map, key.len)
                                  : map->view.mask == 0 && !hti_trie_enlarge_root(map, key.len))
        return store_error(&map->store);
    while (*at = hti_trie_position_for(map, key, hash), !position_has_room(at))
        if (!grow(map, at->pseudokey, false))
            return HTRIE_ENOMEM;
    return HTRIE_OK;
}

/* ---- Growing ahead of the entries ---- */

/* The share of all keys that come before a pseudokey. Their digests rise and fall as a triangle. */
static double share_before(uint64_t pseudokey)
{
    const double x = (double)(int64_t)pseudokey / (double)(int64_t)PSEUDOKEY_END;
    return x <= 0.5 ? 2 * x * x : 1 - 2 * (1 - x) * (1 - x);
}

static bool is_roomy(node_t root, size_t entries)
{
    return node_is_branch(root) || node_leaf(root)->limit >= min_size(entries, LEAF_MAX);
}

static bool reserve_one_leaf(htrie *map, size_t entries)
{
    size_t groups = 1;
    while (groups < MAX_GROUPS && groups_limit(map, groups) < entries)
        groups = groups_after(map, groups);
    if (trie_root(map) == 0) {
        store_note_change(&map->store);
        struct leaf *const leaf = hti_leaf_make(
            map, groups, entries <= FIRST_SLOTS ? FIRST_SLOTS : groups_limit(map, groups));
        if (leaf != NULL)
            trie_set_leaf_root(map, leaf);
        return leaf != NULL;
    }
    if (!map->store.has_pool && !is_roomy(trie_root(map), entries) &&
        !outgrow_first_leaf(map, groups == 2 ? entries : trie_root_leaf(map)->limit + 1U, 0))
        return false;
    const node_t root = trie_root(map);
    if (is_roomy(root, entries))
        return true;
    store_note_change(&map->store);
    const bool done = enlarge(map, &(struct path){.leaf = node_leaf(root)}, groups);
    store_note_change(&map->store);
    return done;
}

/* The densest pseudokeys have twice their share of the keys. */
static bool widen_root(htrie *map, double leaves)
{
    struct path path;
    hti_path_find(trie_root(map), 0, &path);
    store_note_change(&map->store);
    if (path.levels == 0 && !hti_branch_add(map, &path))
        return false;
    for (;;) {
        hti_path_find(trie_root(map), 0, &path);
        path.levels = 1;
        const unsigned bits = path.branches[0]->bits;
        if (bits == BRANCH_MAX_BITS || (double)(1U << bits) >= 2 * leaves)
            return true;
        if (!hti_branch_resize(map, &path, bits + 1))
            return false;
    }
}

static bool reserve_leaves(htrie *map, size_t entries, double most)
{
    if (!widen_root(map, (double)entries / most))
        return false;
    for (uint64_t at = 0; at < PSEUDOKEY_END;) {
        struct path path;
        hti_path_find(trie_root(map), at, &path);
        const struct leaf *const leaf = path.leaf;
        const double coming = (double)entries * (share_before(path_end(&path)) - share_before(at));
        if (coming <= most * (leaf->last_group + 1) / MAX_GROUPS || leaf->depth >= GENERATION_BITS)
            at = path_end(&path);
        else if (!grow(map, at, true))
            return false;
    }
    return true;
}

htrie_status hti_trie_reserve(htrie *map, size_t entries, bool sure)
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

htrie_status hti_trie_reserve_like(htrie *map, const htrie *old)
{
    const size_t entries = store_count(&old->store);
    if (entries == 0 || trie_last_secret(old) == 0)
        return hti_trie_reserve(map, entries, false);
    if (hti_trie_reserve(map, max_size(entries, 2 * GROUP_SLOTS), false) != HTRIE_OK ||
        !widen_root(map, 1))
        return HTRIE_ENOMEM;
    node_branch(trie_root(map))->last_secret = trie_last_secret(old);
    return HTRIE_OK;
}

htrie_status htrie_reserve(htrie *map, size_t entries)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    if (reentry_is_forbidden(&map->store.guard))
        return HTRIE_EBUSY;
    /* Not even their tags would fit the first hash's digests, or a 32-bit address space. */
    if (entries >> (GENERATION_BITS - 2) >= LEAF_MAX || entries > SIZE_MAX / 8)
        return HTRIE_ETOOBIG;
    if (entries <= store_count(&map->store))
        return HTRIE_OK;
    const htrie_status status = hti_trie_reserve(map, entries, true);
    if (status != HTRIE_OK)
        hti_trie_shrink_all(map);
    return status;
}
