/* What growing and shrinking share: making nodes, moving them, and linking them in. */
#ifndef HTRIE_ORDERED_RESHAPE_H
#define HTRIE_ORDERED_RESHAPE_H

#include "ordered/leaf.h"
#include "ordered/search.h"

/* Those that allocate return 0, and change nothing, if they cannot. */

/* The capacity of the smallest leaf that holds `count` entries. */
size_t hti_leaf_capacity(const htrie_ordered *map, size_t count);

link_t hti_leaf_create(htrie_ordered *map, size_t count);

/* With no children, and a prefix from `from` to `depth` that is left for the caller to fill. */
link_t hti_inner_create(htrie_ordered *map, enum node_kind kind, size_t from, size_t depth,
                        size_t children);

/* An empty table for the keys that differ from this one only in their last byte. */
link_t hti_table_create(htrie_ordered *map, size_t from, struct key key);

link_t hti_packed_table_move(htrie_ordered *map, link_t link);

/* Moves a leaf to a cell that suits `count` entries. */
link_t hti_leaf_resize(htrie_ordered *map, link_t link, size_t count);

/* Moves an inner node or table to a cell with room for `children`, and for a prefix from `from` on.
 */
link_t hti_inner_resize(htrie_ordered *map, link_t link, size_t from, size_t children);

/* Hangs `link` where `old` hangs, and leaves `old` as it is. */
void hti_tree_replace(htrie_ordered *map, const struct node *old, link_t link);

/* Sets a leaf's heads for a new depth, from its keys. */
void hti_leaf_rehead(const htrie_ordered *map, struct node *leaf, size_t from);

void hti_tree_free(htrie_ordered *map, link_t link);

/* The node must have a parent. */
static inline size_t tree_index_of(const htrie_ordered *map, const struct node *node)
{
    return inner_index(tree_inner(map, node->parent), node->via);
}

/* The node of an inner node's child, if it has that child and it is a leaf. `index` may be -1. */
static inline struct node *tree_leaf_at(const htrie_ordered *map, const struct inner *inner,
                                        size_t index)
{
    if (index >= inner->count)
        return NULL;
    const link_t link = inner->children[index];
    return !link_is_inner(link) && link_mark(link) != TO_TABLE ? tree_node(map, link) : NULL;
}

#endif
