/* Inserting in a packed map. `value` and `out` are the last two arguments of hti_packed_insert. */
#include "ordered/packed_search.h"
#include "ordered/reshape.h"

static NEVER_INLINE htrie_status overwrite(htrie_ordered *map, uint8_t *entry, const uint8_t *key,
                                           const void *value)
{
    return store_finish_set(&map->hashed.store, (struct upserted){entry, HTRIE_EXISTS}, key,
                            tree_layout(map)->key_size, value);
}

ALWAYS_INLINE htrie_status finish_old(htrie_ordered *map, uint8_t *entry, const uint8_t *key,
                                      const void *value, uint8_t **out)
{
    if (out == NULL)
        return overwrite(map, entry, key, value);
    *out = entry;
    return HTRIE_EXISTS;
}

ALWAYS_INLINE htrie_status finish_new(htrie_ordered *map, uint8_t *entry, const void *value,
                                      uint8_t **out)
{
    tree_count_insert(map);
    if (out != NULL)
        *out = entry;
    return entry_put_value(tree_layout(map), entry, value);
}

/* Puts a key in the place of an entry, or after the last. The leaf must have room. */
ALWAYS_INLINE void put_in_leaf(const struct layout *layout, struct node *leaf, uint8_t *entry,
                               const uint8_t *key, size_t size)
{
    const uint8_t *const end = packed_leaf_entry(layout, leaf, leaf->count++);
    if (entry != end)
        memmove(entry + layout->size, entry, (size_t)(end - entry));
    bytes_copy(entry + layout->key_at, key, size);
}

ALWAYS_INLINE uint8_t *put_in_table(const struct layout *layout, struct inner *table, uint8_t byte,
                                    size_t size)
{
    uint8_t *const entry = packed_table_entry(layout, table, byte);
    table_mark(table, byte, true);
    if (!layout_is_of_keys(layout))
        entry[layout->key_at + size - 1] = byte;
    return entry;
}

/* For a checked key that is absent. */
static NEVER_INLINE htrie_status reshape_and_insert(htrie_ordered *map, const uint8_t *bytes,
                                                    const void *value, uint8_t **out)
{
    const struct layout *const layout = tree_layout(map);
    uint8_t kept_key[MAX_ORDERED_PACKED_KEY];
    uint8_t kept_value[MAX_PACKED];
    const struct key key = {kept_key, layout->key_size};
    packed_key_copy(kept_key, bytes, key.len);
    value = entry_keep_value(layout, value, kept_value);
    struct end end = hti_tree_follow(map, key);
    const htrie_status status = end_has_room(&end) ? HTRIE_OK : hti_tree_make_room(map, &end, key);
    if (status != HTRIE_OK)
        return status;
    uint8_t *entry;
    if (end.ending == ENDS_TABLE) {
        entry = put_in_table(layout, as_inner(end.node), key.bytes[key.len - 1], key.len);
    } else {
        entry = packed_leaf_entry(layout, end.node,
                                  hti_packed_lower_bound(map, end.node, key, &(bool){false}));
        put_in_leaf(layout, end.node, entry, key.bytes, key.len);
    }
    return finish_new(map, entry, value, out);
}

/* Whether a full leaf needs nothing but a larger cell. */
ALWAYS_INLINE bool only_grows(const htrie_ordered *map, const struct node *leaf)
{
    return leaf->count < map->leaf_keys && leaf->count < table_least_keys(map);
}

