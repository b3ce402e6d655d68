/*
 * The nodes of the hash trie.
 *
 *   branch   [ 000 | 001 | 010 | 011 | 100 | 101 | 110 | 111 ]   indexed by the next path bits;
 *               |     |     |     |     '-----+--+--+-----'      a shallow child fills several
 *              leaf branch  '-leaf'             leaf             slots
 *
 *   leaf     [ next | counts | ... | tags 1 | tags 0 | header | row 0 | row 1 | ... ]
 *
 *   tags     [ 15 one-byte tags | 8 overflow flags ]     one vector compare
 *   row      [ 15 references | hints ]                   one cache line, with 32-bit references
 *        or  [ 15 entries ]                              in a packed map
 *
 * A group is one block of tags with its row. The tags lie apart because they are a small part of
 * the leaf, and all that a miss or an insert has to wait for: they stay in cache far longer. What
 * a row holds, a reference or an entry, is an item.
 *
 * A 64-bit hash gives a tag and a 32-bit place, which is the path (25 bits) followed by the home
 * group (7 bits). A key's position is its two generations' paths, one after the other. Each node
 * holds the keys whose positions share their first `depth` bits.
 */
#ifndef HTRIE_MAP_NODE_H
#define HTRIE_MAP_NODE_H

#include "base/match.h"
#include "entry/hash.h"
#include "memory/ref.h"

/* A test build shrinks the leaves, so that a few keys reach every case. */
#ifdef HTRIE_TINY_NODES
enum { LOAD_IN_64 = 2 };
#else
enum { LOAD_IN_64 = 60 }; /* a leaf splits when this full; beyond it, probes lengthen fast */
#endif

enum {
    GROUP_SLOTS = 15, /* a vector of tags, less the byte of flags */
    FIRST_SLOTS = 7,  /* the first leaf of a map has only so much of one row */
    GROUP_BITS = 7,   /* a split takes microseconds, and one insert in 1200 has one */
    MAX_GROUPS = 1 << GROUP_BITS,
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
    uint8_t of[GROUP_SLOTS]; /* 0: the slot is free */
    uint8_t overflowed;      /* bit n: the group's count n is not zero */
};

/* A leaf of one group is always the root, and is a cell of the pool. Other nodes are blocks. */
struct leaf {
    uint16_t count;
    uint16_t limit;
    uint8_t mask; /* the number of groups, less one */
    uint8_t depth;
    uint8_t generation; /* enum generation: which hash the tags and home groups come from */
    uint64_t start;     /* the first position that it covers */
    uint64_t stamp;     /* different each time that its entries are laid out afresh */
};

enum { LEAF_HEADER = 24 }; /* whatever the alignment of its fields */
_Static_assert(sizeof(struct leaf) <= LEAF_HEADER, "the rows follow the header");

/*
 * A slot is a branch's address, a leaf's plus these bits, or 0 in an empty map. A usual leaf has
 * the map's usual mask, so a search need not read its header, which would be one more cache miss.
 */
typedef uintptr_t slot_t;
enum { SLOT_USUAL = 1, SLOT_LEAF = 2 };

struct branch {
    uint8_t depth;
    uint8_t bits;
    uint8_t deepest; /* in the root: no branch below it ends deeper than this */
    uint32_t children;
    uint32_t narrow; /* the children that fill just one slot; with none, it can be halved */
    uint32_t nested; /* in the root: the branches below it */
    uint64_t untidy; /* in the root: the position of a leaf that may be worth merging, plus one */
    slot_t slots[];
};

/* ---- Hashes ---- */

/*
 * The sum of the two halves is uneven on purpose: middling paths are the commonest. Even paths
 * would make all leaves split at about the same time, and leave the whole map half empty. This way
 * they take turns, and the map is 61% to 69% full at every size.
 */
ALWAYS_INLINE uint32_t hash_place(uint64_t hash)
{
    return (uint32_t)(((hash >> 32) + (uint32_t)hash) >> 1);
}

/* Each tag's byte_pattern, by the hash's low byte. Looking it up takes the fewest instructions. */
extern HIDDEN const uint32_t hti_tag_patterns[256];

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

