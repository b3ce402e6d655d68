/* Moving from place to place in key order, in a tree that does not change meanwhile. */
#ifndef HTRIE_ORDERED_CURSOR_H
#define HTRIE_ORDERED_CURSOR_H

#include "ordered/map.h"

enum {
    ENTRIES_AHEAD = 12, /* how far before its turn an entry is prefetched */
    KEPT_KEY = 256,     /* the longest key that a walk or iterator copies with no allocation */
};

/* All give a place whose `link` is 0 if there is no such entry. */

/* Below a node, or in nothing if `link` is 0. */
struct place hti_place_first(const htrie_ordered *map, link_t link);
struct place hti_place_last(const htrie_ordered *map, link_t link);

struct place hti_place_next(const htrie_ordered *map, struct place place);
struct place hti_place_previous(const htrie_ordered *map, struct place place);

struct place hti_place_seek(const htrie_ordered *map, struct key key, htrie_seek_mode mode);

/* The last entry that starts with a prefix, if any does; otherwise some other, or none. */
struct place hti_place_last_under(const htrie_ordered *map, struct key prefix);

ALWAYS_INLINE void prefetch_entry(const htrie_ordered *map, ref_t ref)
{
    prefetch(store_entry(tree_store(map), ref));
}

ALWAYS_INLINE struct place place_next(const htrie_ordered *map, struct place place)
{
    const struct node *const node = place.node;
    const uint32_t next = place.index + 1;
    if (likely(node->kind == NODE_LEAF) && likely(next < node->count)) {
        if (next + ENTRIES_AHEAD < node->count)
            prefetch_entry(map, leaf_refs(node)[next + ENTRIES_AHEAD]);
        place.index = next;
        return place;
    }
    if (node->kind == NODE_TABLE && next < BYTE_VALUES && as_junction(node)->children[next] != 0) {
        prefetch_entry(map, as_junction(node)->children[(next + 2 * ENTRIES_AHEAD) % BYTE_VALUES]);
        place.index = next;
        return place;
    }
    return hti_place_next(map, place);
}

ALWAYS_INLINE uint8_t *place_entry(const htrie_ordered *map, struct place place)
{
    return store_entry(tree_store(map), place_ref(place));
}

ALWAYS_INLINE struct key place_key(const htrie_ordered *map, struct place place)
{
    return store_key(tree_store(map), place_ref(place));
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

static inline htrie_status check_bounds(struct key a, struct key b)
{
    const htrie_status status = check_bytes(a.bytes, a.len);
    return status == HTRIE_OK ? check_bytes(b.bytes, b.len) : status;
}

#endif
