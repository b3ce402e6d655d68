/*
 * The nodes of the radix tree.
 *
 *   inner     [ depth | starts: 1....1.1..... | terminal | child | child | child | ... prefix ]
 *                               |    | '---------------------|-------|-------'
 *                               |    '-----------------------|-------'
 *                               '----------------------------'
 *   leaf      [ tags | entries | heads ]        up to 56 entries, in key order
 *   table     [ depth | 256 entries | prefix ]  the last byte of dense, fixed-size keys
 *
 * All keys below an inner node share their first `depth` bytes, and the key that is just those
 * bytes is its terminal. The inner node sorts the rest by their next byte into ranges, one for each
 * child. A leaf's keys may differ in that byte, so a full leaf splits in two by range, and bursts
 * into a new inner node only when they no longer do. That keeps leaves large and the tree shallow.
 *
 * An inner node or table stores the bytes that lead to it, from its parent's depth to its own, at
 * the very end of its cell. Lookups skip them, and compare the whole key once at the end.
 *
 * In a leaf, a tag is a byte of the key's hash, which finds it in one vector compare. A head is
 * its four bytes from the parent's depth on, which place it in order without reading an entry.
 *
 * A packed map has the same inner nodes, over the leaves and tables of packed.h.
 */
#ifndef HTRIE_ORDERED_NODE_H
#define HTRIE_ORDERED_NODE_H

#include <stdalign.h>

#include "base/match.h"
#include "base/popcount.h"
#include "entry/entry.h"
#include "ordered/link.h"

enum node_kind { NODE_INNER, NODE_LEAF, NODE_TABLE };

struct node {
    link_t parent; /* so that nothing needs a stack, however deep the tree */
    uint8_t kind;  /* enum node_kind */
    uint8_t via;   /* a byte in its range; an inner node's or table's first prefix byte */
    uint8_t count; /* of a leaf */
    union {
        uint8_t capacity; /* of a leaf */
        bool is_wide;     /* of an inner node */
    };
};

enum {
    BYTE_VALUES = 256,
    SEARCH_STEPS = 6, /* of a binary search in a leaf, however few its keys */
    LEAF_SLOT = 1 + sizeof(ref_t) + sizeof(uint32_t), /* a tag, a reference and a head */
    LEAF_KEYS = CACHE_LINE - sizeof(struct node),     /* the header and all tags make one line */
};

/* A table is an inner node whose children are entries, one for each byte, or 0. Its `starts` say
 * which it has, so that an insert need not wait for the child's cache line. */
struct inner {
    struct node node;
    uint32_t depth;
    uint32_t prefix_end; /* from the start of the node; the size of any but a packed table */
    uint16_t count;
    uint16_t capacity;
    uint8_t before[BYTE_VALUES / 64];  /* the ranges that start in earlier words */
    uint64_t starts[BYTE_VALUES / 64]; /* the first byte of each range; always byte 0 */
    ref_t terminal;
    link_t children[];
};

ALWAYS_INLINE struct inner *as_inner(const struct node *node)
{
    return unconst(node);
}

/* ---- Inner nodes ---- */

/* Which child's range holds the byte. */
ALWAYS_INLINE size_t inner_index(const struct inner *inner, uint8_t byte)
{
    return (size_t)inner->before[byte / 64] +
           popcount(inner->starts[byte / 64] << (63 - byte % 64)) - 1;
}

/* In a packed map, a node with many children is wide: it has that answer for each byte, in the
 * lines before it. */
ALWAYS_INLINE uint8_t *wide_indexes(const struct inner *inner)
{
    return (uint8_t *)((uintptr_t)inner - BYTE_VALUES);
}

/* The stored prefix, from the key's byte `from` on. */
ALWAYS_INLINE uint8_t *inner_prefix(const struct inner *inner, size_t from)
{
    return (uint8_t *)unconst(inner) + inner->prefix_end - (inner->depth - from);
}

static inline void inner_toggle_start(struct inner *inner, uint8_t byte)
{
    inner->starts[byte / 64] ^= UINT64_C(1) << byte % 64;
    for (size_t word = 1; word < BYTE_VALUES / 64; word++)
        inner->before[word] =
            (uint8_t)(inner->before[word - 1] + popcount(inner->starts[word - 1]));
    if (!inner->node.is_wide)
        return;
    uint8_t *const indexes = wide_indexes(inner);
    const uint8_t change = (inner->starts[byte / 64] >> byte % 64 & 1) != 0 ? 1 : UINT8_MAX;
    /* Over all of them, which the compiler does sixteen at a time. */
    for (size_t each = 0; each < BYTE_VALUES; each++)
        indexes[each] = (uint8_t)(indexes[each] + ((uint8_t)each >= byte ? change : 0));
}

/* The first byte of a child's range. */
static inline uint8_t inner_range_start(const struct inner *inner, size_t index)
{
    size_t word = BYTE_VALUES / 64 - 1;
    while (inner->before[word] > index)
        word--;
    uint64_t starts = inner->starts[word];
    for (size_t skip = index - inner->before[word]; skip != 0; skip--)
        starts &= starts - 1;
    return (uint8_t)(word * 64 + lowest_bit(starts));
}