ALWAYS_INLINE htrie_status insert_in_leaf_as(htrie_ordered *map, const struct layout *layout,
                                             struct landing at, const uint8_t *key, size_t size,
                                             const void *value, uint8_t **out)
{
    struct node *leaf = landing_leaf(map, layout, at);
    uint8_t *floor = packed_leaf_entry(layout, leaf, leaf->count - 1U);
    if (!is_before(layout, floor, key, size))
        floor = landing_floor(layout, at, leaf, key, size);
    if (has_key(layout, floor, key, size))
        return finish_old(map, floor, key, value, out);
    const bool full = leaf->count == leaf->capacity;
    if (unlikely(!shares(floor + layout->key_at, key, size, at.from) ||
                 (full && !only_grows(map, leaf))))
        return reshape_and_insert(map, key, value, out);
    const size_t offset = (size_t)(floor - (uint8_t *)leaf) +
                          is_before(layout, floor, key, size) * (size_t)layout->size;

    uint8_t kept_key[MAX_ORDERED_PACKED_KEY];
    uint8_t kept_value[MAX_PACKED];
    packed_key_copy(kept_key, key, size);
    value = entry_keep_value(tree_layout(map), value, kept_value);
    if (full) {
        const link_t moved = hti_leaf_resize(map, at.link, leaf->count + 1U);
        if (moved == 0)
            return store_error(tree_store(map));
        leaf = tree_node(map, moved);
    }
    uint8_t *const entry = (uint8_t *)leaf + offset;
    put_in_leaf(layout, leaf, entry, kept_key, size);
    return finish_new(map, entry, value, out);
}

static NEVER_INLINE htrie_status insert_in_leaf(htrie_ordered *map, const uint8_t *key, size_t from,
                                                const void *value, uint8_t **out, link_t link)
{
    const struct landing at = {link, from};
    const struct layout *const layout = tree_layout(map);
    const size_t size = layout->key_size;
    if (likely(map->has_pairs))
        return insert_in_leaf_as(map, &pair_layout, at, key, 8, value, out);
    return size == 8   ? insert_in_leaf_as(map, layout, at, key, 8, value, out)
           : size == 4 ? insert_in_leaf_as(map, layout, at, key, 4, value, out)
                       : insert_in_leaf_as(map, layout, at, key, size, value, out);
}

ALWAYS_INLINE htrie_status insert_as(htrie_ordered *map, const struct layout *layout,
                                     const uint8_t *key, size_t size, const void *value,
                                     uint8_t **out)
{
    const struct landing at = descend(map, key);
    if (!lands_in_table(at))
        return insert_in_leaf(map, key, at.from, value, out, at.link);
    struct inner *const table = landing_table(map, at);
    const uint8_t byte = key[size - 1];
    if (!layout_is_of_keys(layout))
        prefetch(packed_table_entry(layout, table, byte));
    if (unlikely(!table_has_prefix_of(layout, table, key, size)))
        return reshape_and_insert(map, key, value, out);
    if (table_has(table, byte))
        return finish_old(map, packed_table_entry(layout, table, byte), key, value, out);
    return finish_new(map, put_in_table(layout, table, byte, size), value, out);
}

static NEVER_INLINE htrie_status insert_other(htrie_ordered *map, const void *key, size_t len,
                                              const void *value, uint8_t **out)
{
    const struct layout *const layout = tree_layout(map);
    const htrie_status status = store_check_change(tree_store(map), key, len);
    if (unlikely(status != HTRIE_OK || map->root == 0))
        return status == HTRIE_OK ? reshape_and_insert(map, key, value, out) : status;
    return len == 8 ? insert_as(map, layout, key, 8, value, out)
                    : insert_as(map, layout, key, len, value, out);
}

static NEVER_INLINE htrie_status insert_4(htrie_ordered *map, const void *key, size_t len,
                                          const void *value, uint8_t **out)
{
    assume(len == 4);
    return insert_as(map, tree_layout(map), key, len, value, out);
}

htrie_status hti_packed_insert(htrie_ordered *map, const void *key, size_t len, const void *value,
                               uint8_t **out)
{
    if (reentry_is_forbidden(&tree_store(map)->guard))
        return HTRIE_EBUSY;
    if (may_hold_pair(map, key, len))
        return insert_as(map, &pair_layout, key, 8, value, out);
    return len == 4 && may_hold(map, key, 4) ? insert_4(map, key, len, value, out)
                                             : insert_other(map, key, len, value, out);
}
