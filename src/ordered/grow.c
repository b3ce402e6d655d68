/*
 * Making room for a new entry. Until there is some, the tree is reshaped a step at a time, and the
 * key followed again. No step changes the contents, so a failure leaves a sound tree.
 */
#include "ordered/reshape.h"

/* ---- Ranges ---- */

/* The parent's link, after making sure that it has room for one more child; or 0. */
static link_t make_room_beside(htrie_ordered *map, const struct node *child)
{
    const struct inner *const parent = tree_inner(map, child->parent);
    if (parent->count < parent->capacity)
        return child->parent;
    const size_t children = min_size(2U * parent->count, BYTE_VALUES);
    return hti_inner_resize(map, child->parent, tree_from(map, &parent->node), children);
}

/* Cuts a child's range in two at `start`, and gives the new child the part with `via`. */
static void add_child(htrie_ordered *map, link_t parent_link, uint8_t start, link_t link,
                      uint8_t via)
{
    struct inner *const parent = tree_inner(map, parent_link);
    const size_t index = inner_index(parent, via) + (via >= start);
    memmove(&parent->children[index + 1], &parent->children[index],
            (parent->count - index) * sizeof(link_t));
    parent->children[index] = link;
    parent->count++;
    inner_toggle_start(parent, start);
    tree_node(map, link)->parent = parent_link;
    tree_node(map, link)->via = via;
}

static void adopt_only_child(htrie_ordered *map, link_t parent_link, link_t link, uint8_t via)
{
    struct inner *const parent = tree_inner(map, parent_link);
    parent->children[0] = link;
    parent->count = 1;
    inner_toggle_start(parent, 0);
    tree_node(map, link)->parent = parent_link;
    tree_node(map, link)->via = via;
}

/* ---- Full leaves ---- */

/* The index nearest `wish` at which the byte that the parent sorts by changes. It must, somewhere.
 */
static size_t find_cut(const htrie_ordered *map, const struct end *end, size_t wish)
{
    const struct node *const leaf = end->node;
    const uint8_t byte = leaf_byte(map, leaf, wish, end->from);
    size_t down = wish;
    size_t up = wish + 1;
    while (down != 0 && leaf_byte(map, leaf, down - 1, end->from) == byte)
        down--;
    while (up != leaf->count && leaf_byte(map, leaf, up, end->from) == byte)
        up++;
    return up != leaf->count && (down == 0 || up - wish < wish - down) ? up : down;
}

/* The entries from `cut` on, which may be none, go to a new leaf whose range starts at `start`. The
 * old one keeps room for `more`. */
static bool split_leaf(htrie_ordered *map, const struct end *end, size_t cut, uint8_t start,
                       size_t more)
{
    struct node *const low = end->node;
    const size_t moved = low->count - cut;
    const link_t parent = make_room_beside(map, low);
    const link_t high = parent != 0 ? hti_leaf_create(map, moved + 1) : 0;
    if (high == 0)
        return false;
    tree_move_entries(map, tree_node(map, high), 0, low, cut, moved);
    tree_node(map, high)->count = (uint8_t)moved;
    low->count = (uint8_t)cut;
    low->via = leaf_byte(map, low, 0, end->from);
    add_child(map, parent, start, high, start);
    if (hti_leaf_capacity(map, cut + more) < low->capacity)
        hti_leaf_resize(map, end->link, cut + more);
    return true;
}

/* How many bytes all the leaf's keys share, given that they share `known`. The first and last
 * would tell, but for borrowed keys that have been changed. */
