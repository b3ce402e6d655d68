#include "ordered/reshape.h"

size_t hti_leaf_capacity(size_t count)
{
    /* One cache line, or an even number of them. */
    const size_t lines = leaf_bytes(count) / CACHE_LINE;
    const size_t bytes = (lines > 1 ? round_up(lines, 2) : 1) * CACHE_LINE;
    return min_size((bytes - sizeof(struct node)) / (1 + sizeof(ref_t) + 4), LEAF_KEYS);
}

link_t hti_leaf_create(htrie_ordered *map, size_t count)
{
    const size_t capacity = hti_leaf_capacity(count);
    const struct cell cell = pool_alloc(&map->nodes, leaf_bytes(capacity));
    if (cell.at == NULL)
        return 0;
    /* A tag match reads the whole first line. */
    memset(cell.at, 0, CACHE_LINE);
    struct node *const leaf = (void *)cell.at;
    leaf->kind = NODE_LEAF;
    leaf->capacity = (uint8_t)capacity;
    return cell.ref | 1;
}

link_t hti_inner_create(htrie_ordered *map, enum node_kind kind, size_t from, size_t depth,
                        size_t children)
{
    const size_t fixed = offsetof(struct inner, children) + (depth - from);
    const size_t size = round_up(fixed + children * sizeof(link_t), CACHE_LINE);
    const struct cell cell = hti_pool_alloc(&map->nodes, size);
    if (cell.at == NULL)
        return 0;
    *(struct inner *)(void *)cell.at = (struct inner){
        .node.kind = (uint8_t)kind,
        .depth = (uint32_t)depth,
        .size = (uint32_t)size,
        .capacity = (uint16_t)min_size((size - fixed) / sizeof(link_t), BYTE_VALUES),
    };
    return (cell.ref & ~(link_t)1) | (kind != NODE_INNER);
}

void hti_tree_replace(htrie_ordered *map, const struct node *old, link_t link)
{
    struct node *const node = tree_node(map, link);
    node->parent = old->parent;
    node->via = old->via;
    if (old->parent != 0)
        tree_inner(map, old->parent)->children[tree_index_of(map, old)] = link;
    else
        map->root = link;
}

link_t hti_leaf_resize(htrie_ordered *map, link_t link, size_t count)
{
    const link_t moved = hti_leaf_create(map, count);
    if (moved == 0)
        return 0;
    const struct node *const old = tree_node(map, link);
    leaf_move(tree_node(map, moved), 0, old, 0, old->count);
    tree_node(map, moved)->count = old->count;
    hti_tree_replace(map, old, moved);
    tree_free(map, link);
    return moved;
}

link_t hti_inner_resize(htrie_ordered *map, link_t link, size_t from, size_t children)
{
    const struct inner *const old = tree_inner(map, link);
    const link_t moved = hti_inner_create(map, old->node.kind, from, old->depth, children);
    if (moved == 0)
        return 0;
    struct inner *const inner = tree_inner(map, moved);
    inner->count = old->count;
    inner->terminal = old->terminal;
    memcpy(inner->before, old->before, sizeof old->before);
    memcpy(inner->starts, old->starts, sizeof old->starts);
    const size_t had_from = tree_from(map, &old->node);
    memcpy(inner_prefix(inner, had_from), inner_prefix(old, had_from), old->depth - had_from);

    const bool is_table = old->node.kind == NODE_TABLE;
    memcpy(inner->children, old->children, (is_table ? BYTE_VALUES : old->count) * sizeof(link_t));
    for (size_t i = 0; !is_table && i < inner->count; i++)
        tree_node(map, inner->children[i])->parent = moved;
    hti_tree_replace(map, &old->node, moved);
    tree_free(map, link);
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
