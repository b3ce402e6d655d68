/*
 * The nodes of the radix tree.
 *
 *   inner node  [ depth | starts: 1....1.1..... | terminal | child | child | child | ... prefix ]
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
 */
#ifndef HTRIE_ORDERED_NODE_H
#define HTRIE_ORDERED_NODE_H

#include <stdalign.h>

#include "base/match.h"
#include "base/popcount.h"
#include "entry/entry.h"
#include "memory/ref.h"

/* A node's reference, plus one unless it is an inner node; or 0. */
typedef ref_t link_t;

enum node_kind { NODE_INNER, NODE_LEAF, NODE_TABLE };

struct node {
    link_t parent; /* so that nothing needs a stack, however deep the tree */
    uint8_t kind;  /* enum node_kind */
    uint8_t via;   /* a byte in its range; an inner node's or table's first prefix byte */
    uint8_t count; /* these two are a leaf's */
    uint8_t capacity;
};

enum {
    BYTE_VALUES = 256,
    LEAF_KEYS = CACHE_LINE - sizeof(struct node), /* the header and all tags make one line */
    LEAF_FEW = LEAF_KEYS / 2, /* leaves merge up to here, well away from splitting again */
};

/* A table is an inner node whose children are entries, one for each byte, or 0. Its `starts` say
 * which it has, so that an insert need not wait for the child's cache line. */
struct inner {
    struct node node;
    uint32_t depth;
    uint32_t size;
    uint16_t count;
    uint16_t capacity;
    uint8_t before[BYTE_VALUES / 64];  /* the ranges that start in earlier words */
    uint64_t starts[BYTE_VALUES / 64]; /* the first byte of each range; always byte 0 */
    ref_t terminal;
    link_t children[];
};

ALWAYS_INLINE bool link_is_inner(link_t link)
{
    return (link & 1) == 0;
}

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

/* The stored prefix, from the key's byte `from` on. */
ALWAYS_INLINE uint8_t *inner_prefix(const struct inner *inner, size_t from)
{
    return (uint8_t *)unconst(inner) + inner->size - (inner->depth - from);
}

static inline void inner_toggle_start(struct inner *inner, uint8_t byte)
{
    inner->starts[byte / 64] ^= UINT64_C(1) << byte % 64;
    for (size_t word = 1; word < BYTE_VALUES / 64; word++)
        inner->before[word] =
            (uint8_t)(inner->before[word - 1] + popcount(inner->starts[word - 1]));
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

/* Fills an empty slot, or empties a full one with a `ref` of 0. */
ALWAYS_INLINE void table_put(struct inner *table, size_t byte, ref_t ref)
{
    table->children[byte] = ref;
    table->starts[byte / 64] ^= UINT64_C(1) << byte % 64;
    table->count = (uint16_t)(table->count + (ref != 0 ? 1 : -1));
}

/* ---- Leaves ---- */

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

static inline size_t leaf_bytes(size_t capacity)
{
    return round_up(leaf_refs_offset(capacity) + capacity * (sizeof(ref_t) + 4), CACHE_LINE);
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
    leaf_move(leaf, index + 1, leaf, index, leaf->count - index);
    node_tags(leaf)[index] = tag;
    leaf_refs(leaf)[index] = ref;
    leaf_heads(leaf)[index] = head;
    leaf->count++;
}

static inline size_t node_size(const struct node *node)
{
    return node->kind == NODE_LEAF ? leaf_bytes(node->capacity) : as_inner(node)->size;
}

#endif