/* From a table, since few vector units can shift each lane by a count of its own. */
ALWAYS_INLINE uint32_t slot_bit(size_t slot)
{
    static const uint32_t bits[GROUP_SLOTS + 1] = {0x0001, 0x0002, 0x0004, 0x0008, 0x0010, 0x0020,
                                                   0x0040, 0x0080, 0x0100, 0x0200, 0x0400, 0x0800,
                                                   0x1000, 0x2000, 0x4000, 0};
    return bits[slot];
}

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

/* Eight counts of the entries that found the group full and went on, by their tag's low bits. A
 * leaf of one group has none. */
ALWAYS_INLINE uint32_t *group_counts(const struct leaf *leaf, size_t group)
{
    return (uint32_t *)(void *)group_tags(leaf, leaf->mask) - 1 - group;
}

ALWAYS_INLINE unsigned group_overflow(const struct leaf *leaf, size_t group, uint8_t tag)
{
    return *group_counts(leaf, group) >> 4 * (tag % OVERFLOW_CLASSES) & OVERFLOW_MAX;
}

/* Counts, unlike flags alone, can be taken back: churn does not silt a leaf up. */
ALWAYS_INLINE void group_add_overflow(struct leaf *leaf, size_t group, uint8_t tag)
{
    *group_counts(leaf, group) += (uint32_t)(group_overflow(leaf, group, tag) != OVERFLOW_MAX)
                                  << 4 * (tag % OVERFLOW_CLASSES);
    group_tags(leaf, group)->overflowed |= (uint8_t)(1U << tag % OVERFLOW_CLASSES);
}

static inline void group_drop_overflow(struct leaf *leaf, size_t group, uint8_t tag)
{
    const unsigned count = group_overflow(leaf, group, tag);
    *group_counts(leaf, group) -= (uint32_t)(count != OVERFLOW_MAX) << 4 * (tag % OVERFLOW_CLASSES);
    group_tags(leaf, group)->overflowed ^= (uint8_t)((count == 1) << tag % OVERFLOW_CLASSES);
}

/* ---- Rows ---- */

/* The sizes of an item and of a row. */
struct rows {
    size_t item;
    size_t row;
    bool packed;
};

ALWAYS_INLINE struct rows rows_for(const struct layout *layout, bool packed)
{
    return packed ? (struct rows){layout->size, (size_t)layout->size * GROUP_SLOTS, true}
                  : (struct rows){sizeof(ref_t), sizeof(ref_t) * (GROUP_SLOTS + 1), false};
}

ALWAYS_INLINE uint8_t *leaf_item(const struct leaf *leaf, struct rows rows, size_t group,
                                 size_t slot)
{
    return (uint8_t *)unconst(leaf) + LEAF_HEADER + group * rows.row + slot * rows.item;
}

ALWAYS_INLINE ref_t item_ref(const uint8_t *item)
{
    ref_t ref;
    memcpy(&ref, item, sizeof ref);
    return ref;
}

ALWAYS_INLINE void item_put_ref(uint8_t *item, ref_t ref)
{
    memcpy(item, &ref, sizeof ref);
}

/* The slots of a row that hold this reference; free ones may too. Compilers vectorise it. */
ALWAYS_INLINE uint32_t row_match(const uint8_t *row, ref_t ref)
{
    uint32_t slots = 0;
    for (size_t slot = 0; slot <= GROUP_SLOTS; slot++)
        slots |= (0 - (uint32_t)(item_ref(row + slot * sizeof ref) == ref)) & slot_bit(slot);
    return slots;
}

/*
 * A split needs each entry's next path bit, and reading an entry is a cache miss. So in a leaf of
 * the full size, a row of references ends in hints: bit s says that slot s is in its home group
 * and has a 0 there, and bit 16 + s a 1. A hint serves one split, and two entries in three have
 * one.
 */
enum { HINT_HIGH = 16 };

ALWAYS_INLINE bool leaf_has_hints(struct rows rows, size_t mask)
{
    return !rows.packed && mask == MAX_GROUPS - 1;
}