static inline void inner_move_start(struct inner *inner, size_t index, uint8_t byte)
{
    inner_toggle_start(inner, inner_range_start(inner, index));
    inner_toggle_start(inner, byte);
}

/* ---- Tables ---- */

ALWAYS_INLINE bool table_has(const struct inner *table, size_t byte)
{
    return (table->starts[byte / 64] >> byte % 64 & 1) != 0;
}

/* Notes that a free slot is now in use, or the reverse. */
ALWAYS_INLINE void table_mark(struct inner *table, size_t byte, bool used)
{
    table->starts[byte / 64] ^= UINT64_C(1) << byte % 64;
    table->count = (uint16_t)(table->count + (used ? 1 : -1));
}

/* Fills an empty slot, or empties a full one with a `ref` of 0. */
ALWAYS_INLINE void table_put(struct inner *table, size_t byte, ref_t ref)
{
    table->children[byte] = ref;
    table_mark(table, byte, ref != 0);
}

/* The first slot from `byte` on that is in use, or that is not; or BYTE_VALUES. */
ALWAYS_INLINE uint32_t table_scan(const struct inner *table, uint32_t byte, bool used)
{
    for (; byte < BYTE_VALUES; byte += 64 - byte % 64) {
        const uint64_t word = table->starts[byte / 64];
        const uint64_t bits = (used ? word : ~word) >> byte % 64;
        if (bits != 0)
            return byte + lowest_bit(bits);
    }
    return BYTE_VALUES;
}

/* The same downwards. It gives UINT32_MAX if there is none, and `byte` may be that. */
ALWAYS_INLINE uint32_t table_scan_back(const struct inner *table, uint32_t byte, bool used)
{
    for (; byte < BYTE_VALUES; byte -= byte % 64 + 1) {
        const uint64_t word = table->starts[byte / 64];
        const uint64_t bits = (used ? word : ~word) << (63 - byte % 64);
        if (bits != 0)
            return byte - (63 - highest_bit(bits));
    }
    return UINT32_MAX;
}

/* ---- Leaves ---- */

/*
 * How far each step of a binary search among so many keys looks ahead, in halves of a key, so that
 * one scaled address serves entries of 16 bytes. The last steps are 0 if the keys are few. So no
 * branch depends on a leaf, and the processor can start on the next call while this one waits.
 */
extern HIDDEN const uint8_t hti_search_steps[(2 << SEARCH_STEPS) + 1][8];

ALWAYS_INLINE uint8_t *node_tags(const struct node *leaf)
{
    return (uint8_t *)unconst(leaf + 1);
}

ALWAYS_INLINE size_t leaf_refs_offset(size_t capacity)
{
    return round_up(sizeof(struct node) + capacity, sizeof(ref_t));
}

ALWAYS_INLINE ref_t *leaf_refs(const struct node *leaf)
{
    return (void *)((uint8_t *)unconst(leaf) + leaf_refs_offset(leaf->capacity));
}

ALWAYS_INLINE uint32_t *leaf_heads(const struct node *leaf)
{
    return (void *)(leaf_refs(leaf) + leaf->capacity);
}

/* Bit i says whether entry i has the tag. */
ALWAYS_INLINE uint64_t leaf_match(const struct node *leaf, uint8_t tag)
{
    const uint8_t *const line = (const uint8_t *)leaf;
    const uint32_t pattern = byte_pattern(tag);
    const uint64_t low = match16(line, pattern) | match16(line + 16, pattern) << 16;
    const uint64_t high = match16(line + 32, pattern) | match16(line + 48, pattern) << 16;
    return (low | high << 32) >> sizeof *leaf & ((UINT64_C(1) << leaf->count) - 1);
}

/* Zeros stand in for bytes past the end, so heads sort as keys do, ties apart. */
ALWAYS_INLINE uint32_t key_head(struct key key, size_t from)
{
    if (key.len >= from + 4)
        return big_endian32(load32(key.bytes + from));
    uint32_t head = 0;
    for (size_t at = from; at < key.len; at++)
        head |= (uint32_t)key.bytes[at] << 8 * (3 - (at - from));
    return head;
}

ALWAYS_INLINE uint8_t head_byte(uint32_t head)
{
    return (uint8_t)(head >> 24);
}

/* Moves `count` entries, within a leaf or to another. */
static inline void leaf_move(struct node *to, size_t to_index, const struct node *from,
                             size_t from_index, size_t count)
{
    memmove(node_tags(to) + to_index, node_tags(from) + from_index, count);
    memmove(leaf_refs(to) + to_index, leaf_refs(from) + from_index, count * sizeof(ref_t));
    memmove(leaf_heads(to) + to_index, leaf_heads(from) + from_index, count * sizeof(uint32_t));
}

/* The leaf must have room. */
static inline void leaf_insert(struct node *leaf, size_t index, uint8_t tag, ref_t ref,
                               uint32_t head)
{
    if (index != leaf->count)
        leaf_move(leaf, index + 1, leaf, index, leaf->count - index);
    node_tags(leaf)[index] = tag;
    leaf_refs(leaf)[index] = ref;
    leaf_heads(leaf)[index] = head;
    leaf->count++;
}

#endif
