/* Planting and outgrowing the first leaves. */
#include "map/first.h"

/* How many more entries come with the second leaf. The pool guesses from there on. */
enum { SECOND_ENTRIES = 6 };

/* So that a leaf, and the entries that will go into it, take one allocation. */
ALWAYS_INLINE void expect_leaf(htrie *map, size_t limit, size_t entries, size_t len)
{
    const size_t leaf = sizeof(struct leaf) + GROUP_SLOTS + limit * sizeof(ref_t);
    const size_t entry = entry_size(&map->store.config.layout, len);
    if (unlikely(entry > (MOST_EXPECTED - leaf) / entries))
        entries = (MOST_EXPECTED - leaf) / entry;
    hti_pool_expect(&map->store.pool, leaf + entries * entry);
}

bool hti_trie_plant(htrie *map, size_t len)
{
    const bool packed = config_has(&map->store.config, IS_PACKED);
    store_note_change(&map->store);
    if (!packed)
        expect_leaf(map, FIRST_SLOTS, FIRST_SLOTS, len);
    struct leaf *const leaf = hti_leaf_make(map, 1, packed ? SECOND_PACKED_SLOTS : FIRST_SLOTS);
    if (leaf != NULL)
        trie_set_leaf_root(map, leaf);
    return leaf != NULL;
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
    store_start_pool(&map->store);
    if (move_root(map, node_leaf(trie_root(map)), groups, limit))
        return true;
    map->store.has_pool = false;
    trie_set_leaf_root(map, memcpy(leaf, waiting, size));
    return false;
}

static bool leave_cell(htrie *map, size_t groups, size_t limit, size_t len)
{
    struct leaf *const old = node_leaf(trie_root(map));
    if (!config_has(&map->store.config, IS_PACKED))
        expect_leaf(map, GROUP_SLOTS, SECOND_ENTRIES, len);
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
    const bool done = map->store.has_pool ? leave_cell(map, groups, limit, len)
                                          : leave_handle(map, groups, limit);
    store_note_change(&map->store);
    return done;
}
