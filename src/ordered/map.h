/* An ordered map, and what the files of htrie_ordered share about one. */
#ifndef HTRIE_ORDERED_MAP_H
#define HTRIE_ORDERED_MAP_H

#include <htrie/ordered.h>

#include "map/map.h"
#include "ordered/key_buffers.h"
#include "ordered/packed.h"

/* See evacuate.c. */
struct evacuation {
    size_t peak;                          /* the most entries since the last pass began */
    uint8_t done[MAX_ORDERED_PACKED_KEY]; /* the last key that the pass has dealt with */
    bool is_under_way;
};

struct htrie_ordered {
    link_t root;
    bool indexed;
    uint8_t leaf_keys;             /* a leaf with this many splits, if it can */
    bool has_pairs;                /* it is packed, with keys of 8 bytes in entries of 16 */
    const struct inner *wide_root; /* the root's address if it is wide, and otherwise NULL */
    struct pool nodes;
    htrie hashed; /* its store is the map's; the rest is unset unless `indexed` */
    union {
        /* What a walk needs to find its way on from a key too long to copy. */
        struct {
            uint64_t removals;
            ref_t last_removed;
        };
        struct evacuation evacuation; /* in a packed map, which has no such keys */
    };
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

ALWAYS_INLINE bool tree_is_packed(const htrie_ordered *map)
{
    return config_has(&tree_store(map)->config, IS_PACKED);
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

/* Unlike an insert in a hash trie, it shifts other entries. */
ALWAYS_INLINE void tree_count_insert(htrie_ordered *map)
{
    store_note_change(&map->hashed.store);
    map->hashed.store.balance++;
}

/* Whatever holds entries is in the store's pool, but for tables. Leaves come and go, and would
 * leave holes that are too small for a table, and that spread the inner nodes over many pages. */
ALWAYS_INLINE struct pool *tree_pool(const htrie_ordered *map, link_t link)
{
    return unconst(link_is_packed_leaf(link) ? &tree_store(map)->pool : &map->nodes);
}

ALWAYS_INLINE struct node *tree_node(const htrie_ordered *map, link_t link)
{
    return link_target(tree_pool(map, link), link);
}

/* For an inner node or a table. */
ALWAYS_INLINE struct inner *tree_inner(const htrie_ordered *map, link_t link)
{
    return link_target(&map->nodes, link);
}

static inline void tree_set_root(htrie_ordered *map, link_t link)
{
    map->root = link;
    map->wide_root = link_mark(link) == TO_WIDE_INNER ? tree_inner(map, link) : NULL;
}

/* The depth of a node's parent: where its prefix or its heads start. */
static inline size_t tree_from(const htrie_ordered *map, const struct node *node)
{
    return node->parent != 0 ? tree_inner(map, node->parent)->depth : 0;
}

/* Fetches what a search will read of a node. */
ALWAYS_INLINE void prefetch_node(const htrie_ordered *map, link_t link)
{
    const struct node *const node = tree_node(map, link);
    if (link_is_packed_leaf(link))
        prefetch_packed_leaf(tree_layout(map), node, link_mark(link) == TO_LARGE_LEAF);
    else if (link_mark(link) == TO_LEAF)
        prefetch_lines(node, 0, 4);
    else
        prefetch_lines(node, 0, 2);
}

ALWAYS_INLINE uint8_t tree_tag(const htrie_ordered *map, struct key key)
{
    return (uint8_t)hash_default(&tree_store(map)->config, key.bytes, key.len);
}

/* ---- evacuate.c ---- */

/* Starts a pass, or takes its next step. */
void hti_tree_evacuate(htrie_ordered *map);

/* After each removal from a packed map. */
ALWAYS_INLINE void tree_evacuate_if_due(htrie_ordered *map)
{
    struct evacuation *const pass = &map->evacuation;
    const size_t count = store_count(tree_store(map));
    pass->peak = max_size(pass->peak, count);
    if (unlikely(pass->is_under_way || count < pass->peak / 2))
        hti_tree_evacuate(map);
}

/* ---- The operations on a packed map, for any arguments ---- */

const uint8_t *hti_packed_find(const htrie_ordered *map, const void *key, size_t len);

/* Inserts a key with a valid value, as `set` takes it. If `out` is NULL it is `set`. Otherwise it
 * leaves a key that is there alone, and gives the entry, old or new, unless there is an error. */
htrie_status hti_packed_insert(htrie_ordered *map, const void *key, size_t len, const void *value,
                               uint8_t **out);

bool hti_packed_seek(const htrie_ordered *map, const void *key, size_t len, htrie_seek_mode mode,
                     htrie_entry *entry);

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
