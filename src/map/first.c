/* Planting and outgrowing the first leaves. */
#include "map/first.h"

/* How many more entries come with the second leaf. The pool guesses from there on. */
enum { SECOND_ENTRIES = 6 };

bool hti_trie_replant(htrie *map)
{
    struct leaf *const leaf = hti_leaf_make(map, 1, SECOND_PACKED_SLOTS);
    if (leaf != NULL)
        trie_set_leaf_root(map, leaf);
    return leaf != NULL;
}

static bool widen_references(htrie *map, size_t len)
{
    const struct leaf *const old = trie_root_leaf(map);
    if (!root_before_entries(map, GROUP_SLOTS, SECOND_ENTRIES, len))
        return false;
    struct leaf *const leaf = trie_root_leaf(map);
    enum { TAGS_AND_ITEMS = GROUP_SLOTS + FIRST_SLOTS * sizeof(ref_t) };
    memcpy(leaf_tags(leaf), leaf_tags(old), TAGS_AND_ITEMS);
    leaf->count = old->count;
    hti_pool_free_by_search(&map->store.pool, (const uint8_t *)old, sizeof *old + TAGS_AND_ITEMS);
    return true;
}

/* Leaves the old root as it is. */
static bool move_root(htrie *map, const struct leaf *old, size_t groups, size_t limit)
{
    struct leaf *const leaf = hti_leaf_make(map, groups, limit);
    if (leaf == NULL)
        return false;
    if (groups == 1 && !map->store.is_checked) {
        memcpy(leaf_tags(leaf), leaf_tags(old),
               GROUP_SLOTS + old->limit * item_size(GENERIC_POLICY, map));
        leaf->count = old->count;
    } else {
        hti_leaf_rehash(map, leaf, old);
    }
    trie_set_leaf_root(map, leaf);
    return true;
}

/* The leaf waits on the stack, where a hash callback can still read it, while the pool starts. */
static NEVER_INLINE bool leave_handle(htrie *map, size_t groups, size_t limit)
{
    alignas(MEMORY_ALIGN) uint8_t waiting[LARGEST_FIRST_LEAF];
    struct leaf *const leaf = handle_leaf(map);
    const size_t size = sizeof *leaf + GROUP_SLOTS + leaf->limit * map->store.config.layout.size;
    handle_leaf_unpoison(map);
    trie_set_leaf_root(map, memcpy(waiting, leaf, size));
    store_start_pool(&map->store, &map->store.config);
    if (move_root(map, trie_root_leaf(map), groups, limit))
        return true;
    map->store.has_pool = false;
    trie_set_leaf_root(map, memcpy(leaf, waiting, size));
    return false;
}

static NEVER_INLINE bool leave_cell(htrie *map, size_t groups, size_t limit)
{
    struct leaf *const old = trie_root_leaf(map);
    if (!move_root(map, old, groups, limit))
        return false;
    hti_leaf_free(map, old);
    return true;
}

bool hti_trie_outgrow(htrie *map, size_t groups, size_t limit, size_t len)
{
    assume(groups < BLOCK_GROUPS);
    /* Before, for the stamp, and after, since a callback may start an iterator in between. */
    store_note_change(&map->store);
    const bool done = !config_has(&map->store.config, IS_PACKED) ? widen_references(map, len)
                      : map->store.has_pool                      ? leave_cell(map, groups, limit)
                                                                 : leave_handle(map, groups, limit);
    store_note_change(&map->store);
    return done;
}
