/*
 * Going down a packed map. A search does not check prefixes on the way, since any key that it finds
 * at the bottom has them all. Rare cases are left to the code that every ordered map shares.
 *
 * A function whose name ends in `_as` is compiled several times, with a constant key `size` or a
 * constant `layout`. A lookup that waits for memory overlaps with as many others as fit in the
 * processor's window, so its time is nearly in proportion to its instructions.
 */
#ifndef HTRIE_ORDERED_PACKED_SEARCH_H
#define HTRIE_ORDERED_PACKED_SEARCH_H

#include "ordered/cursor.h"

/* The leaf or table where a key is, or would be if it had the right prefix. */
struct landing {
    link_t link;
    size_t from; /* the depth of its parent */
};

ALWAYS_INLINE struct landing step_wide(const struct inner *inner, const uint8_t *key)
{
    return (struct landing){inner->children[wide_indexes(inner)[key[inner->depth]]], inner->depth};
}

/* The map must have a root. */
ALWAYS_INLINE struct landing descend(const htrie_ordered *map, const uint8_t *key)
{
    struct landing at = likely(map->wide_root != NULL) ? step_wide(map->wide_root, key)
                                                       : (struct landing){map->root, 0};
    while (link_is_inner(at.link)) {
        if (likely((at.link & LINK_PACKED) != 0)) {
            at = step_wide(link_target_as(&map->nodes, at.link, TO_WIDE_INNER), key);
        } else {
            const struct inner *const inner = link_target_as(&map->nodes, at.link, TO_INNER);
            prefetch_lines(inner, 1, 2);
            at.from = inner->depth;
            at.link = inner->children[inner_index(inner, key[at.from])];
        }
    }
    return at;
}

ALWAYS_INLINE bool lands_in_table(struct landing at)
{
    return (at.link & LINK_PACKED) == 0;
}

ALWAYS_INLINE struct inner *landing_table(const htrie_ordered *map, struct landing at)
{
    return link_target_as(&map->nodes, at.link, TO_TABLE);
}

ALWAYS_INLINE bool lands_in_large_leaf(struct landing at)
{
    return unlikely((at.link & LINK_OTHER) != 0);
}

ALWAYS_INLINE struct node *landing_leaf(const htrie_ordered *map, const struct layout *layout,
                                        struct landing at)
{
    struct node *const leaf = link_target(&tree_store(map)->pool, at.link);
    prefetch_packed_leaf(layout, leaf, lands_in_large_leaf(at));
    return leaf;
}

ALWAYS_INLINE uint8_t *landing_floor(const struct layout *layout, struct landing at,
                                     const struct node *leaf, const uint8_t *key, size_t size)
{
    return packed_leaf_floor(layout, leaf, lands_in_large_leaf(at), key_words(key, size), size);
}

ALWAYS_INLINE bool has_key(const struct layout *layout, const uint8_t *entry, const uint8_t *key,
                           size_t size)
{
    assume(size <= MAX_ORDERED_PACKED_KEY);
    return bytes_equal(entry + layout->key_at, key, size);
}

ALWAYS_INLINE bool is_before(const struct layout *layout, const uint8_t *entry, const uint8_t *key,
                             size_t size)
{
    return words_less(key_words(entry + layout->key_at, size), key_words(key, size));
}

/* Whether two keys start with the same `len` bytes, which is less than their size. */
ALWAYS_INLINE bool shares(const uint8_t *a, const uint8_t *b, size_t size, size_t len)
{
    if (size != 8 && size != 4)
        return bytes_equal(a, b, len);
    return (key_words(a, size).high ^ key_words(b, size).high) >> 1 >> (8 * (size - len) - 1) == 0;
}

ALWAYS_INLINE bool table_has_prefix_of(const struct layout *layout, const struct inner *table,
                                       const uint8_t *key, size_t size)
{
    return shares((const uint8_t *)table + packed_table_key_at(layout, size), key, size, size - 1);
}

/* Answers without the key's slot, so that a removal need not wait for it. */
ALWAYS_INLINE bool table_marks_key(const struct layout *layout, const struct inner *table,
                                   const uint8_t *key, size_t size)
{
    return table_has_prefix_of(layout, table, key, size) && table_has(table, key[size - 1]);
}

/* The same answer, for a lookup: from the slot alone, if a value is there to be read. */
ALWAYS_INLINE bool table_has_key(const struct layout *layout, const struct inner *table,
                                 const uint8_t *key, size_t size)
{
    return layout_is_of_keys(layout)
               ? table_marks_key(layout, table, key, size)
               : has_key(layout, packed_table_entry(layout, table, key[size - 1]), key, size);
}

/* The first test is one that `descend` makes anyway. */
ALWAYS_INLINE bool has_root(const htrie_ordered *map)
{
    return likely(map->wide_root != NULL) || map->root != 0;
}

ALWAYS_INLINE bool may_hold(const htrie_ordered *map, const void *key, size_t len)
{
    return likely(len == tree_layout(map)->key_size) && likely(key != NULL) && has_root(map);
}

ALWAYS_INLINE bool may_hold_pair(const htrie_ordered *map, const void *key, size_t len)
{
    if (unlikely(!map->has_pairs) || unlikely(len != pair_layout.key_size))
        return false;
    HTRIE_FORGET_(key); /* or gcc combines the tests, in more instructions */
    return likely(key != NULL) && has_root(map);
}

/* The entry or NULL. */
ALWAYS_INLINE const uint8_t *find_as(const htrie_ordered *map, const struct layout *layout,
                                     const uint8_t *key, size_t size)
{
    const struct landing at = descend(map, key);
    if (lands_in_table(at)) {
        const struct inner *const table = landing_table(map, at);
        const uint8_t *const slot = packed_table_entry(layout, table, key[size - 1]);
        assume(slot != NULL);
        return likely(table_has_key(layout, table, key, size)) ? slot : NULL;
    }
    const uint8_t *const entry =
        landing_floor(layout, at, landing_leaf(map, layout, at), key, size);
    assume(entry != NULL);
    return likely(has_key(layout, entry, key, size)) ? entry : NULL;
}

#endif
