/*
 * The leaves and tables of a map with HTRIE_ORDERED_PACKED, which hold the entries themselves.
 *
 *   leaf    [ node | value key | value key | ... ]      in key order
 *   table   [ inner node | 256 entries ]                by the last byte of the key
 *
 * A leaf that cannot split grows on to twice the usual size before it bursts, and is then "large".
 * That is cheaper, in memory and in cache misses, than an inner node over two small leaves.
 *
 * A free slot of a table holds a key too, with the table's prefix but the wrong last byte. So a
 * lookup reads only its slot, and an insert only the table's first line. A set needs nothing from a
 * slot. So its slots always hold the right keys, and both touch nothing but the first line.
 */
#ifndef HTRIE_ORDERED_PACKED_H
#define HTRIE_ORDERED_PACKED_H

#include "ordered/node.h"

enum {
    PACKED_LEAF_HEADER = 16, /* so that entries of 16 bytes do not straddle cache lines */
    PACKED_TABLE_HEADER = (sizeof(struct inner) + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE,
    PACKED_LEAF_LINES = 12, /* a search fetches them all at once, and so waits about as for one */
    PACKED_LEAF_KEYS = 1 << SEARCH_STEPS,
    PACKED_MOST_KEYS = 2 * PACKED_LEAF_KEYS, /* in a large leaf, which takes one step more */
    NARROW_ENTRY = 4, /* up to this size, a leaf runs out of steps long before it does of lines */
    NARROW_LINES = NARROW_ENTRY * PACKED_LEAF_KEYS / CACHE_LINE + 1,
};

_Static_assert(sizeof(struct node) <= PACKED_LEAF_HEADER, "it must fit");

/* What a search reads of the commonest layout, for code in which that is a constant. */
static const struct layout pair_layout = {.key_size = 8, .key_at = 8, .size = 16};

static inline bool layout_is_of_pairs(const struct layout *layout)
{
    return layout->key_size == pair_layout.key_size && layout->size == pair_layout.size;
}

ALWAYS_INLINE bool layout_is_of_keys(const struct layout *layout)
{
    return layout->value_form == VALUE_NONE;
}

ALWAYS_INLINE uint8_t *packed_leaf_entry(const struct layout *layout, const struct node *leaf,
                                         size_t index)
{
    return (uint8_t *)unconst(leaf) + PACKED_LEAF_HEADER + index * layout->size;
}

ALWAYS_INLINE uint8_t *packed_table_entry(const struct layout *layout, const struct inner *table,
                                          size_t byte)
{
    return (uint8_t *)unconst(table) + PACKED_TABLE_HEADER + byte * layout->size;
}

ALWAYS_INLINE uint8_t *packed_entry(const struct layout *layout, const struct node *node,
                                    size_t index)
{
    return node->kind == NODE_LEAF ? packed_leaf_entry(layout, node, index)
                                   : packed_table_entry(layout, as_inner(node), index);
}

/* entry_value, given that a set's entry starts with its key. */
ALWAYS_INLINE void *packed_value(const struct layout *layout, const uint8_t *entry)
{
    return likely(layout->value_form == VALUE_POINTER) ? load_pointer(entry) : unconst(entry);
}

static inline size_t packed_table_bytes(const struct layout *layout)
{
    return PACKED_TABLE_HEADER + (size_t)BYTE_VALUES * layout->size;
}

/* Where a table has a whole key that starts with its prefix: in its first line, in place of the
 * terminal that it never has, if that leaves room; and otherwise in its first slot. */
ALWAYS_INLINE size_t packed_table_key_at(const struct layout *layout, size_t size)
{
    return offsetof(struct inner, terminal) + size <= PACKED_TABLE_HEADER
               ? offsetof(struct inner, terminal)
               : PACKED_TABLE_HEADER + layout->key_at;
}

ALWAYS_INLINE void packed_table_vacate(const struct layout *layout, struct inner *table,
                                       size_t byte)
{
    packed_table_entry(layout, table, byte)[layout->key_at + layout->key_size - 1] =
        (uint8_t)(layout_is_of_keys(layout) ? byte : ~byte);
}

ALWAYS_INLINE void prefetch_packed_leaf(const struct layout *layout, const struct node *leaf,
                                        bool large)
{
    prefetch_lines(leaf, 0, NARROW_LINES);
    if (layout->size > NARROW_ENTRY || large)
        prefetch_lines(leaf, NARROW_LINES, PACKED_LEAF_LINES);
    if (layout->size > NARROW_ENTRY && large)
        prefetch_lines(leaf, PACKED_LEAF_LINES, 2 * PACKED_LEAF_LINES);
}

/* ---- Searching. `size` is the map's key size, and a constant where speed matters. ---- */

ALWAYS_INLINE void packed_key_copy(uint8_t to[MAX_ORDERED_PACKED_KEY], const uint8_t *from,
                                   size_t size)
{
    assume(size <= MAX_ORDERED_PACKED_KEY);
    bytes_copy(to, from, size);
}

/* A key as two numbers that sort as it does. The pieces that they are made of may overlap. */
struct key_words {
    uint64_t high;
    uint64_t low;
};

ALWAYS_INLINE struct key_words key_words(const uint8_t *key, size_t size)
{
    assume(size >= 1 && size <= MAX_ORDERED_PACKED_KEY);
    if (size > 8)
        return (struct key_words){big_endian64(load64(key)), big_endian64(load64(key + size - 8))};
    if (size == 8)
        return (struct key_words){big_endian64(load64(key)), 0};
    if (size > 4)
        return (struct key_words){
            (uint64_t)big_endian32(load32(key)) << 32 | big_endian32(load32(key + size - 4)), 0};
    if (size == 4)
        return (struct key_words){big_endian32(load32(key)), 0};
    return (struct key_words){(uint32_t)key[0] << 16 | (uint32_t)key[size / 2] << 8 | key[size - 1],
                              0};
}

ALWAYS_INLINE bool words_less(struct key_words a, struct key_words b)
{
    return (a.high < b.high) | ((a.high == b.high) & (a.low < b.low));
}

/* Moves on from an entry to a later one, unless that is after the key. */
ALWAYS_INLINE uint8_t *search_step(const struct layout *layout, uint8_t *entry, size_t halves,
                                   struct key_words key, size_t size)
{
    uint8_t *const later = entry + halves * layout->size / 2;
    const bool too_far = words_less(key, key_words(later + layout->key_at, size));
    return (uint8_t *)branchless(too_far, (uintptr_t)entry, (uintptr_t)later);
}

/* The last entry that is not after the key, or else the first. A leaf that is not `large` has at
 * most PACKED_LEAF_KEYS. */
ALWAYS_INLINE uint8_t *packed_leaf_floor(const struct layout *layout, const struct node *leaf,
                                         bool large, struct key_words key, size_t size)
{
    const uint8_t *const steps = hti_search_steps[leaf->count];
    uint8_t *entry = packed_leaf_entry(layout, leaf, 0);
    UNROLL(6)
    for (unsigned step = 0; step < SEARCH_STEPS; step++)
        entry = search_step(layout, entry, steps[step], key, size);
    return large ? search_step(layout, entry, steps[SEARCH_STEPS], key, size) : entry;
}

ALWAYS_INLINE uint32_t packed_leaf_index(const struct layout *layout, const struct node *leaf,
                                         const uint8_t *entry)
{
    return (uint32_t)(entry - packed_leaf_entry(layout, leaf, 0)) / layout->size;
}

#endif
