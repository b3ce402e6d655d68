/*
 * Giving a packed map's memory back. Scattered nodes that outlive their neighbours would keep every
 * chunk from the allocator. So each time that the entries fall to half of their peak, a pass goes
 * through the tree in key order and moves the nodes that lie in half-empty chunks. It takes one
 * step for each removal, and there are several entries to a node, so it is soon over.
 */
#include "ordered/cursor.h"
#include "ordered/reshape.h"

static bool is_stranded(const htrie_ordered *map, link_t link)
{
    return cell_is_stranded(link_cell(tree_pool(map, link), link));
}

/* Gives the node's link afterwards. */
static link_t rescue(htrie_ordered *map, link_t link)
{
    if (!is_stranded(map, link))
        return link;
    const struct node *const node = tree_node(map, link);
    link_t moved;
    if (node->kind == NODE_LEAF)
        moved = hti_leaf_resize(map, link, node->count);
    else if (node->kind == NODE_TABLE)
        moved = hti_packed_table_move(map, link);
    else
        moved = hti_inner_resize(map, link, tree_from(map, node), as_inner(node)->count);
    return moved != 0 ? moved : link;
}

void hti_tree_evacuate(htrie_ordered *map)
{
    struct evacuation *const pass = &map->evacuation;
    const size_t size = tree_layout(map)->key_size;
    const size_t count = store_count(tree_store(map));
    if (!pass->is_under_way) {
        pass->peak = count;
        if (memory_is_linear(tree_allocator(map)) ||
            !(hti_pool_is_bulky(&map->nodes) || hti_pool_is_bulky(&tree_store(map)->pool)))
            return;
    }
    const struct cursor next =
        pass->is_under_way ? hti_tree_seek(map, (struct key){pass->done, size}, HTRIE_SEEK_GT)
                           : hti_tree_first(map, map->root);
    pass->is_under_way = next.link != 0;
    if (next.link == 0) {
        hti_pool_trim(&map->nodes);
        hti_pool_trim(&map->hashed.store.pool);
        return;
    }
    packed_key_copy(pass->done, cursor_key(map, hti_tree_last(map, next.link)).bytes, size);
    store_note_change(&map->hashed.store); /* `release` may have moved an iterator just now */
    /* An inner node has its turn with its first child. */
    const struct node *node = tree_node(map, rescue(map, next.link));
    while (node->parent != 0 && tree_index_of(map, node) == 0)
        node = tree_node(map, rescue(map, node->parent));
}
