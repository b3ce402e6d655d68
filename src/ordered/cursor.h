/* Moving from entry to entry in key order, in a tree that does not change meanwhile. */
#ifndef HTRIE_ORDERED_CURSOR_H
#define HTRIE_ORDERED_CURSOR_H

#include "ordered/search.h"

enum {
    ENTRIES_AHEAD = 12, /* how far before its turn an entry is prefetched */
    KEPT_KEY = 256,     /* the longest key that a walk or iterator copies with no allocation */
};

/* All give a cursor whose `link` is 0 if there is no such entry. */

/* Below a node, or in nothing if `link` is 0. */
struct cursor hti_tree_first(const htrie_ordered *map, link_t link);
struct cursor hti_tree_last(const htrie_ordered *map, link_t link);

struct cursor hti_tree_next(const htrie_ordered *map, struct cursor cursor);
struct cursor hti_tree_previous(const htrie_ordered *map, struct cursor cursor);

struct cursor hti_tree_seek(const htrie_ordered *map, struct key key, htrie_seek_mode mode);

/* htrie_ordered_seek, for a map and a valid mode. */
bool hti_tree_seek_entry(const htrie_ordered *map, const void *key, size_t len,
                         htrie_seek_mode mode, htrie_entry *entry);

static inline bool seek_mode_is_valid(htrie_seek_mode mode)
{
    return (unsigned)mode <= HTRIE_SEEK_LT;
}

static inline bool seek_is_strict(htrie_seek_mode mode)
{
    return mode == HTRIE_SEEK_GT || mode == HTRIE_SEEK_LT;
}

static inline bool seeks_forward(htrie_seek_mode mode)
{
    return mode == HTRIE_SEEK_GE || mode == HTRIE_SEEK_GT;
}

/* The last entry that starts with a prefix, if any does; otherwise some other, or none. */
struct cursor hti_tree_last_under(const htrie_ordered *map, struct key prefix);

ALWAYS_INLINE void prefetch_entry(const htrie_ordered *map, ref_t ref)
{
    prefetch(store_entry(tree_store(map), ref));
}

/* hti_tree_next for a map that is not packed, with its common cases inline. */
ALWAYS_INLINE struct cursor linked_next(const htrie_ordered *map, struct cursor cursor)
{
    const struct node *const node = cursor.node;
    const uint32_t next = cursor.index + 1;
    if (likely(node->kind == NODE_LEAF) && likely(next < node->count)) {
        if (next + ENTRIES_AHEAD < node->count)
            prefetch_entry(map, leaf_refs(node)[next + ENTRIES_AHEAD]);
        cursor.index = next;
        return cursor;
    }
    if (node->kind == NODE_TABLE && next < BYTE_VALUES && as_inner(node)->children[next] != 0) {
        prefetch_entry(map, as_inner(node)->children[(next + 2 * ENTRIES_AHEAD) % BYTE_VALUES]);
        cursor.index = next;
        return cursor;
    }
    return hti_tree_next(map, cursor);
}

ALWAYS_INLINE struct cursor cursor_next(const htrie_ordered *map, struct cursor cursor)
{
    return tree_is_packed(map) ? hti_tree_next(map, cursor) : linked_next(map, cursor);
}

/* How many entries of a packed map lie side by side from a cursor's on, in one direction. */
ALWAYS_INLINE size_t run_length(struct cursor cursor, bool forward)
{
    const struct inner *const table = as_inner(cursor.node);
    if (cursor.node->kind == NODE_LEAF)
        return forward ? cursor.node->count - cursor.index : cursor.index + 1;
    return forward ? table_scan(table, cursor.index, false) - cursor.index
                   : cursor.index - table_scan_back(table, cursor.index, false);
}

ALWAYS_INLINE uint8_t *cursor_entry(const htrie_ordered *map, struct cursor cursor)
{
    return tree_is_packed(map) ? packed_entry(tree_layout(map), cursor.node, cursor.index)
                               : store_entry(tree_store(map), cursor_ref(cursor));
}

ALWAYS_INLINE struct key cursor_key(const htrie_ordered *map, struct cursor cursor)
{
    return entry_key(tree_layout(map), cursor_entry(map, cursor));
}

static inline bool key_starts_with(struct key key, struct key prefix)
{
    return key.len >= prefix.len && bytes_equal(key.bytes, prefix.bytes, prefix.len);
}

/* Where a walk or a removal stops. */
struct bound {
    enum { BOUND_NONE, BOUND_BELOW, BOUND_FROM, BOUND_PREFIX } kind;
    struct key key;
};

ALWAYS_INLINE bool is_within(struct key key, struct bound bound)
{
    if (bound.kind == BOUND_NONE || bound.kind == BOUND_PREFIX)
        return bound.kind == BOUND_NONE || key_starts_with(key, bound.key);
    const int order = bytes_compare(key.bytes, key.len, bound.key.bytes, bound.key.len);
    return (order < 0) == (bound.kind == BOUND_BELOW);
}

/* A NULL `high` is no bound. */
static inline struct bound bound_below(const void *high, size_t len)
{
    return (struct bound){high != NULL ? BOUND_BELOW : BOUND_NONE, {high, len}};
}

/* In packed_walk.c. */
int hti_packed_walk(const htrie_ordered *map, struct cursor cursor, struct bound bound,
                    bool forward, htrie_walk_fn visit, void *ctx);

static inline htrie_status check_bounds(struct key a, struct key b)
{
    const htrie_status status = check_bytes(a.bytes, a.len);
    return status == HTRIE_OK ? check_bytes(b.bytes, b.len) : status;
}

#endif
