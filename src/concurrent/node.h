/*
 * The nodes of the lock-free trie. map.h has the protocol by which they change.
 *
 *                                          | a link points here, at the start of a cache line
 *   branch                        [ header | link | link | ... 64 ]
 *   leaf      [ ... tags 1 | tags 0 | header | slots of group 0 | slots of group 1 | ... ]
 *   packed    [ ... tags 1 | tags 0 | header | value | key | value | key | ... ]
 *
 * A leaf is an open-addressed table, probed a group at a time. A group has one integer of tags,
 * with a byte of hash for each of its slots. The tags lie together, so most misses read nothing
 * else. A slot points at an entry. In a packed map it is the entry, so a hit is one trip to memory.
 */
#ifndef HTRIE_CONCURRENT_NODE_H
#define HTRIE_CONCURRENT_NODE_H

#include <stdatomic.h>

#include "base/match.h"
#include "entry/hash.h"

/*
 * link   [ node's address | log2 of a leaf's slots, or 0 for a branch: 5 bits | frozen ]
 * slot   [ entry's address | left behind | unlinkable | frozen ]
 * tags   [ last slot's tag | ... | first slot's tag ]
 */
typedef uintptr_t link_t;
typedef uintptr_t slot_t;
typedef uintptr_t tags_t;

/* A packed leaf's slot. It is laid out as an entry with no extra bytes. */
struct pair {
    _Atomic uint64_t value;
    _Atomic uint64_t key;
};

/* A test build shrinks the nodes, so that a few keys reach every case. */
#ifdef HTRIE_TINY_NODES
enum { BRANCH_BITS = 1, GROUP_BITS = 1, LEAF_MIN_BITS = 1, LEAF_MAX_BITS = 2, MARKS = 2 };
#else
enum {
    BRANCH_BITS = 6, /* two levels, which stay in cache, serve six million keys */
    GROUP_BITS = sizeof(tags_t) == 8 ? 3 : 2,
    LEAF_MIN_BITS = 3,  /* one cache line of slots */
    LEAF_MAX_BITS = 11, /* bounds the work of a rebuild, and bursts into leaves of 24 keys */
    MARKS = 254, /* the threads that can freeze one packed leaf; each mark is a value ruled out */
};
#endif

/* A 32-bit hash is, from the top: three branches' indexes, a tag, and a group's index. The tag
 * shares two bits with the third index, which only the largest maps use. */
enum {
    FANOUT = 1 << BRANCH_BITS,
    GROUP_SLOTS = 1 << GROUP_BITS,
    GENERATION_LEVELS = 3,
    MAX_BRANCHES = 2 * GENERATION_LEVELS, /* a leaf below them all just keeps doubling */
    TAG_SHIFT = 8,
    LIST_MAX_BITS = 27,
};

enum {
    FROZEN = 1,
    UNLINKABLE = 2,  /* the slot may change again, so freezing must mark it */
    LEFT_BEHIND = 4, /* in a leaf that has been replaced: the entry is freed with the leaf */
    SLOT_FLAGS = 7,
    SLOT_EMPTY = 0,
    SLOT_TOMBSTONE = UNLINKABLE,
};

/* Tags are taken in order. A group that has room is frozen by a mark in place of its last tag. */
enum { TAG_FREE, TAG_FROZEN, TAG_LEAST, LAST_TAG_SHIFT = 8 * (GROUP_SLOTS - 1) };

/* The counts only decide when to rebuild, and may lag or stray: they are relaxed. */
struct header {
    _Atomic int32_t used;
    _Atomic int32_t removed;   /* tombstones and dead entries */
    _Atomic uint32_t freezing; /* set before the first group is frozen, unless packed */
    uint32_t offset;           /* of the node's cell, for its pool */
};

/* ---- Links ---- */

ALWAYS_INLINE bool is_frozen(uintptr_t link_or_slot)
{
    return (link_or_slot & FROZEN) != 0;
}

ALWAYS_INLINE uintptr_t thawed(uintptr_t link_or_slot)
{
    return link_or_slot & ~(uintptr_t)FROZEN;
}

ALWAYS_INLINE unsigned link_bits(link_t link)
{
    return (link % CACHE_LINE) >> 1;
}

ALWAYS_INLINE bool link_is_leaf(link_t link)
{
    return thawed(link % CACHE_LINE) != 0;
}

/* A branch's links or a leaf's slots; NULL for an empty link. */
ALWAYS_INLINE _Atomic uintptr_t *link_node(link_t link)
{
    return (_Atomic uintptr_t *)(link & ~(link_t)(CACHE_LINE - 1));
}

static inline link_t child_at(link_t branch, size_t index)
{
    return thawed(atomic_load(&link_node(branch)[index]));
}

ALWAYS_INLINE struct header *link_header(link_t link)
{
    return (struct header *)((uintptr_t)link_node(link) - sizeof(struct header));
}

ALWAYS_INLINE size_t leaf_slots(link_t leaf)
{
    return UINT32_C(1) << link_bits(leaf);
}

ALWAYS_INLINE size_t leaf_groups(link_t leaf)
{
    return leaf_slots(leaf) >> GROUP_BITS;
}