ALWAYS_INLINE uint8_t *group_hints(const struct leaf *leaf, size_t group)
{
    return leaf_item(leaf, rows_for(NULL, false), group, GROUP_SLOTS);
}

/* The bit of a place that parts the entries of a leaf at this depth. */
ALWAYS_INLINE uint32_t depth_bit(unsigned depth)
{
    return UINT32_C(1) << 31 >> depth % PATH_BITS;
}

/* `hint` is 0 for none, or else is for slot 0. */
ALWAYS_INLINE void group_put_hint(const struct leaf *leaf, size_t group, size_t slot, uint32_t hint)
{
    const uint32_t others = load32(group_hints(leaf, group)) & ~((1U << HINT_HIGH | 1) << slot);
    store32(group_hints(leaf, group), others | hint << slot);
}

ALWAYS_INLINE uint32_t hint_for(bool high)
{
    return high ? 1U << HINT_HIGH : 1;
}

/* ---- Leaves ---- */

static inline uint64_t leaf_end(const struct leaf *leaf)
{
    return leaf->start + depth_span(leaf->depth);
}

/* The plain list: more keys with this very position. Only a leaf at the greatest depth has one. */
static inline struct leaf **leaf_link(const struct leaf *leaf)
{
    return (struct leaf **)(void *)group_counts(leaf, leaf->mask) - 1;
}

ALWAYS_INLINE struct leaf *leaf_next(const struct leaf *leaf)
{
    return unlikely(leaf->depth == POSITION_BITS) ? *leaf_link(leaf) : NULL;
}

/* Steps of 1, 2, 3 ... reach every group of a power of two. */
ALWAYS_INLINE size_t probe_next(size_t group, size_t step, size_t mask)
{
    return (group + step) & mask;
}

/* Takes a slot for a tag in a leaf that has room, and returns its item. */
ALWAYS_INLINE uint8_t *leaf_claim(struct leaf *leaf, struct rows rows, uint32_t place, uint8_t tag)
{
    const size_t mask = leaf->mask;
    size_t at = place & mask;
    uint32_t free;
    for (size_t step = 1; (free = tags_free(group_tags(leaf, at))) == 0; step++) {
        group_add_overflow(leaf, at, tag);
        at = probe_next(at, step, mask);
    }
    if (leaf_has_hints(rows, mask))
        group_put_hint(leaf, at, lowest_bit32(free),
                       at == (place & mask) ? hint_for((place & depth_bit(leaf->depth)) != 0) : 0);
    leaf->count++;
    group_tags(leaf, at)->of[lowest_bit32(free)] = tag;
    return leaf_item(leaf, rows, at, lowest_bit32(free));
}

/* ---- Slots and branches ---- */

ALWAYS_INLINE bool slot_is_leaf(slot_t slot)
{
    return (slot & SLOT_LEAF) != 0;
}

ALWAYS_INLINE bool slot_is_usual(slot_t slot)
{
    return (slot & SLOT_USUAL) != 0;
}

ALWAYS_INLINE struct leaf *slot_leaf(slot_t slot)
{
    return (struct leaf *)(slot & ~(slot_t)(SLOT_LEAF | SLOT_USUAL));
}

/* The same, in a form that folds into the addressing of what follows. */
ALWAYS_INLINE struct leaf *usual_leaf(slot_t slot)
{
    return (struct leaf *)(slot - (SLOT_LEAF | SLOT_USUAL));
}

static inline struct branch *slot_branch(slot_t slot)
{
    return (struct branch *)slot;
}

/* For a leaf below a branch. */
static inline slot_t leaf_slot(const struct leaf *leaf)
{
    return (slot_t)leaf | SLOT_LEAF | (leaf->mask == MAX_GROUPS - 1 ? SLOT_USUAL : 0);
}

static inline unsigned slot_depth(slot_t slot)
{
    return slot_is_leaf(slot) ? slot_leaf(slot)->depth : slot_branch(slot)->depth;
}

static inline size_t branch_size(unsigned bits)
{
    return sizeof(struct branch) + (sizeof(slot_t) << bits);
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
