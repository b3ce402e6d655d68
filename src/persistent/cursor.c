/* Moving a cursor from leaf to leaf, and finding its place again after a change. */
#include "persistent/cursor.h"

/* How many links ahead a leaf is fetched. A leaf takes about a quarter as long to visit as to
 * arrive, and may fill two links. */
enum { LINKS_AHEAD = 6 };

/* The pseudokey of a slot, as far as `depth` at least. */
static uint64_t pseudokey_in(const htrie_persistent *map, const struct leaf *leaf, size_t slot,
                             unsigned depth)
{
    const struct config *const config = version_config(map);
    const struct key key = entry_key(&config->layout, leaf_read(config, leaf, slot).entry);
    const bool callbacks = config_has(config, HAS_HASH);
    if (callbacks)
        reentry_forbid(&map->guard);
    const uint64_t pseudokey = pseudokey_of(
        policy_hash(GENERIC_POLICY, config, key),
        depth > HASH_DEPTH ? hti_hash(config, GENERATION_LAST, key.bytes, key.len) : 0);
    if (callbacks)
        reentry_allow(&map->guard);
    return pseudokey;
}

static void prefetch_before(const link_t *first, const link_t *link, size_t distance)
{
    if ((size_t)(link - first) >= distance)
        prefetch_lines((const void *)link[0 - distance], 0, 4);
}

/* The leaf of a pseudokey; or NULL, with `*depth` that of the empty link. It starts to fetch the
 * leaves that come next. */
static const struct leaf *leaf_for(const htrie_persistent *map, uint64_t pseudokey, unsigned *depth)
{
    link_t link = map->root, parent = 0;
    const link_t *child = NULL;
    unsigned shift = 0;
    for (; link_is_branch(link); shift += LEVEL_BITS) {
        parent = link;
        child = branch_child_by(link, pseudokey << shift);
        link = *child;
    }
    *depth = 0;
    if (parent != 0) {
        const link_t *const links = link_branch(parent)->links;
        const bool is_first = child == links + link_width(parent) - 1;
        for (size_t distance = is_first ? 1 : LINKS_AHEAD; distance <= LINKS_AHEAD + 1; distance++)
            prefetch_before(links, child, distance);
        *depth = shift - link_lacks(parent);
    }
    if (link != 0)
        *depth = link_leaf(link)->depth;
    return link_leaf(link);
}

static void enter(struct cursor *cursor, const struct leaf *leaf, uint64_t pseudokey, size_t left)
{
    cursor->leaf = leaf;
    cursor->left = left;
    cursor->depth = leaf->depth;
    cursor->start = pseudokey & ~bits_below(leaf->depth);
    for (size_t slot = min_size(left, LEAF_SLOTS);
         slot != 0 && !family_is_packed(cursor->map->family); slot--)
        prefetch(leaf_linked_entry(leaf, slot - 1));
}

/*
 * For a leaf whose slots no longer say what is done: goes to its item with the greatest pseudokey
 * up to `last`, if any. That is slow, but gets on whatever the loop does to the leaf at each step.
 * If two items have that pseudokey, it has to start the leaf again.
 */
static COLD bool pick_by_pseudokey(struct cursor *cursor, const struct leaf *leaf, uint64_t last)
{
    uint64_t best = last & ~bits_below(leaf->depth);
    size_t found = 0, ties = 0;
    for (size_t slot = 0; slot < leaf->count; slot++) {
        const uint64_t pseudokey = pseudokey_in(cursor->map, leaf, slot, LIST_DEPTH);
        if (pseudokey < best || pseudokey > last)
            continue;
        ties = pseudokey == best ? ties + 1 : 1;
        best = pseudokey;
        found = slot;
    }
    if (ties > 1) {
        enter(cursor, leaf, last, leaf->count - 1);
        return true;
    }
    cursor->leaf = leaf;
    cursor->left = found;
    cursor->start = best;
    cursor->depth = BETWEEN_LEAVES;
    cursor->changes--; /* so that the next step does not take the slot before */
    return ties == 1;
}

/* Goes to the first item from a pseudokey down. */
static bool go_on_from(struct cursor *cursor, uint64_t last, bool by_pseudokey)
{
    for (;; by_pseudokey = false) {
        unsigned depth;
        const struct leaf *const leaf = leaf_for(cursor->map, last, &depth);
        if (likely(leaf != NULL && !by_pseudokey && (~last & bits_below(depth)) == 0)) {
            enter(cursor, leaf, last, leaf->count - 1);
            return true;
        }
        if (leaf != NULL && pick_by_pseudokey(cursor, leaf, last))
            return true;
        cursor->changes = cursor->map->changes;
        if ((last & ~bits_below(depth)) == 0)
            break;
        last = (last & ~bits_below(depth)) - 1;
    }
    *cursor = (struct cursor){.map = cursor->map, .depth = BETWEEN_LEAVES};
    return false;
}

/*
 * Splits keep the order of the items, and removals only move them down. A merge puts the items of
 * the lower leaf first. So the slots still say what is done, unless removals have followed a merge.
 */
static NEVER_INLINE bool find_place_again(struct cursor *cursor, bool may_be_shuffled)
{
    const uint64_t start = cursor->start, last = start | bits_below(cursor->depth);
    unsigned depth;
    const struct leaf *const leaf = leaf_for(cursor->map, start, &depth);
    if (leaf == NULL || depth > cursor->depth)
        return go_on_from(cursor, last, false);
    if (may_be_shuffled && !leaf_is_list(leaf))
        return go_on_from(cursor, last, true);
    size_t left = cursor->left;
    for (size_t slot = 0; depth < cursor->depth && slot < leaf->count; slot++)
        left += pseudokey_in(cursor->map, leaf, slot, cursor->depth) < start;
    left = min_size(left, leaf->count);
    if (left != 0) {
        enter(cursor, leaf, start, left - 1);
        return true;
    }
    const uint64_t first = start & ~bits_below(depth);
    cursor->start = first;
    cursor->depth = BETWEEN_LEAVES;
    return first != 0 && go_on_from(cursor, first - 1, false);
}

bool hti_cursor_find_next(struct cursor *cursor)
{
    const htrie_persistent *const map = cursor->map;
    const bool changed = cursor->changes != map->changes;
    const bool may_be_shuffled =
        cursor->merges != map->merges && (uint32_t)(map->removals - cursor->removals) > 1;
    cursor->changes = map->changes;
    cursor->removals = map->removals;
    cursor->merges = map->merges;
    if (unlikely(changed) && cursor->depth <= LIST_DEPTH)
        return find_place_again(cursor, may_be_shuffled);
    return (cursor->start != 0 || cursor->depth == BEFORE_ALL) &&
           go_on_from(cursor, cursor->start - 1, false);
}
