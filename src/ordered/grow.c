/*
 * Linking in a new entry. Until there is room for it, the tree is reshaped a step at a time, and
 * the key followed again. No step changes the contents, so a failure leaves a sound tree.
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

_Static_assert(LEAF_KEYS % 2 == 0, "find_cut spreads evenly from the middle");

/* The index nearest the middle at which the first byte of the heads changes; 0 if it never does. */
static size_t find_cut(const struct node *leaf)
{
    const uint32_t *const heads = leaf_heads(leaf);
    for (size_t up = leaf->count / 2U, down = up; down != 0; up++, down--) {
        if (head_byte(heads[up]) != head_byte(heads[up - 1]))
            return up;
        if (head_byte(heads[down]) != head_byte(heads[down - 1]))
            return down;
    }
    return 0;
}

static bool split_leaf(htrie_ordered *map, link_t link, size_t cut)
{
    struct node *const low = tree_node(map, link);
    const size_t moved = low->count - cut;
    const link_t parent = make_room_beside(map, low);
    const link_t high = parent != 0 ? hti_leaf_create(map, min_size(moved + 1, LEAF_KEYS)) : 0;
    if (high == 0)
        return false;
    leaf_move(tree_node(map, high), 0, low, cut, moved);
    tree_node(map, high)->count = (uint8_t)moved;
    const uint8_t start = head_byte(leaf_heads(low)[cut]);
    low->count = (uint8_t)cut;
    low->via = head_byte(leaf_heads(low)[0]);
    add_child(map, parent, start, high, start);
    if (hti_leaf_capacity(cut + 1) < low->capacity)
        hti_leaf_resize(map, link, cut + 1);
    return true;
}

/* How many bytes all the leaf's keys share, given that they share `known`. It compares them all,
 * not just the first and last, so that changed borrowed keys cannot make it overshoot. */
static size_t shared_depth(const htrie_ordered *map, const struct node *leaf, size_t known)
{
    for (size_t i = 0; i < leaf->count; i++)
        prefetch(store_entry(tree_store(map), leaf_refs(leaf)[i]) + tree_layout(map)->key_at);
    const struct key first = store_key(tree_store(map), leaf_refs(leaf)[0]);
    size_t depth = first.len;
    for (size_t i = leaf->count - 1U; i != 0 && depth > known; i--) {
        const struct key key = store_key(tree_store(map), leaf_refs(leaf)[i]);
        const size_t len = min_size(depth, key.len);
        depth = len > known
                    ? known + bytes_shared(first.bytes + known, key.bytes + known, len - known)
                    : known;
    }
    return max_size(depth, known);
}

static void fill_table(htrie_ordered *map, struct inner *table, const struct node *leaf)
{
    memset(table->children, 0, BYTE_VALUES * sizeof(ref_t));
    for (size_t i = 0; i < leaf->count; i++) {
        const ref_t ref = leaf_refs(leaf)[i];
        table_put(table, store_key(tree_store(map), ref).bytes[table->depth], ref);
    }
}

static void take_terminal(const htrie_ordered *map, struct inner *inner, struct node *leaf)
{
    for (size_t i = 0; i < leaf->count; i++) {
        if (store_key(tree_store(map), leaf_refs(leaf)[i]).len <= inner->depth) {
            inner->terminal = leaf_refs(leaf)[i];
            leaf->count--;
            leaf_move(leaf, i, leaf, i + 1, leaf->count - i);
            return;
        }
    }
}

/* Puts an inner node above the leaf where its keys first differ, or a table in its place. */
static bool burst_leaf(htrie_ordered *map, link_t link, size_t from)
{
    const struct layout *const layout = tree_layout(map);
    struct node *const leaf = tree_node(map, link);
    const size_t known = leaf->parent != 0 ? from + 1 : 0;
    const size_t depth = shared_depth(map, leaf, known);
    const bool dense = layout->key_form == KEY_FIXED && depth + 1 == layout->key_size;
    const link_t above = hti_inner_create(map, dense ? NODE_TABLE : NODE_INNER, from, depth,
                                          dense ? BYTE_VALUES : 4);
    if (above == 0)
        return false;
    struct inner *const inner = tree_inner(map, above);
    if (depth > known)
        memcpy(inner_prefix(inner, known),
               store_key(tree_store(map), leaf_refs(leaf)[0]).bytes + known, depth - known);
    if (known > from)
        *inner_prefix(inner, from) = head_byte(leaf_heads(leaf)[0]);
    hti_tree_replace(map, leaf, above);
    if (depth > from)
        inner->node.via = *inner_prefix(inner, from);

    if (dense) {
        fill_table(map, inner, leaf);
        tree_free(map, link);
        return true;
    }
    take_terminal(map, inner, leaf);
    hti_leaf_rehead(map, leaf, depth);
    adopt_only_child(map, above, link, 0);
    return true;
}

