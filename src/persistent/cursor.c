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
        prefetch_lines((const void *)*(link - distance), 0, 4);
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

/* Goes to the last of a leaf's first `count` slots. */
static bool enter(struct cursor *cursor, const struct leaf *leaf, uint64_t pseudokey, size_t count)
{
    cursor->leaf = leaf;
    cursor->slot = cursor->left = count - 1;
    cursor->start = pseudokey & ~bits_below(leaf->depth);
    cursor->depth = leaf->depth;
    cursor->by_slot = true;
    for (size_t slot = count; slot != 0 && !family_is_packed(cursor->map->family); slot--)
        prefetch(leaf_linked_entry(leaf, slot - 1));
    return true;
}

static bool pick(struct cursor *cursor, const struct leaf *leaf, size_t slot, uint64_t pseudokey,
                 size_t ties)
{
    cursor->leaf = leaf;
    cursor->slot = slot;
    cursor->last = pseudokey;
    cursor->ties = ties;
    return true;
}

/* Goes to the leaf's next item by pseudokey, if it has one. Those that tie keep their order. */
static COLD bool pick_next(struct cursor *cursor, const struct leaf *leaf)
{
    const uint64_t start = cursor->last & ~bits_below(leaf->depth);
    if (leaf_is_list(leaf)) {
        const size_t count =
            start == cursor->last ? min_size(cursor->ties, leaf->count) : leaf->count;
        return count != 0 && pick(cursor, leaf, count - 1, start, count - 1);
    }
    uint64_t best = start;
    size_t found = 0, count = 0;
    for (size_t slot = 0; slot < leaf->count; slot++) {
        const uint64_t pseudokey = pseudokey_in(cursor->map, leaf, slot, LIST_DEPTH);
        const size_t before = pseudokey == best ? count : 0;
        if (pseudokey < best || pseudokey > cursor->last ||
            (pseudokey == cursor->last && before >= cursor->ties))
            continue;
        best = pseudokey;
        found = slot;
        count = before + 1;
    }
    return count != 0 && pick(cursor, leaf, found, best, count - 1);
}

/* Notes that every pseudokey from this one up is done. False if that leaves none. */
static bool pass(struct cursor *cursor, uint64_t start)
{
    cursor->last = start != 0 ? start - 1 : 0;
    cursor->ties = 0;
    return start != 0;
}

/* Goes to the next item. `by_pseudokey`: the first leaf may have been started already. */
static bool go_on(struct cursor *cursor, bool by_pseudokey)
{
    cursor->by_slot = false;
    cursor->left = 0;
    for (;; by_pseudokey = false) {
        unsigned depth;
        const struct leaf *const leaf = leaf_for(cursor->map, cursor->last, &depth);
        const bool is_whole = !by_pseudokey && (~cursor->last & bits_below(depth)) == 0;
        if (likely(leaf != NULL && is_whole && !leaf_is_list(leaf)))
            return enter(cursor, leaf, cursor->last, leaf->count);
        if (leaf != NULL && pick_next(cursor, leaf))
            return true;
        if (!pass(cursor, cursor->last & ~bits_below(depth)))
            return false;
    }
}

/*
 * A split keeps the order of the items, and a merge puts those of the lower leaf first. So the
 * slots still say what is done, unless the leaf has grown wider and removals have then mixed them.
 */
static NEVER_INLINE bool find_place_again(struct cursor *cursor, uint32_t removals, bool has_merged)
{
    const uint64_t start = cursor->start;
    unsigned depth;
    const struct leaf *const leaf = leaf_for(cursor->map, start, &depth);
    if (leaf == NULL || depth > cursor->depth ||
        (removals > 1 && (has_merged || depth < cursor->depth)))
        return go_on(cursor, true);
    size_t count = cursor->left;
    for (size_t slot = 0; depth < cursor->depth && slot < leaf->count; slot++)
        count += pseudokey_in(cursor->map, leaf, slot, cursor->depth) < start;
    if (count != 0)
        return enter(cursor, leaf, start, min_size(count, leaf->count));
    return pass(cursor, start & ~bits_below(depth)) && go_on(cursor, false);
}

bool hti_cursor_find_next(struct cursor *cursor)
{
    const htrie_persistent *const map = cursor->map;
    const bool changed = cursor->changes != map->changes;
    const bool has_merged = cursor->merges != map->merges;
    const uint32_t removals = map->removals - cursor->removals;
    cursor->changes = map->changes;
    cursor->removals = map->removals;
    cursor->merges = map->merges;
    if (unlikely(changed) && cursor->by_slot)
        return find_place_again(cursor, removals, has_merged);
    return (!cursor->by_slot || pass(cursor, cursor->start)) && go_on(cursor, false);
}
