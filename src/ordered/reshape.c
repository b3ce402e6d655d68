#include "ordered/reshape.h"

enum { WIDE_CHILDREN = 16 }; /* their entries then take fifty times the room of the indexes */

size_t hti_leaf_capacity(const htrie_ordered *map, size_t count)
{
    /* Steps of two cache lines, or one where that holds as much, and four to a doubling. */
    const size_t lines = leaf_bytes(map, count) / CACHE_LINE;
    const bool narrow = tree_is_packed(map) && tree_layout(map)->size <= NARROW_ENTRY;
    const size_t step = lines > 1 && !narrow ? (size_t)1 << highest_bit(lines / 4 | 2) : 1;
    const size_t fits = leaf_keys_in(map, round_up(lines, step) * CACHE_LINE);
    return count <= map->leaf_keys ? min_size(fits, map->leaf_keys)
                                   : min_size(fits, PACKED_MOST_KEYS);
}

link_t hti_leaf_create(htrie_ordered *map, size_t count)
{
    const size_t capacity = hti_leaf_capacity(map, count);
    const enum link_mark mark = !tree_is_packed(map)         ? TO_LEAF
                                : capacity <= map->leaf_keys ? TO_PACKED_LEAF
                                                             : TO_LARGE_LEAF;
    const struct cell cell = pool_alloc(tree_pool(map, mark), leaf_bytes(map, capacity));
    if (cell.at == NULL)
        return 0;
    /* A tag match reads the whole first line. */
    memset(cell.at, 0, CACHE_LINE);
    struct node *const leaf = (void *)cell.at;
    leaf->kind = NODE_LEAF;
    leaf->capacity = (uint8_t)capacity;
    return link_make(cell.ref, mark);
}

link_t hti_inner_create(htrie_ordered *map, enum node_kind kind, size_t from, size_t depth,
                        size_t children)
{
    const size_t fixed = offsetof(struct inner, children) + (depth - from);
    const size_t size = round_up(fixed + children * sizeof(link_t), CACHE_LINE);
    const bool is_wide = tree_is_packed(map) && children >= WIDE_CHILDREN;
    const size_t margin = is_wide ? BYTE_VALUES : 0;
    const struct cell cell = hti_pool_alloc(&map->nodes, margin + size);
    if (cell.at == NULL)
        return 0;
    *(struct inner *)(void *)(cell.at + margin) = (struct inner){
        .node = {.kind = (uint8_t)kind, .is_wide = is_wide},
        .depth = (uint32_t)depth,
        .prefix_end = (uint32_t)size,
        .capacity = (uint16_t)min_size((size - fixed) / sizeof(link_t), BYTE_VALUES),
    };
    return link_make(cell.ref + (ref_t)(margin / REF_UNIT), kind == NODE_TABLE ? TO_TABLE
                                                            : is_wide          ? TO_WIDE_INNER
                                                                               : TO_INNER);
}

link_t hti_table_create(htrie_ordered *map, size_t from, struct key key)
{
    const struct layout *const layout = tree_layout(map);
    const size_t depth = key.len - 1;
    if (!tree_is_packed(map)) {
        const link_t link = hti_inner_create(map, NODE_TABLE, from, depth, BYTE_VALUES);
        if (link == 0)
            return 0;
        struct inner *const table = tree_inner(map, link);
        memset(table->children, 0, BYTE_VALUES * sizeof(ref_t));
        memcpy(inner_prefix(table, from), key.bytes + from, depth - from);
        return link;
    }
    const struct cell cell = hti_pool_alloc(&map->nodes, packed_table_bytes(layout));
    if (cell.at == NULL)
        return 0;
    struct inner *const table = (void *)cell.at;
    *table = (struct inner){.node.kind = NODE_TABLE,
                            .depth = (uint32_t)depth,
                            .prefix_end = (uint32_t)(packed_table_key_at(layout, key.len) + depth)};
    bytes_copy(inner_prefix(table, 0), key.bytes, key.len);
    const struct layout own = *layout; /* which the stores below cannot change */
    uint8_t *const first = packed_table_entry(&own, table, 0);
    bytes_copy(first + own.key_at, key.bytes, key.len);
    for (size_t filled = 1; filled < BYTE_VALUES; filled *= 2)
        memcpy(packed_table_entry(&own, table, filled), first, filled * own.size);
    for (size_t byte = 0; byte < BYTE_VALUES; byte++)
        packed_table_vacate(&own, table, byte);
    return link_make(cell.ref, TO_TABLE);
}

