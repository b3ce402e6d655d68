/*
 * The nodes of the hash trie.
 *
 *   branch   [ 000 | 001 | 010 | 011 | 100 | 101 | 110 | 111 ]   indexed by the next path bits;
 *               |     |     |     |     '-----+--+--+-----'      a shallow child fills several
 *              leaf branch  '-leaf'             leaf             slots
 *
 *   leaf     [ ... | tags 1 | tags 0 | header | row 0 | row 1 | ... ]      a small hash table
 *
 *   tags     [ 15 one-byte tags | 8 overflow flags ]             one vector compare
 *   row      [ 15 references    | 8 overflow counts ]            one cache line with offset32
 *
 * A group is one block of tags with its row. The tags lie apart because they are a fifth of the
 * leaf, and all that a miss or an insert has to wait for: they stay in cache far longer.
 *
 * A 64-bit hash gives a tag and a 32-bit place, which is the path (26 bits) followed by the home
 * group (6 bits). A key's position is its two generations' paths, one after the other. Each node
 * holds the keys whose positions share their first `depth` bits.
 */
#ifndef HTRIE_MAP_NODE_H
#define HTRIE_MAP_NODE_H

#include "base/match.h"
#include "entry/hash.h"
#include "memory/ref.h"

/* A test build shrinks the leaves, so that a few keys reach every case. */
#ifdef HTRIE_TINY_NODES
enum { LOAD_IN_64 = 4 };
#else
enum { LOAD_IN_64 = 57 }; /* fuller, probes lengthen fast; emptier, a 64-bit key passes 26 bytes */
#endif

enum {
    GROUP_SLOTS = 15, /* a vector of tags, less the byte of flags */
    GROUP_BITS = 6,   /* a split moves some 400 entries: microseconds */
    MAX_GROUPS = 1 << GROUP_BITS,
    MIN_GROUPS = 4,
    LEAF_GROWTH = 4, /* two rebuilds take a leaf to its full size */
    LEAF_MAX = MAX_GROUPS * GROUP_SLOTS * LOAD_IN_64 / 64,
    OVERFLOW_MAX = 15, /* a count that gets here stays until a rebuild */

    PATH_BITS = 32 - GROUP_BITS,
    POSITION_BITS = 2 * PATH_BITS,
    BRANCH_MIN_BITS = 4,  /* bounds the depth that colliding keys can force */
    BRANCH_MAX_BITS = 18, /* bounds a doubling at 2 MiB; each level below costs more cache misses */
    MAX_BRANCHES = 2 * ((PATH_BITS + BRANCH_MIN_BITS - 1) / BRANCH_MIN_BITS),
};

#define POSITION_END (UINT64_C(1) << POSITION_BITS)

struct tags {
    alignas(16) uint8_t of[GROUP_SLOTS]; /* 0: the slot is free */
    uint8_t overflowed;                  /* bit n: the row's count n is not zero */
};

struct row {
    alignas(CACHE_LINE) ref_t refs[GROUP_SLOTS];
    uint32_t overflow; /* entries that found this group full and went on, by their tag's low bits */
};

struct leaf {
    uint16_t count;
    uint16_t limit;
    uint8_t mask; /* the number of groups, less one */
    uint8_t depth;
    uint8_t generation; /* enum generation: which hash the tags and home groups come from */
    uint64_t start;     /* the first position that it covers */
    uint64_t stamp;     /* different each time that its entries are laid out afresh */
    struct leaf *next;  /* the plain list: more keys with this very position */
    struct row rows[];
};

/* A slot is a branch's address, or a leaf's plus its mask (which is odd), or 0 in an empty map. */
typedef uintptr_t slot_t;

struct branch {
    uint8_t depth;
    uint8_t bits;
    uint32_t children;
    slot_t slots[];
};

/* ---- Hashes ---- */

/*
 * The sum of the two halves is uneven on purpose: middling paths are the commonest. Even paths
 * would make all leaves split at about the same time, and leave the whole map half empty. This way
 * they take turns, and the map is about 60% full at every size.
 */
ALWAYS_INLINE uint32_t hash_place(uint64_t hash)
{
    return (uint32_t)(hash >> 33) + ((uint32_t)hash >> 1);
}

/* Each tag's byte_pattern, by the hash's low byte. Looking it up takes the fewest instructions. */
extern const uint32_t hti_tag_patterns[256] __attribute__((visibility("hidden")));

ALWAYS_INLINE uint32_t hash_pattern(uint64_t hash)
{
    return hti_tag_patterns[(uint8_t)hash];
}

/* Never 0, and with the same low three bits as the hash. */
ALWAYS_INLINE uint8_t hash_tag(uint64_t hash)
{
    return (uint8_t)hash_pattern(hash);
}

/* A place's share of a position. */
static inline uint64_t place_position(uint32_t place, enum generation generation)
{
    return (uint64_t)(place >> GROUP_BITS) << (generation == GENERATION_FIRST ? PATH_BITS : 0);
}