static size_t shared_depth(const htrie_ordered *map, const struct node *leaf, size_t known)
{
    const struct key first = leaf_key(map, leaf, 0);
    if (tree_layout(map)->key_form != KEY_BORROWED) {
        const struct key last = leaf_key(map, leaf, leaf->count - 1U);
        return bytes_shared(first.bytes, last.bytes, min_size(first.len, last.len));
    }
    for (size_t i = 0; i < leaf->count; i++)
        prefetch(store_entry(tree_store(map), leaf_refs(leaf)[i]) + tree_layout(map)->key_at);
    size_t depth = first.len;
    for (size_t i = leaf->count - 1U; i != 0 && depth > known; i--) {
        const struct key key = leaf_key(map, leaf, i);
        const size_t len = min_size(depth, key.len);
        depth = len > known
                    ? known + bytes_shared(first.bytes + known, key.bytes + known, len - known)
                    : known;
    }
    return max_size(depth, known);
}

static void take_terminal(const htrie_ordered *map, struct inner *inner, struct node *leaf)
{
    for (size_t i = 0; i < leaf->count; i++) {
        if (leaf_key(map, leaf, i).len <= inner->depth) {
            inner->terminal = leaf_refs(leaf)[i];
            leaf->count--;
            leaf_move(leaf, i, leaf, i + 1, leaf->count - i);
            return;
        }
    }
}

/* Puts an inner node above the leaf, where its keys first differ. */
static bool burst_leaf(htrie_ordered *map, const struct end *end)
{
    struct node *const leaf = end->node;
    const size_t from = end->from;
    const size_t known = leaf->parent != 0 ? from + 1 : 0;
    const size_t depth = shared_depth(map, leaf, known);
    const link_t above = hti_inner_create(map, NODE_INNER, from, depth, 4);
    if (above == 0)
        return false;
    struct inner *const inner = tree_inner(map, above);
    if (depth > known)
        memcpy(inner_prefix(inner, known), leaf_key(map, leaf, 0).bytes + known, depth - known);
    if (known > from)
        *inner_prefix(inner, from) = leaf_byte(map, leaf, 0, from);
    hti_tree_replace(map, leaf, above);
    if (depth > from)
        inner->node.via = *inner_prefix(inner, from);
    if (!tree_is_packed(map)) {
        take_terminal(map, inner, leaf);
        hti_leaf_rehead(map, leaf, depth);
    }
    adopt_only_child(map, above, end->link, 0);
    return true;
}

static bool leaf_is_dense(const htrie_ordered *map, const struct node *leaf)
{
    const struct layout *const layout = tree_layout(map);
    return layout->key_form == KEY_FIXED && shared_depth(map, leaf, 0) + 1 == layout->key_size;
}

static bool leaf_to_table(htrie_ordered *map, const struct end *end)
{
    const struct key first = leaf_key(map, end->node, 0);
    const link_t link = hti_table_create(map, end->from, first);
    if (link == 0)
        return false;
    leaf_copy_to_table(map, end->node, tree_inner(map, link));
    hti_tree_replace(map, end->node, link);
    tree_node(map, link)->via = first.bytes[end->from];
    hti_tree_free(map, end->link);
    return true;
}

static bool is_appended(const htrie_ordered *map, const struct end *end, struct key key)
{
    return hti_leaf_lower_bound(map, end, key, &(bool){false}) == end->node->count;
}

/* Whether a full leaf should become a table. Keys that arrive in order are cheap to add to a leaf,
 * so those wait until it would burst. */
static bool wants_table(const htrie_ordered *map, const struct end *end, struct key key)
{
    const size_t count = end->node->count;
    return count >= table_least_keys(map) && leaf_is_dense(map, end->node) &&
           (count >= burst_least_keys(map) || !is_appended(map, end, key));
}

/* Keys that arrive in order never come back to a leaf. So a key that goes past the end of one takes
 * as few entries away as the ranges allow. */
