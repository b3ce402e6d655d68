/* Leaves and tables as reshaping sees them, whether they hold entries or references to entries. */
#ifndef HTRIE_ORDERED_LEAF_H
#define HTRIE_ORDERED_LEAF_H

#include "ordered/map.h"

/* ---- Sizes ---- */

static inline size_t leaf_bytes(const htrie_ordered *map, size_t capacity)
{
    return round_up(tree_is_packed(map) ? PACKED_LEAF_HEADER + capacity * tree_layout(map)->size
                                        : leaf_refs_offset(capacity) + capacity * (LEAF_SLOT - 1),
                    CACHE_LINE);
}

/* The reverse. */
static inline size_t leaf_keys_in(const htrie_ordered *map, size_t bytes)
{
    return tree_is_packed(map) ? (uint32_t)(bytes - PACKED_LEAF_HEADER) / tree_layout(map)->size
                               : (bytes - sizeof(struct node)) / LEAF_SLOT;
}

static inline size_t leaf_most_keys(const htrie_ordered *map)
{
    return tree_is_packed(map) ? min_size(leaf_keys_in(map, (size_t)PACKED_LEAF_LINES * CACHE_LINE),
                                          PACKED_LEAF_KEYS)
                               : LEAF_KEYS;
}

/* Leaves merge up to here, well away from splitting again. */
static inline size_t leaf_few_keys(const htrie_ordered *map)
{
    return map->leaf_keys / 2U;
}

/* A leaf that cannot split bursts when it outgrows this. */
static inline size_t burst_least_keys(const htrie_ordered *map)
{
    return tree_is_packed(map) ? 2U * map->leaf_keys : LEAF_KEYS;
}

/* A leaf whose keys differ only in their last byte becomes a table when it outgrows this. */
static inline size_t table_least_keys(const htrie_ordered *map)
{
    enum { TABLE_OVERHEAD = 52 }; /* the most that a new packed table wastes for each entry */
    const uint32_t size = tree_layout(map)->size;
    if (!tree_is_packed(map))
        return LEAF_KEYS;
    return min_size(BYTE_VALUES * size / (size + TABLE_OVERHEAD), PACKED_MOST_KEYS);
}

/* Whether it should be a leaf again. */
static inline bool table_is_sparse(const htrie_ordered *map, const struct inner *table)
{
    return table->count <= PACKED_MOST_KEYS / 2 && table->count <= table_least_keys(map) / 2;
}

/* Whether it may be worth merging, or moving to a smaller cell. */
static inline bool leaf_is_sparse(const htrie_ordered *map, const struct node *leaf)
{
    return leaf->count <= leaf_few_keys(map) / 2 || leaf->count < leaf->capacity / 2;
}

/* The bytes of an inner node's cell that come before it. */
static inline size_t node_margin(const struct node *node)
{
    return node->kind == NODE_INNER && node->is_wide ? BYTE_VALUES : 0;
}

static inline size_t node_size(const htrie_ordered *map, const struct node *node)
{
    if (node->kind == NODE_LEAF)
        return leaf_bytes(map, node->capacity);
    return node->kind == NODE_TABLE && tree_is_packed(map)
               ? packed_table_bytes(tree_layout(map))
               : node_margin(node) + as_inner(node)->prefix_end;
}

/* ---- Entries ---- */

ALWAYS_INLINE struct key leaf_key(const htrie_ordered *map, const struct node *leaf, size_t index)
{
    const struct layout *const layout = tree_layout(map);
    if (tree_is_packed(map))
        return entry_key_as(layout, KEY_FIXED, packed_leaf_entry(layout, leaf, index));
    return store_key(tree_store(map), leaf_refs(leaf)[index]);
}

/* The byte of a key by which the leaf's parent, whose depth is `from`, sorts it. */
ALWAYS_INLINE uint8_t leaf_byte(const htrie_ordered *map, const struct node *leaf, size_t index,
                                size_t from)
{
    return tree_is_packed(map) ? leaf_key(map, leaf, index).bytes[from]
                               : head_byte(leaf_heads(leaf)[index]);
}

/* Moves `count` entries, within a leaf or to another. */
ALWAYS_INLINE void tree_move_entries(const htrie_ordered *map, struct node *to, size_t to_index,
                                     const struct node *from, size_t from_index, size_t count)
{
    const struct layout *const layout = tree_layout(map);
    if (tree_is_packed(map))
        memmove(packed_leaf_entry(layout, to, to_index),
                packed_leaf_entry(layout, from, from_index), count * layout->size);
    else
        leaf_move(to, to_index, from, from_index, count);
}

static inline void leaf_copy_to_table(const htrie_ordered *map, const struct node *leaf,
                                      struct inner *table)
{
    const struct layout *const layout = tree_layout(map);
    for (size_t i = 0; i < leaf->count; i++) {
        const uint8_t byte = leaf_key(map, leaf, i).bytes[table->depth];
        if (tree_is_packed(map))
            bytes_copy(packed_table_entry(layout, table, byte), packed_leaf_entry(layout, leaf, i),
                       layout->size);
        else
            table->children[byte] = leaf_refs(leaf)[i];
        table_mark(table, byte, true);
    }
}

/* `from` is the depth of the parent. */
static inline void table_copy_to_leaf(const htrie_ordered *map, const struct inner *table,
                                      struct node *leaf, size_t from)
{
    const struct layout *const layout = tree_layout(map);
    for (uint32_t byte = 0; (byte = table_scan(table, byte, true)) < BYTE_VALUES; byte++) {
        if (tree_is_packed(map)) {
            bytes_copy(packed_leaf_entry(layout, leaf, leaf->count++),
                       packed_table_entry(layout, table, byte), layout->size);
        } else {
            const ref_t ref = table->children[byte];
            const struct key key = store_key(tree_store(map), ref);
            leaf_insert(leaf, leaf->count, tree_tag(map, key), ref, key_head(key, from));
        }
    }
}

#endif
