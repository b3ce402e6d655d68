/* An ordered map, and what the files of htrie_ordered share about one. */
#ifndef HTRIE_ORDERED_MAP_H
#define HTRIE_ORDERED_MAP_H

#include <htrie/ordered.h>

#include "map/map.h"
#include "ordered/key_buffers.h"
#include "ordered/node.h"

struct htrie_ordered {
    link_t root;
    bool indexed;
    struct pool nodes;
    htrie hashed; /* its store is the map's; its index stays empty unless `indexed` */
    /* What a walk needs to find its way on from a key too long to copy. */
    uint64_t removals;
    ref_t last_removed;
    struct key_buffers buffers;
};

ALWAYS_INLINE const struct store *tree_store(const htrie_ordered *map)
{
    return &map->hashed.store;
}

ALWAYS_INLINE const struct layout *tree_layout(const htrie_ordered *map)
{
    return &map->hashed.store.config.layout;
}

/* These two give NULL for no map. */
static inline struct store *store_of(const htrie_ordered *map)
{
    return map != NULL ? unconst(tree_store(map)) : NULL;
}

static inline const struct layout *layout_of(const htrie_ordered *map)
{
    return map != NULL ? tree_layout(map) : NULL;
}

static inline const htrie_allocator *tree_allocator(const htrie_ordered *map)
{
    return config_allocator(&tree_store(map)->config);
}

/* A link has no room for the lowest bit of a reference. That bit is clear for a node. */
ALWAYS_INLINE struct cell tree_cell(const htrie_ordered *map, link_t link)
{
    return pool_cell(&map->nodes, link & ~(link_t)1);
}

ALWAYS_INLINE struct node *tree_node(const htrie_ordered *map, link_t link)
{
    return (struct node *)(void *)tree_cell(map, link).at;
}

ALWAYS_INLINE struct inner *tree_inner(const htrie_ordered *map, link_t link)
{
    return as_inner(tree_node(map, link));
}

/* The depth of a node's parent: where its prefix or its heads start. */
static inline size_t tree_from(const htrie_ordered *map, const struct node *node)
{
    return node->parent != 0 ? tree_inner(map, node->parent)->depth : 0;
}

ALWAYS_INLINE uint8_t tree_tag(const htrie_ordered *map, struct key key)
{
    return (uint8_t)hash_default(&tree_store(map)->config, key.bytes, key.len);
}

/* ---- search.c ---- */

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
        end.node = tree_node(map, end.link);
        if (!link_is_inner(end.link)) {
            if (end.from + 2 != tree_layout(map)->key_size) /* or it is likely a table */
                prefetch_lines(end.node, 1, 8);
            if (end.node->kind == NODE_LEAF) {
                end.ending = ENDS_LEAF;
                return end;
            }
        }
        const struct inner *const inner = as_inner(end.node);
        if (link_is_inner(end.link))
            prefetch_lines(inner, 1, 2);
        end.shared = inner_shared(inner, end.from, key);
        if (end.shared < inner->depth || key.len == inner->depth || !link_is_inner(end.link))
            break;
        end.from = inner->depth;
        end.link = inner->children[inner_index(inner, key.bytes[end.from])];
    }
    const size_t depth = as_inner(end.node)->depth;
    if (end.shared < depth)
        end.ending = ENDS_ASTRAY;
    else
        end.ending = key.len == depth ? ENDS_TERMINAL : ENDS_TABLE;
    return end;
}

/* The same, out of line. */
struct end hti_tree_follow(const htrie_ordered *map, struct key key);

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

/* Finds a checked key, given where following it ended. `link` is 0 if it is absent. Sets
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

/* ---- grow.c and shrink.c ---- */

/* Links in the entry of an absent key, given where following it ended. */
htrie_status hti_tree_link(htrie_ordered *map, struct end end, struct key key, uint8_t tag,
                           ref_t ref);

/* It needs no memory, though it uses some to shrink nodes if it can. */
void hti_tree_unlink(htrie_ordered *map, struct cursor cursor);

/* ---- The operations, each of which checks its key ---- */

/* The entry or NULL. */
const uint8_t *hti_tree_find(const htrie_ordered *map, const void *key, size_t len);

/* Finds or inserts a key. */
struct upserted hti_tree_upsert(htrie_ordered *map, const void *key, size_t len);

htrie_status hti_tree_remove(htrie_ordered *map, const void *key, size_t len,
                             struct removal removal);

/* Fills a new map with copies of another's entries. */
htrie_status hti_tree_fill(htrie_ordered *to, const htrie_ordered *from, htrie_copy_fn copy,
                           void *ctx);

#endif