static bool grow_leaf(htrie_ordered *map, const struct end *end, struct key key)
{
    const struct node *const leaf = end->node;
    const size_t count = leaf->count;
    if (count >= map->leaf_keys && leaf->parent != 0) {
        const uint8_t last = leaf_byte(map, leaf, count - 1, end->from);
        if (key.bytes[end->from] > last)
            return split_leaf(map, end, count, (uint8_t)(last + 1), 0);
        if (leaf_byte(map, leaf, 0, end->from) != last) {
            const bool appended = is_appended(map, end, key);
            const size_t cut = find_cut(map, end, appended ? count - 1 : count / 2);
            return split_leaf(map, end, cut, leaf_byte(map, leaf, cut, end->from), !appended);
        }
    }
    if (wants_table(map, end, key))
        return leaf_to_table(map, end);
    if (count < burst_least_keys(map) || leaf_is_dense(map, leaf))
        return hti_leaf_resize(map, end->link, count + 1) != 0;
    return burst_leaf(map, end);
}

/* ---- Keys that leave a prefix ---- */

/* Puts an inner node into the prefix, at the byte where the key leaves it. */
static bool cut_prefix(htrie_ordered *map, const struct end *end)
{
    const struct inner *const below = as_inner(end->node);
    const link_t above = hti_inner_create(map, NODE_INNER, end->from, end->shared, 2);
    if (above == 0)
        return false;
    memcpy(inner_prefix(tree_inner(map, above), end->from), inner_prefix(below, end->from),
           end->shared - end->from);
    hti_tree_replace(map, end->node, above);
    adopt_only_child(map, above, end->link, *inner_prefix(below, end->shared));

    /* Or keys that each end a little earlier would leave a copy of the whole prefix apiece. */
    const uint8_t *const unused = (const uint8_t *)&below->children[below->capacity];
    if ((size_t)(inner_prefix(below, end->shared) - unused) > below->prefix_end / 2)
        hti_inner_resize(map, end->link, end->shared, below->capacity);
    return true;
}

/* An inner node has one first byte, but its range may be wider. Hands the side with `byte` to the
 * leaf next door, if there is one. */
static bool cede_range(htrie_ordered *map, const struct node *node, uint8_t byte)
{
    struct inner *const parent = tree_inner(map, node->parent);
    const size_t index = tree_index_of(map, node);
    const bool after = byte > node->via;
    if (tree_leaf_at(map, parent, after ? index + 1 : index - 1) == NULL)
        return false;
    inner_move_start(parent, index + after, (uint8_t)(node->via + after));
    return true;
}

/* The same for a new, empty leaf. */
static bool add_leaf_beside(htrie_ordered *map, const struct node *node, uint8_t byte)
{
    const link_t parent = make_room_beside(map, node);
    const link_t link = parent != 0 ? hti_leaf_create(map, 1) : 0;
    if (link != 0)
        add_child(map, parent, (uint8_t)(node->via + (byte > node->via)), link, byte);
    return link != 0;
}

/* ---- The steps together ---- */

static htrie_status tree_error(const htrie_ordered *map)
{
    const htrie_status of_nodes = hti_pool_error(&map->nodes);
    return of_nodes == HTRIE_ENOMEM && tree_is_packed(map) ? store_error(tree_store(map))
                                                           : of_nodes;
}

/* False if there is no memory. */
static bool step(htrie_ordered *map, const struct end *end, struct key key)
{
    if (end->ending == ENDS_LEAF)
        return grow_leaf(map, end, key);
    if (end->ending == ENDS_EMPTY) {
        tree_set_root(map, hti_leaf_create(map, 1));
        return map->root != 0;
    }
    if (end->shared > end->from || end->node->parent == 0)
        return cut_prefix(map, end);
    const uint8_t byte = key.bytes[end->from];
    return cede_range(map, end->node, byte) || add_leaf_beside(map, end->node, byte);
}

htrie_status hti_tree_make_room(htrie_ordered *map, struct end *end, struct key key)
{
    store_note_change(&map->hashed.store);
    do {
        if (!step(map, end, key))
            return tree_error(map);
        *end = hti_tree_follow(map, key);
    } while (!end_has_room(end));
    /* A borrowed key may have been changed into this one, and have just become a terminal. */
    return end->ending == ENDS_TERMINAL && as_inner(end->node)->terminal != 0 ? HTRIE_EINVAL
                                                                              : HTRIE_OK;
}
