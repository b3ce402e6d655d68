/* Removing: by key, by slot, at either end, or a whole prefix or range. */
#include "ordered/cursor.h"

static struct cursor cursor_of(const htrie_ordered *map, struct key key)
{
    const struct end end = tree_follow(map, key);
    return tree_cursor_of(map, &end, key, &(uint8_t){0});
}

static void give_memory_back(htrie_ordered *map)
{
    if (hti_pool_is_bulky(&map->nodes))
        hti_pool_clear(&map->nodes);
    if (!map->indexed && hti_pool_is_bulky(&map->hashed.store.pool))
        hti_pool_clear(&map->hashed.store.pool);
}

static void remove_at(htrie_ordered *map, struct cursor cursor, struct removal removal)
{
    struct store *const store = &map->hashed.store;
    const ref_t ref = cursor_ref(cursor);
    const struct cell entry = pool_cell(&store->pool, ref);
    const struct leaf *sparse = NULL;
    uint64_t pseudokey = 0;
    if (map->indexed) {
        const struct position at = hti_trie_locate_cell(&map->hashed, entry);
        assume(at.entry != NULL);
        sparse = leaf_gets_sparse(GENERIC_POLICY, &map->hashed, position_leaf(&at))
                     ? position_leaf(&at)
                     : NULL;
        trie_unlink(&at);
        pseudokey = at.pseudokey;
    }
    hti_tree_unlink(map, cursor);
    map->removals++;
    map->last_removed = ref;
    store_finish_remove(store, entry.at, removal);
    pool_free(&store->pool, entry, store_entry_size(store, ref));
    if (sparse != NULL)
        hti_trie_shrink(&map->hashed, sparse, pseudokey);
    if (unlikely(store_count(store) == 0))
        give_memory_back(map);
}

htrie_status hti_tree_remove(htrie_ordered *map, const void *key, size_t len,
                             struct removal removal)
{
    const htrie_status status =
        map != NULL ? store_check_change(tree_store(map), key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return status;
    const struct cursor cursor = cursor_of(map, (struct key){key, len});
    if (cursor.link == 0)
        return HTRIE_NOT_FOUND;
    remove_at(map, cursor, removal);
    return HTRIE_OK;
}

htrie_status htrie_ordered_remove(htrie_ordered *map, const void *key, size_t len)
{
    return hti_tree_remove(map, key, len, removal_releasing());
}

htrie_status htrie_ordered_take(htrie_ordered *map, const void *key, size_t len, void *slot)
{
    return hti_tree_remove(map, key, len, removal_taking(slot));
}

htrie_status htrie_ordered_remove_slot(htrie_ordered *map, const void *slot)
{
    const htrie_status status = store_check_any_change(store_of(map));
    if (status != HTRIE_OK)
        return status;
    const uint8_t *const entry = hti_entry_of_slot(tree_layout(map), slot);
    if (entry == NULL)
        return HTRIE_EINVAL;
    const struct cursor cursor = cursor_of(map, entry_key(tree_layout(map), entry));
    if (cursor.link == 0 || cursor_entry(map, cursor) != entry)
        return HTRIE_NOT_FOUND;
    remove_at(map, cursor, removal_releasing());
    return HTRIE_OK;
}

static htrie_status pop(htrie_ordered *map, bool first, void *key, size_t *len, void *slot)
{
    htrie_status status = store_check_any_change(store_of(map));
    if (status != HTRIE_OK || map->root == 0)
        return status != HTRIE_OK ? status : HTRIE_NOT_FOUND;
    const struct cursor cursor =
        first ? hti_tree_first(map, map->root) : hti_tree_last(map, map->root);
    status = hti_entry_copy_key(tree_layout(map), cursor_entry(map, cursor), key, len);
    if (status == HTRIE_OK)
        remove_at(map, cursor, removal_popping(key, slot));
    return status;
}

htrie_status htrie_ordered_pop_first(htrie_ordered *map, void *key, size_t *len, void *slot)
{
    return pop(map, true, key, len, slot);
}

htrie_status htrie_ordered_pop_last(htrie_ordered *map, void *key, size_t *len, void *slot)
{
    return pop(map, false, key, len, slot);
}

/* The bounds may lie in keys that go, so they are done with before anything is removed. */
static size_t remove_within(htrie_ordered *map, struct key low, struct bound bound)
{
    struct cursor cursor = hti_tree_seek(map, low, HTRIE_SEEK_GE);
    size_t count = 0;
    for (struct cursor at = cursor; at.link != 0 && is_within(cursor_key(map, at), bound);
         at = hti_tree_next(map, at))
        count++;

    size_t removed = 0;
    while (removed < count) {
        const ref_t next = ++removed < count ? cursor_ref(cursor_next(map, cursor)) : 0;
        remove_at(map, cursor, removal_releasing());
        if (next == 0)
            break;
        cursor = cursor_of(map, store_key(tree_store(map), next));
        if (cursor.link == 0 || cursor_ref(cursor) != next)
            break; /* the caller has changed a borrowed key */
    }
    return removed;
}

static htrie_status remove_from(htrie_ordered *map, struct key low, struct bound bound,
                                size_t *removed)
{
    htrie_status status = map != NULL ? check_bounds(low, bound.key) : HTRIE_EINVAL;
    if (status == HTRIE_OK)
        status = store_check_any_change(tree_store(map));
    return removed_some(status, status == HTRIE_OK ? remove_within(map, low, bound) : 0, removed);
}

htrie_status htrie_ordered_remove_prefix(htrie_ordered *map, const void *prefix, size_t len,
                                         size_t *removed)
{
    const struct key key = {prefix, len};
    return remove_from(map, key, (struct bound){BOUND_PREFIX, key}, removed);
}

htrie_status htrie_ordered_remove_range(htrie_ordered *map, const void *low, size_t low_len,
                                        const void *high, size_t high_len, size_t *removed)
{
    return remove_from(map, (struct key){low, low_len}, bound_below(high, high_len), removed);
}
