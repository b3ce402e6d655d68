/* Following a key down the tree, and finding its entry or its place at the bottom. */
#ifndef HTRIE_ORDERED_SEARCH_H
#define HTRIE_ORDERED_SEARCH_H

#include "ordered/map.h"

/* Where following a key ends. */
enum ending {
    ENDS_EMPTY,    /* there is no root */
    ENDS_ASTRAY,   /* the key leaves the node's prefix, or stops short, at byte `shared` */
    ENDS_TERMINAL, /* the key is the inner node's `depth` bytes */
    ENDS_LEAF,
    ENDS_TABLE, /* the key has the table's prefix, and at least one byte more */
};

struct end {
    enum ending ending;
    link_t link;
    struct node *node;
    size_t from;
    size_t shared;
};

/* How many of the key's bytes agree with the way to an inner node whose parent's depth is `from`.
 */
ALWAYS_INLINE size_t inner_shared(const struct inner *inner, size_t from, struct key key)
{
    if (likely(inner->depth == from + 1 && key.len > from))
        return from + (key.bytes[from] == inner->node.via);
    const size_t len = min_size(inner->depth, key.len) - from;
    return len != 0 ? from + bytes_shared(inner_prefix(inner, from), key.bytes + from, len) : from;
}

ALWAYS_INLINE struct end tree_follow(const htrie_ordered *map, struct key key)
{
    struct end end = {.ending = ENDS_EMPTY, .link = map->root};
    if (unlikely(end.link == 0))
        return end;
    for (;;) {
        if (!link_is_inner(end.link) && likely(link_mark(end.link) != TO_TABLE)) {
            end.node = tree_node(map, end.link);
            end.ending = ENDS_LEAF;
            prefetch_lines(end.node, 1, 8);
            return end;
        }
        struct inner *const inner = tree_inner(map, end.link);
        end.node = &inner->node;
        if (link_is_inner(end.link))
            prefetch_lines(inner, 1, 2);
        end.shared = inner_shared(inner, end.from, key);
        if (end.shared < inner->depth || key.len == inner->depth || !link_is_inner(end.link))
            break;
        end.from = inner->depth;
        end.link = inner->children[inner_index(inner, key.bytes[end.from])];
    }
    if (end.shared < as_inner(end.node)->depth)
        end.ending = ENDS_ASTRAY;
    else if (link_is_inner(end.link))
        end.ending = ENDS_TERMINAL;
    else
        end.ending = key.len > end.shared ? ENDS_TABLE : ENDS_ASTRAY;
    return end;
}

/* The same, out of line. */
struct end hti_tree_follow(const htrie_ordered *map, struct key key);

/* For a key that is absent. */
ALWAYS_INLINE bool end_has_room(const struct end *end)
{
    return end->ending == ENDS_LEAF ? end->node->count != end->node->capacity
                                    : end->ending == ENDS_TERMINAL || end->ending == ENDS_TABLE;
}

/* The index of the key's entry in the leaf, or LEAF_KEYS. */
ALWAYS_INLINE size_t leaf_find(const htrie_ordered *map, const struct end *end, struct key key,
                               uint8_t tag)
{
    const struct layout *const layout = tree_layout(map);
    const struct node *const leaf = end->node;
    for (uint64_t matches = leaf_match(leaf, tag); matches != 0; matches &= matches - 1) {
        const size_t index = lowest_bit(matches);
        if (leaf_heads(leaf)[index] == key_head(key, end->from) &&
            entry_has_key_as(layout, layout->key_form,
                             store_entry(tree_store(map), leaf_refs(leaf)[index]), key.bytes,
                             key.len))
            return index;
    }
    return LEAF_KEYS;
}

/* Where an entry is: an inner node's terminal, an index in a leaf, or a byte in a table. */
struct cursor {
    link_t link; /* 0: off the end */
    uint32_t index;
    struct node *node;
};

ALWAYS_INLINE ref_t cursor_ref(struct cursor cursor)
{
    if (likely(cursor.node->kind == NODE_LEAF))
        return leaf_refs(cursor.node)[cursor.index];
    const struct inner *const inner = as_inner(cursor.node);
    return cursor.node->kind == NODE_TABLE ? inner->children[cursor.index] : inner->terminal;
}

/* In a map that is not packed, finds a checked key, given where following it ended. `link` is 0 if
 * it is absent. Sets
 * `*tag` if that is a leaf. */
ALWAYS_INLINE struct cursor tree_cursor_of(const htrie_ordered *map, const struct end *end,
                                           struct key key, uint8_t *tag)
{
    struct cursor cursor = {end->link, 0, end->node};
    bool found = false;
    if (end->ending == ENDS_LEAF) {
        *tag = tree_tag(map, key);
        cursor.index = (uint32_t)leaf_find(map, end, key, *tag);
        found = cursor.index != LEAF_KEYS;
    } else if (end->ending == ENDS_TERMINAL) {
        found = as_inner(end->node)->terminal != 0;
    } else if (end->ending == ENDS_TABLE) {
        cursor.index = key.bytes[as_inner(end->node)->depth];
        found = table_has(as_inner(end->node), cursor.index);
    }
    if (!found)
        cursor.link = 0;
    return cursor;
}

/* The index of the first entry in the leaf that is not before the key. */
size_t hti_leaf_lower_bound(const htrie_ordered *map, const struct end *end, struct key key,
                            bool *exact);

/* ---- packed_lookup.c ---- */

/* hti_leaf_lower_bound in a packed map. */
size_t hti_packed_lower_bound(const htrie_ordered *map, const struct node *leaf, struct key key,
                              bool *exact);

/* For a checked key. `link` is 0 if it is absent. */
struct cursor hti_packed_cursor_of(const htrie_ordered *map, struct key key);

/* ---- grow.c and shrink.c ---- */

/* For an absent key whose `end` has no room: reshapes the tree until it has. That may be in an
 * empty leaf, so the caller must then insert it at once. */
htrie_status hti_tree_make_room(htrie_ordered *map, struct end *end, struct key key);

/* For a node that has lost an entry. It needs no memory, though it uses some if it can. */
void hti_tree_shrink(htrie_ordered *map, link_t link);

#endif
