/*
 * The nodes of the lock-free trie.
 *
 *   branch   [ link | link | ... 64 ]           indexed by the next six hash bits
 *                |
 *   leaf     [ entry | empty | gone | entry | ... ]    open addressing, probed in a line
 *
 * A leaf's slot only ever goes from empty to an entry, on to other entries with the same key, and
 * to gone. All who insert one key therefore race for the same slot, the first empty one on its
 * probe sequence, and one compare-and-swap picks the winner.
 *
 * A node is never resized. It is frozen, by setting a bit in each slot so that every later
 * compare-and-swap there fails, and a successor is built from it and put in its place by one more.
 * Whoever meets a frozen slot builds the successor too instead of waiting; the first to finish
 * wins. A frozen node holds just what its successor starts with, so readers need not care.
 *
 * Memory order: every access to a link, a slot or a value is sequentially consistent, and written
 * with the plain atomic_ functions. Linearizability needs one order that all threads agree on,
 * across different keys too; reclamation needs an unlink to be ordered before the scan of the
 * readers. These are loads and read-modify-writes, never plain stores, so on x86 it
 * costs no more than acquire and release. Weaker orders are explicit, and each gives its reason.
 */
#ifndef HTRIE_CONCURRENT_NODE_H
#define HTRIE_CONCURRENT_NODE_H

#include <stdalign.h>
#include <stdatomic.h>

#include "entry/hash.h"

/* A test build shrinks the nodes, so that a few keys reach every case. */
#ifdef HTRIE_TINY_NODES
enum { BRANCH_BITS = 1, LEAF_MIN_BITS = 1, LEAF_MAX_BITS = 2 };
#else
enum {
    BRANCH_BITS = 6,    /* two levels, which stay in cache, serve four million keys */
    LEAF_MIN_BITS = 3,  /* one cache line */
    LEAF_MAX_BITS = 11, /* bounds the work of a rebuild, and bursts into leaves of 16 keys */
};
#endif

/* A 32-bit hash is, from the top: three branches' indexes, a tag, and a slot's index. */
enum {
    FANOUT = 1 << BRANCH_BITS,
    GENERATION_LEVELS = 3,
    MAX_BRANCHES = 2 * GENERATION_LEVELS, /* a leaf below them all just keeps doubling */
    TAG_SHIFT = 10,
    LIST_MAX_BITS = 27,
};

/*
 * link   [ node's address | log2 of a leaf's slots, or 0 for a branch: 5 bits | frozen ]
 * slot   [ entry's address | tag: 3 bits | frozen ]
 */
typedef uintptr_t link_t;
typedef uintptr_t slot_t;

enum { FROZEN = 1, TAG_MASK = 14, ENTRY_ALIGN = 16, SLOT_EMPTY = 0, SLOT_GONE = 2 };

struct branch {
    _Atomic link_t links[FANOUT];
};

/* The counts only decide when to rebuild, and may lag or stray: they are relaxed. */
struct leaf {
    _Atomic int32_t used;
    _Atomic int32_t gone; /* dead entries too */
    alignas(CACHE_LINE) _Atomic slot_t slots[];
};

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

/* NULL for an empty link. */
ALWAYS_INLINE void *link_node(link_t link)
{
    return (void *)(link & ~(link_t)(CACHE_LINE - 1));
}

ALWAYS_INLINE size_t link_slots(link_t link)
{
    return (size_t)1 << link_bits(link);
}

static inline size_t link_size(link_t link)
{
    const size_t size = link_is_leaf(link) ? sizeof(struct leaf) + link_slots(link) * sizeof(slot_t)
                                           : sizeof(struct branch);
    return round_up(size, CACHE_LINE);
}

/* No hash has this tag. In a leaf that has been replaced, it marks an entry to be freed with it. */
enum { TAG_LEFT_BEHIND = TAG_MASK };

/* NULL for a slot that is empty or gone. */
ALWAYS_INLINE uint8_t *slot_entry(slot_t slot)
{
    return (uint8_t *)(slot & ~(slot_t)(ENTRY_ALIGN - 1));
}

ALWAYS_INLINE slot_t hash_tag(uint32_t hash)
{
    return min_size(hash >> TAG_SHIFT & TAG_MASK, TAG_LEFT_BEHIND - 2);
}

/* `level` counts the branches above. */
ALWAYS_INLINE size_t hash_chunk(uint32_t hash, unsigned level)
{
    return hash >> (32 - BRANCH_BITS * (level % GENERATION_LEVELS + 1)) & (FANOUT - 1);
}

#endif