ALWAYS_INLINE _Atomic tags_t *leaf_tags(link_t leaf, size_t group)
{
    return (_Atomic tags_t *)(void *)link_header(leaf) - 1 - group;
}

ALWAYS_INLINE _Atomic slot_t *leaf_group(link_t leaf, size_t group)
{
    return link_node(leaf) + group * GROUP_SLOTS;
}

ALWAYS_INLINE struct pair *leaf_pair(link_t leaf, size_t at)
{
    return (struct pair *)(uintptr_t)link_node(leaf) + at;
}

/* The group at which a probe starts. */
ALWAYS_INLINE size_t leaf_home(link_t leaf, uint32_t hash)
{
    return hash & ((uint32_t)leaf_groups(leaf) - 1);
}

/* The first slot of that group. */
ALWAYS_INLINE size_t leaf_home_slot(link_t leaf, uint32_t hash)
{
    return hash * GROUP_SLOTS & ~(UINT32_MAX << link_bits(leaf));
}

/* The bytes of a node before the place that its link points at. */
static inline size_t node_front(link_t link)
{
    return round_up(sizeof(struct header) + leaf_groups(link) * sizeof(tags_t), CACHE_LINE);
}

static inline size_t node_size(link_t link, bool packed)
{
    const size_t slot_size = packed ? sizeof(struct pair) : sizeof(slot_t);
    const size_t bytes = link_is_leaf(link) ? leaf_slots(link) * slot_size : FANOUT * sizeof link;
    return node_front(link) + round_up(bytes, CACHE_LINE);
}

/* Slots that have been taken, by entries since removed too. */
ALWAYS_INLINE int32_t leaf_used(link_t leaf)
{
    return atomic_load_explicit(&link_header(leaf)->used, memory_order_relaxed);
}

/* A leaf is rebuilt at three quarters full, counting removed entries. */
ALWAYS_INLINE bool leaf_is_crowded(link_t leaf)
{
    return (size_t)leaf_used(leaf) >= leaf_slots(leaf) - leaf_slots(leaf) / 4;
}

ALWAYS_INLINE int64_t leaf_live(link_t leaf)
{
    const int64_t used = leaf_used(leaf);
    return used - atomic_load_explicit(&link_header(leaf)->removed, memory_order_relaxed);
}

/* A packed leaf's slots are twice the size, so it shrinks twice as soon. A leaf of the least size
 * cannot shrink, but its dead entries may each keep a chunk alive. */
ALWAYS_INLINE bool leaf_is_sparse(link_t leaf, bool packed)
{
    const int64_t live = leaf_live(leaf);
    if (link_bits(leaf) != LEAF_MIN_BITS)
        return (live * (packed ? 8 : 16)) >> link_bits(leaf) <= 0;
    return 2 * live <= atomic_load_explicit(&link_header(leaf)->removed, memory_order_relaxed);
}

/* When memory has run out, a leaf is worth rebuilding once in so many inserts or removals. */
static inline size_t leaf_step(link_t leaf)
{
    enum { STEPS = 64 }; /* so a full cache holds a few percent fewer keys than it could */
    return max_size(leaf_slots(leaf) / STEPS, 1);
}

static inline bool leaf_is_littered(link_t leaf)
{
    return leaf_used(leaf) - leaf_live(leaf) >= (int64_t)leaf_step(leaf);
}

ALWAYS_INLINE void leaf_count_removed(link_t leaf, int32_t change)
{
    atomic_fetch_add_explicit(&link_header(leaf)->removed, change, memory_order_relaxed);
}

/* ---- Slots and tags ---- */

/* NULL for an empty slot or a tombstone. */
ALWAYS_INLINE uint8_t *slot_entry(slot_t slot)
{
    return (uint8_t *)(slot & ~(slot_t)SLOT_FLAGS);
}

ALWAYS_INLINE tags_t hash_tag(uint32_t hash)
{
    return max_size(hash >> TAG_SHIFT & UINT8_MAX, TAG_LEAST);
}

/* A bit for each slot that has the hash's tag. */
ALWAYS_INLINE uint32_t tags_match(tags_t tags, uint32_t hash)
{
    return match_word(tags, byte_pattern((uint8_t)hash_tag(hash)));
}

ALWAYS_INLINE bool tags_are_full(tags_t tags)
{
    return tags >= (tags_t)TAG_LEAST << LAST_TAG_SHIFT;
}

ALWAYS_INLINE bool tags_are_frozen(tags_t tags)
{
    return tags >> LAST_TAG_SHIFT == TAG_FROZEN;
}

/* For a group that is neither full nor frozen. */
ALWAYS_INLINE size_t tags_first_free(tags_t tags)
{
    return (highest_bit((uint64_t)tags | 1) + 7) / 8;
}

/* How many slots have a tag. */
ALWAYS_INLINE size_t tags_taken(tags_t tags)
{
    if (tags_are_frozen(tags))
        tags ^= (tags_t)TAG_FROZEN << LAST_TAG_SHIFT;
    return tags_first_free(tags);
}

/* `level` counts the branches above. */
ALWAYS_INLINE size_t hash_chunk(uint32_t hash, unsigned level)
{
    return hash >> (32 - BRANCH_BITS * (level % GENERATION_LEVELS + 1)) & (FANOUT - 1);
}

#endif