void hti_tree_free(htrie_ordered *map, link_t link)
{
    struct pool *const pool = tree_pool(map, link);
    const struct cell cell = link_cell(pool, link);
    const struct node *const node = (const void *)cell.at;
    const size_t margin = node_margin(node);
    pool_free(pool, (struct cell){cell.at - margin, cell.ref - (ref_t)(margin / REF_UNIT)},
              node_size(map, node));
}

void hti_tree_replace(htrie_ordered *map, const struct node *old, link_t link)
{
    struct node *const node = tree_node(map, link);
    node->parent = old->parent;
    node->via = old->via;
    if (old->parent != 0)
        tree_inner(map, old->parent)->children[tree_index_of(map, old)] = link;
    else
        tree_set_root(map, link);
}

link_t hti_leaf_resize(htrie_ordered *map, link_t link, size_t count)
{
    const link_t moved = hti_leaf_create(map, count);
    if (moved == 0)
        return 0;
    const struct node *const old = tree_node(map, link);
    tree_move_entries(map, tree_node(map, moved), 0, old, 0, old->count);
    tree_node(map, moved)->count = old->count;
    hti_tree_replace(map, old, moved);
    hti_tree_free(map, link);
    return moved;
}

link_t hti_packed_table_move(htrie_ordered *map, link_t link)
{
    const struct node *const old = tree_node(map, link);
    const struct cell cell = hti_pool_alloc(&map->nodes, node_size(map, old));
    if (cell.at == NULL)
        return 0;
    memcpy(cell.at, old, node_size(map, old));
    hti_tree_replace(map, old, link_make(cell.ref, TO_TABLE));
    hti_tree_free(map, link);
    return link_make(cell.ref, TO_TABLE);
}

link_t hti_inner_resize(htrie_ordered *map, link_t link, size_t from, size_t children)
{
    const struct inner *const old = tree_inner(map, link);
    if (old->node.kind == NODE_TABLE && tree_is_packed(map))
        return link; /* it has all of its prefix, wherever it hangs */
    const link_t moved = hti_inner_create(map, old->node.kind, from, old->depth, children);
    if (moved == 0)
        return 0;
    struct inner *const inner = tree_inner(map, moved);
    inner->count = old->count;
    inner->terminal = old->terminal;
    memcpy(inner->before, old->before, sizeof old->before);
    memcpy(inner->starts, old->starts, sizeof old->starts);
    for (size_t byte = 0; inner->node.is_wide && byte < BYTE_VALUES; byte++)
        wide_indexes(inner)[byte] = (uint8_t)inner_index(inner, (uint8_t)byte);
    const size_t had_from = tree_from(map, &old->node);
    memcpy(inner_prefix(inner, had_from), inner_prefix(old, had_from), old->depth - had_from);

    const bool is_table = old->node.kind == NODE_TABLE;
    memcpy(inner->children, old->children, (is_table ? BYTE_VALUES : old->count) * sizeof(link_t));
    for (size_t i = 0; !is_table && i < inner->count; i++)
        tree_node(map, inner->children[i])->parent = moved;
    hti_tree_replace(map, &old->node, moved);
    hti_tree_free(map, link);
    return moved;
}

void hti_leaf_rehead(const htrie_ordered *map, struct node *leaf, size_t from)
{
    /* An insertion sort, which moves nothing unless the caller has changed a borrowed key. */
    const size_t count = leaf->count;
    for (leaf->count = 0; leaf->count < count;) {
        const ref_t ref = leaf_refs(leaf)[leaf->count];
        const uint32_t head = key_head(store_key(tree_store(map), ref), from);
        size_t index = leaf->count;
        while (index != 0 && leaf_heads(leaf)[index - 1] > head)
            index--;
        if (likely(index == leaf->count))
            leaf_heads(leaf)[leaf->count++] = head;
        else
            leaf_insert(leaf, index, node_tags(leaf)[leaf->count], ref, head);
    }
}
