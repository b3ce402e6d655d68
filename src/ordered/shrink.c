/*
 * Shrinking the tree after a removal. Moving a node to a smaller cell is skipped if
 * there is no memory; all that keeps the tree sound is done in place.
 */
#include "ordered/reshape.h"

/* The child's range goes to its neighbour. The parent must have another child. */
static void remove_child(htrie_ordered *map, link_t link)
{
    const struct node *const node = tree_node(map, link);
    struct inner *const parent = tree_inner(map, node->parent);
    const size_t index = tree_index_of(map, node);
    inner_toggle_start(parent, inner_range_start(parent, max_size(index, 1)));
    parent->count--;
    memmove(&parent->children[index], &parent->children[index + 1],
            (parent->count - index) * sizeof(link_t));
    hti_tree_free(map, link);
}

/* Each function below returns the node to look at next, or 0 if all is done. */

/* An only child takes its parent's place, and its terminal. */
static link_t lift_leaf(htrie_ordered *map, link_t link)
{
    struct node *leaf = tree_node(map, link);
    const link_t parent_link = leaf->parent;
    const struct inner *const parent = tree_inner(map, parent_link);
    if (leaf->count >= leaf_few_keys(map))
        return 0;
    if (parent->terminal != 0) {
        if (leaf->count == leaf->capacity &&
            (link = hti_leaf_resize(map, link, leaf->count + 1U)) == 0)
            return 0;
        leaf = tree_node(map, link);
        const uint8_t tag = tree_tag(map, store_key(tree_store(map), parent->terminal));
        leaf_insert(leaf, 0, tag, parent->terminal, 0);
    }
    hti_tree_replace(map, &parent->node, link);
    if (!tree_is_packed(map)) {
        hti_leaf_rehead(map, leaf, tree_from(map, leaf));
        /* A changed borrowed key must not give the leaf a head outside its range. */
        for (size_t i = 0; leaf->parent != 0 && i < leaf->count; i++)
            leaf_heads(leaf)[i] = (leaf_heads(leaf)[i] & 0xffffff) | (uint32_t)leaf->via << 24;
    }
    hti_tree_free(map, parent_link);
    return link;
}

/* Moves the entries of child `index + 1` into child `index`, if both are leaves with few. */
static link_t merge_leaves(htrie_ordered *map, const struct inner *parent, size_t index)
{
    struct node *low = tree_leaf_at(map, parent, index);
    const struct node *const high = low != NULL ? tree_leaf_at(map, parent, index + 1) : NULL;
    if (high == NULL || (size_t)low->count + high->count > leaf_few_keys(map))
        return 0;
    const size_t count = (size_t)low->count + high->count;
    if (count > low->capacity && hti_leaf_resize(map, parent->children[index], count) == 0)
        return 0;
    low = tree_node(map, parent->children[index]);
    tree_move_entries(map, low, low->count, high, 0, high->count);
    low->count = (uint8_t)count;
    remove_child(map, parent->children[index + 1]);
    return low->parent;
}

static link_t shrink_leaf(htrie_ordered *map, link_t link)
{
    const struct node *const leaf = tree_node(map, link);
    const link_t parent_link = leaf->parent;
    link_t next = 0;
    if (parent_link == 0 && leaf->count == 0) {
        hti_tree_free(map, link);
        tree_set_root(map, 0);
        return 0;
    }
    if (parent_link != 0) {
        const struct inner *const parent = tree_inner(map, parent_link);
        if (parent->count == 1) {
            next = lift_leaf(map, link);
        } else if (leaf->count == 0) {
            remove_child(map, link);
            next = parent_link;
        } else if (leaf->count <= leaf_few_keys(map) / 2) {
            const size_t index = tree_index_of(map, leaf);
            next = merge_leaves(map, parent, index);
            if (next == 0)
                next = merge_leaves(map, parent, index - 1);
        }
    }
    if (next == 0 && leaf->count < leaf->capacity / 2) {
        const size_t room = leaf->count + leaf->count / 2U;
        if (hti_leaf_capacity(map, room) < leaf->capacity)
            hti_leaf_resize(map, link, room);
    }
    return next;
}

/* An inner node that leads only to another inner node or table becomes part of that one's prefix.
 */
static void splice_out(htrie_ordered *map, link_t link)
{
    const struct inner *const inner = tree_inner(map, link);
    const struct inner *const child = tree_inner(map, inner->children[0]);
    const size_t from = tree_from(map, &inner->node);
    const size_t children = child->node.kind == NODE_TABLE ? BYTE_VALUES : child->count;
    const link_t moved = hti_inner_resize(map, inner->children[0], from, children);
    if (moved == 0)
        return;
    struct inner *const longer = tree_inner(map, moved);
    memcpy(inner_prefix(longer, from), inner_prefix(inner, from), inner->depth - from);
    hti_tree_replace(map, &inner->node, moved);
    longer->node.via = *inner_prefix(longer, from);
    hti_tree_free(map, link);
}

static link_t shrink_inner(htrie_ordered *map, link_t link)
{
    const struct inner *const inner = tree_inner(map, link);
    if (inner->count == 1 && tree_leaf_at(map, inner, 0) != NULL)
        return inner->children[0];
    if (inner->count == 1 && inner->terminal == 0)
        splice_out(map, link);
    else if (inner->capacity > 2 * CACHE_LINE / sizeof(link_t) &&
             inner->count <= inner->capacity / 4)
        hti_inner_resize(map, link, tree_from(map, &inner->node), 2U * inner->count);
    return 0;
}

/* Keys of one size leave no terminals, so what led only to this table goes with it. */
static link_t drop_empty_table(htrie_ordered *map, link_t link)
{
    link_t parent = tree_node(map, link)->parent;
    for (; parent != 0 && tree_inner(map, parent)->count == 1;
         parent = tree_node(map, link)->parent) {
        hti_tree_free(map, link);
        link = parent;
    }
    if (parent != 0) {
        remove_child(map, link);
    } else {
        hti_tree_free(map, link);
        tree_set_root(map, 0);
    }
    return parent;
}

static link_t shrink_table(htrie_ordered *map, link_t link)
{
    const struct inner *const table = tree_inner(map, link);
    if (table->count == 0)
        return drop_empty_table(map, link);
    const link_t leaf_link = table_is_sparse(map, table) ? hti_leaf_create(map, table->count) : 0;
    if (leaf_link == 0)
        return 0;
    table_copy_to_leaf(map, table, tree_node(map, leaf_link), tree_from(map, &table->node));
    hti_tree_replace(map, &table->node, leaf_link);
    hti_tree_free(map, link);
    return leaf_link;
}

void hti_tree_shrink(htrie_ordered *map, link_t link)
{
    while (link != 0) {
        if (link_is_inner(link))
            link = shrink_inner(map, link);
        else
            link = link_mark(link) == TO_TABLE ? shrink_table(map, link) : shrink_leaf(map, link);
    }
}