static bool grow_leaf(htrie_ordered *map, const struct end *end)
{
    const struct node *const leaf = end->node;
    if (leaf->count < LEAF_KEYS)
        return hti_leaf_resize(map, end->link, leaf->count + 1U) != 0;
    const size_t cut = leaf->parent != 0 ? find_cut(leaf) : 0;
    return cut != 0 ? split_leaf(map, end->link, cut) : burst_leaf(map, end->link, end->from);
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
    if ((size_t)(inner_prefix(below, end->shared) - unused) > below->size / 2)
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

/* The same for a new leaf, which the caller must fill at once. */
static struct node *add_leaf_beside(htrie_ordered *map, const struct node *node, uint8_t byte)
{
    const link_t parent = make_room_beside(map, node);
    const link_t link = parent != 0 ? hti_leaf_create(map, 1) : 0;
    if (link == 0)
        return NULL;
    add_child(map, parent, (uint8_t)(node->via + (byte > node->via)), link, byte);
    return tree_node(map, link);
}

static struct node *add_root_leaf(htrie_ordered *map)
{
    map->root = hti_leaf_create(map, 1);
    return map->root != 0 ? tree_node(map, map->root) : NULL;
}

/* ---- The steps together ---- */

enum progress { FAILED, RESHAPED, LINKED };

static enum progress start_leaf(struct node *leaf, uint8_t tag, ref_t ref, uint32_t head)
{
    if (leaf == NULL)
        return FAILED;
    leaf_insert(leaf, 0, tag, ref, head);
    return LINKED;
}

static enum progress step(htrie_ordered *map, const struct end *end, struct key key, uint8_t tag,
                          ref_t ref)
{
    switch (end->ending) {
    case ENDS_LEAF: {
        if (end->node->count == end->node->capacity)
            return grow_leaf(map, end) ? RESHAPED : FAILED;
        bool exact;
        const size_t index = hti_leaf_lower_bound(map, end, key, &exact);
        leaf_insert(end->node, index, tag, ref, key_head(key, end->from));
        return LINKED;
    }
    case ENDS_TABLE:
        table_put(as_inner(end->node), key.bytes[key.len - 1], ref);
        return LINKED;
    case ENDS_TERMINAL:
        if (as_inner(end->node)->terminal != 0)
            return FAILED; /* a borrowed key was changed into this one, and has just got here */
        as_inner(end->node)->terminal = ref;
        return LINKED;
    case ENDS_ASTRAY:
        if (end->shared > end->from || end->node->parent == 0)
            return cut_prefix(map, end) ? RESHAPED : FAILED;
        if (cede_range(map, end->node, key.bytes[end->from]))
            return RESHAPED;
        return start_leaf(add_leaf_beside(map, end->node, key.bytes[end->from]), tag, ref,
                          key_head(key, end->from));
    case ENDS_EMPTY:
        break;
    }
    return start_leaf(add_root_leaf(map), tag, ref, key_head(key, 0));
}

htrie_status hti_tree_link(htrie_ordered *map, struct end end, struct key key, uint8_t tag,
                           ref_t ref)
{
    store_note_change(&map->hashed.store);
    for (;; end = hti_tree_follow(map, key)) {
        const enum progress progress = step(map, &end, key, tag, ref);
        if (progress == LINKED)
            return HTRIE_OK;
        if (progress == FAILED)
            return end.ending == ENDS_TERMINAL ? HTRIE_EINVAL : hti_pool_error(&map->nodes);
    }
}