/* How many positions a node at this depth covers. */
static inline uint64_t depth_span(unsigned depth)
{
    return POSITION_END >> depth;
}

/* ---- Groups ---- */

enum { ALL_SLOTS = (1 << GROUP_SLOTS) - 1, OVERFLOW_CLASSES = 8 };

ALWAYS_INLINE struct tags *group_tags(const struct leaf *leaf, size_t group)
{
    return (struct tags *)unconst(leaf) - 1 - group;
}

ALWAYS_INLINE uint32_t tags_match(const struct tags *tags, uint64_t hash)
{
    return match16(tags, hash_pattern(hash)) & ALL_SLOTS;
}

ALWAYS_INLINE uint32_t tags_free(const struct tags *tags)
{
    return match16(tags, 0) & ALL_SLOTS;
}

ALWAYS_INLINE uint32_t tags_used(const struct tags *tags)
{
    return tags_free(tags) ^ ALL_SLOTS;
}

/* Whether a key with this hash may lie further along the probe sequence. */
ALWAYS_INLINE bool tags_overflowed(const struct tags *tags, uint64_t hash)
{
    return (tags->overflowed >> hash % OVERFLOW_CLASSES & 1) != 0;
}

ALWAYS_INLINE unsigned row_overflow(const struct row *row, uint8_t tag)
{
    return row->overflow >> 4 * (tag % OVERFLOW_CLASSES) & OVERFLOW_MAX;
}

/* Counts, unlike flags alone, can be taken back: churn does not silt a leaf up. */
ALWAYS_INLINE void group_add_overflow(struct leaf *leaf, size_t group, uint8_t tag)
{
    struct row *const row = &leaf->rows[group];
    row->overflow += (uint32_t)(row_overflow(row, tag) != OVERFLOW_MAX)
                     << 4 * (tag % OVERFLOW_CLASSES);
    group_tags(leaf, group)->overflowed |= (uint8_t)(1U << tag % OVERFLOW_CLASSES);
}

static inline void group_drop_overflow(struct leaf *leaf, size_t group, uint8_t tag)
{
    struct row *const row = &leaf->rows[group];
    const unsigned count = row_overflow(row, tag);
    row->overflow -= (uint32_t)(count != OVERFLOW_MAX) << 4 * (tag % OVERFLOW_CLASSES);
    group_tags(leaf, group)->overflowed ^= (uint8_t)((count == 1) << tag % OVERFLOW_CLASSES);
}

ALWAYS_INLINE void group_put(struct leaf *leaf, size_t group, size_t slot, uint8_t tag, ref_t ref)
{
    leaf->rows[group].refs[slot] = ref;
    group_tags(leaf, group)->of[slot] = tag;
}

/* ---- Leaves ---- */

static inline size_t leaf_size(size_t groups)
{
    return sizeof(struct leaf) + groups * (sizeof(struct tags) + sizeof(struct row));
}

static inline uint64_t leaf_end(const struct leaf *leaf)
{
    return leaf->start + depth_span(leaf->depth);
}

/* Steps of 1, 2, 3 ... reach every group of a power of two. */
ALWAYS_INLINE size_t probe_next(size_t group, size_t step, size_t mask)
{
    return (group + step) & mask;
}

/* ---- Slots and branches ---- */

ALWAYS_INLINE bool slot_is_leaf(slot_t slot)
{
    return (slot & 1) != 0;
}

ALWAYS_INLINE struct leaf *slot_leaf(slot_t slot)
{
    return (struct leaf *)(slot & ~(slot_t)(MAX_GROUPS - 1));
}

ALWAYS_INLINE unsigned slot_mask(slot_t slot)
{
    return slot & (MAX_GROUPS - 1);
}

/* It does not touch the leaf's header, which would be one more cache miss. */
ALWAYS_INLINE size_t slot_home(slot_t slot, uint32_t place)
{
    return place & slot_mask(slot);
}

static inline struct branch *slot_branch(slot_t slot)
{
    return (struct branch *)slot;
}

static inline slot_t leaf_slot(const struct leaf *leaf)
{
    return (slot_t)leaf | leaf->mask;
}

static inline unsigned slot_depth(slot_t slot)
{
    return slot_is_leaf(slot) ? slot_leaf(slot)->depth : slot_branch(slot)->depth;
}

static inline size_t branch_size(unsigned bits)
{
    return CACHE_LINE + round_up(sizeof(slot_t) << bits, CACHE_LINE);
}

/* The depth at which a child fills a single slot. */
static inline unsigned branch_end(const struct branch *branch)
{
    return (unsigned)branch->depth + branch->bits;
}

static inline size_t branch_index(const struct branch *branch, uint64_t position)
{
    return (size_t)(position >> (POSITION_BITS - branch_end(branch))) &
           (((size_t)1 << branch->bits) - 1);
}

/* The slots that a child at this depth fills. */
static inline size_t branch_width(const struct branch *branch, unsigned depth)
{
    return (size_t)1 << (branch_end(branch) - depth);
}

#endif
