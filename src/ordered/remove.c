/* Removing: by key, by slot, at either end, or a whole prefix or range. */
#include "ordered/cursor.h"
#include "ordered/leaf.h"

static NEVER_INLINE struct cursor linked_cursor_of(const htrie_ordered *map, struct key key)
{
    const struct end end = tree_follow(map, key);
    return tree_cursor_of(map, &end, key, &(uint8_t){0});
}

ALWAYS_INLINE struct cursor cursor_of(const htrie_ordered *map, struct key key)
{
    return tree_is_packed(map) ? hti_packed_cursor_of(map, key) : linked_cursor_of(map, key);
}

static void give_memory_back(htrie_ordered *map)
{
    if (hti_pool_is_bulky(&map->nodes))
        hti_pool_clear(&map->nodes);
    if (!map->indexed && hti_pool_is_bulky(&map->hashed.store.pool))
        hti_pool_clear(&map->hashed.store.pool);
}

/* Takes an entry out of its node. `packed` says whether the map is. */
ALWAYS_INLINE void unlink_entry(htrie_ordered *map, bool packed, struct cursor cursor)
{
    struct node *const node = cursor.node;
    bool sparse = true;
    if (node->kind == NODE_LEAF) {
        const size_t after = node->count - cursor.index - 1U;
        tree_move_entries(map, node, cursor.index, node, cursor.index + 1, after);
        node->count--;
        /* The leaf at the front of a queue will soon be gone, so it is not moved on the way. */
        sparse =
            leaf_is_sparse(map, node) && (cursor.index != 0 || node->count <= node->capacity / 8);
    } else if (node->kind == NODE_TABLE) {
        if (packed)
            packed_table_vacate(tree_layout(map), as_inner(node), cursor.index);
        else
            as_inner(node)->children[cursor.index] = 0;
        table_mark(as_inner(node), cursor.index, false);
        sparse = table_is_sparse(map, as_inner(node));
    } else {
        as_inner(node)->terminal = 0;
    }
    if (sparse)
        hti_tree_shrink(map, cursor.link);
}

static NEVER_INLINE void remove_linked(htrie_ordered *map, struct cursor cursor,
                                       struct removal removal)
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
    unlink_entry(map, false, cursor);
    map->removals++;
    map->last_removed = ref;
    store_finish_remove(store, entry.at, removal);
    pool_free(&store->pool, entry, store_entry_size(store, ref));
    if (sparse != NULL)
        hti_trie_shrink(&map->hashed, sparse, pseudokey);
}

/* The entry's neighbours close the gap, so the callbacks get a copy of it. The caller's slot may be
 * one of those neighbours, so it is filled first. */
static NEVER_INLINE void remove_packed(htrie_ordered *map, struct cursor cursor,
                                       struct removal removal)
{
    struct store *const store = &map->hashed.store;
    const struct layout *const layout = tree_layout(map);
    const uint8_t *const entry = packed_entry(layout, cursor.node, cursor.index);
    alignas(MEMORY_ALIGN) uint8_t copy[MAX_PACKED];
    if (config_has(&store->config, removal.release))
        memcpy(copy, entry, layout->size);
    if (removal.slot != NULL && layout->value_size == sizeof(uint64_t))
        store64(removal.slot, load64(entry));
    else if (removal.slot != NULL)
        memmove(removal.slot, entry, layout->value_size);
    unlink_entry(map, true, cursor);
    store_finish_remove(store, copy, (struct removal){removal.release, NULL});
    tree_evacuate_if_due(map);
}

ALWAYS_INLINE void remove_at(htrie_ordered *map, struct cursor cursor, struct removal removal)
{
    if (tree_is_packed(map))
        remove_packed(map, cursor, removal);
    else
        remove_linked(map, cursor, removal);
    if (unlikely(map->root == 0))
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

ALWAYS_INLINE htrie_status pop(htrie_ordered *map, bool first, void *key, size_t *len, void *slot)
{
    htrie_status status = store_check_any_change(store_of(map));
    if (status != HTRIE_OK || map->root == 0)
        return status != HTRIE_OK ? status : HTRIE_NOT_FOUND;
    const struct cursor cursor =
        first ? hti_tree_first(map, map->root) : hti_tree_last(map, map->root);
    if (key != NULL || len != NULL)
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

    for (size_t removed = 1; removed < count; removed++) {
        uint8_t kept[MAX_ORDERED_PACKED_KEY];
        const uint8_t *const entry = cursor_entry(map, hti_tree_next(map, cursor));
        struct key next = entry_key(tree_layout(map), entry);
        if (tree_is_packed(map))
            next.bytes = memcpy(kept, next.bytes, next.len);
        remove_at(map, cursor, removal_releasing());
        cursor = cursor_of(map, next);
        if (!tree_is_packed(map) && (cursor.link == 0 || cursor_entry(map, cursor) != entry))
            return removed; /* the caller has changed a borrowed key */
    }
    if (count != 0)
        remove_at(map, cursor, removal_releasing());
    return count;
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
