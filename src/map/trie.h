/*
 * The hash trie: its nodes and its handle. htrie_ordered uses one as its index.
 *
 *   branch   [ 000 | 001 | 010 | 011 | 100 | 101 | 110 | 111 ]   indexed by the next bits of the
 *               |     |     |     |     '-----+--+--+-----'      pseudokey; a shallow child fills
 *              leaf branch  '-leaf'             leaf             several links
 *
 *   leaf     [ stamp | overflow counts | overflow flags | header | tags | items | hints ]
 *
 * The tags lie apart from the items because they are a small part of a leaf, and nearly all that a
 * miss or an insert has to wait for: they stay in cache far longer.
 *
 * Glossary
 *
 *   digest     32 bits of a key's hash: 25 that lead to its leaf, then 7 that pick its home group
 *   pseudokey  those 25 bits of each generation of the hash, one after the other
 *   depth      how many bits all the pseudokeys below a node share
 *   slot       the room for one entry in a leaf: a tag, an item, and perhaps a hint
 *   tag        one more byte of the hash, or 0 in a free slot
 *   item       the entry itself in a packed map, and otherwise a reference to it
 *   hint       the next bits of the digest, which spare a split from reading the entry
 *   group      16 slots, whose tags one instruction compares; it goes by its first slot's number
 *   stray      an entry that found its home group full, and lies further along the probe sequence
 *   position   the leaf and the slot where a key is, or where the search for it ended
 *   guess      a search that tries only the first match in the home group
 *   path       the branches from the root down to a leaf
 *   flat       of a trie: every link of the top level is a leaf of one size. All are, unless keys
 *              collide, arrive in the order of their hashes, or pass 200 million
 *   view       the start of the handle, which is all that a search of a flat trie reads of it
 *
 * Invariants, which tests/map/validate.c checks
 *
 *   - Every group that a stray has passed counts it, and has its flag set.
 *   - A leaf of one or two groups is the root. It is a cell of the pool, or the first leaf of a
 *     packed map, which lies in the handle in place of the pool. All other nodes are blocks.
 *   - No branch spans both generations. A leaf takes its tags and home groups from the last one
 *     only at depth 25 or more, and always does at a greater depth.
 *   - Only a leaf at the greatest depth has a list of further leaves.
 */
#ifndef HTRIE_MAP_TRIE_H
#define HTRIE_MAP_TRIE_H

#include <htrie/private/view.h>

#include "entry/policy.h"
#include "entry/store.h"

enum {
    GROUP_SLOTS = HTRIE_GROUP_,
    GROUP_BITS = 7, /* a split takes microseconds, and one insert in 1200 has one */
    MAX_GROUPS = 1 << GROUP_BITS,
    MAX_SLOTS = MAX_GROUPS * GROUP_SLOTS,
    FULL_MASK = MAX_SLOTS - GROUP_SLOTS,
#ifdef HTRIE_TINY_NODES
    LEAF_MAX = 60, /* so that a few keys reach every case */
#else
    LEAF_MAX = 1800, /* probes lengthen fast beyond it, and htrie_scan promises no larger batch */
#endif
    BLOCK_GROUPS = 4, /* the least that a leaf has if it is a block */

    GENERATION_BITS = 32 - GROUP_BITS,
    PSEUDOKEY_BITS = 2 * GENERATION_BITS,
    BRANCH_MIN_BITS = 4,  /* bounds the depth that colliding keys can force */
    BRANCH_MAX_BITS = 18, /* bounds a doubling at 2 MiB; each level below costs more cache misses */
    MAX_BRANCHES = 2 * ((GENERATION_BITS + BRANCH_MIN_BITS - 1) / BRANCH_MIN_BITS),
};

#define PSEUDOKEY_END (UINT64_C(1) << PSEUDOKEY_BITS)

/* A node's address with at most one of these bits, or 0 for an empty map. */
typedef uintptr_t node_t;
enum { NODE_BRANCH = 1, NODE_SMALL_LEAF = 2, NODE_MARKS = NODE_BRANCH | NODE_SMALL_LEAF };

struct leaf {
    uint8_t flags; /* of the first group */
    uint8_t last_group;
    uint8_t depth;
    uint8_t generation; /* enum generation: which hash the tags and home groups come from */
    uint16_t count;
    uint16_t limit;
    union {
        uintptr_t self;    /* in a root: the one link of the top level */
        struct leaf *next; /* at the greatest depth: more keys with this very pseudokey */
        uint64_t padding;
    };
};

struct branch {
    uint8_t depth;
    uint8_t bits;
    uint8_t deepest; /* in the root: no branch below it ends deeper than this */
    uint32_t children;
    uint32_t narrow; /* the children that fill just one link; with none, it can be halved */
    uint32_t marked; /* the links that are not to full-size leaves */
    uint64_t sparse; /* in the root: a pseudokey of a leaf that may be worth merging, plus one */
    uint64_t swept;  /* in the root: where the search for more such leaves has got to */
    uint64_t popped; /* in the root: where the search for an entry to pop has */
    uint64_t last_secret; /* in the root, which then stays: 0 until a leaf needs the last hash */
    node_t links[];
};

/* Which copies of the operations serve a map. Their order matters. */
enum specialisation {
    NOT_FLAT,        /* or empty: generic.c, which then searches from the root */
    FOR_ANY_KEY,     /* generic.c */
    FOR_ANY_STRINGS, /* strings.c: copied keys with a hash callback */
    FOR_STRINGS,     /* bytes.c, as are the next two; but strings.c for a long key */
    FOR_BORROWED,
    FOR_FIXED,
    FOR_STABLE_U32, /* this and all that follow are for integers */
    FOR_PACKED_U32,
    FOR_STABLE_U64,
    FOR_PACKED_U64,
};

/* The view's last fields are the store's first. */
struct htrie {
    union {
        htrie_view_ view;
        struct {
            uint8_t shift_if_open;
            uint8_t shift;
            uint8_t specialisation; /* enum specialisation: NOT_FLAT, or else `when_flat` */
            uint8_t when_flat;
            uint8_t mask_and_top[sizeof(uint32_t) + sizeof(void *)];
            struct store store;
        };
    };
};

_Static_assert(offsetof(htrie, store.changes) == offsetof(htrie_view_, changes) &&
                   offsetof(htrie, store.balance) == offsetof(htrie_view_, balance) &&
                   offsetof(htrie, store.guard) == offsetof(htrie_view_, guard) &&
                   offsetof(htrie, store.config.secret) == offsetof(htrie_view_, secret),
               "inline code finds these in the view");
_Static_assert(sizeof(struct leaf) == sizeof(htrie_leaf_) &&
                   offsetof(struct leaf, count) == offsetof(htrie_leaf_, count) &&
                   offsetof(struct leaf, limit) == offsetof(htrie_leaf_, limit),
               "inline code finds these in a leaf");

/* ---- Hashes ---- */

ALWAYS_INLINE uint32_t hash_digest(uint64_t hash)
{
    return (uint32_t)(htrie_sum_(hash) >> 1);
}

ALWAYS_INLINE size_t digest_home(uint32_t digest, size_t mask)
{
    return htrie_home_(2 * (uint64_t)digest, mask);
}

/* A digest's share of a pseudokey. */
ALWAYS_INLINE uint64_t digest_pseudokey(uint32_t digest, enum generation generation)
{
    return (uint64_t)(digest >> GROUP_BITS)
           << (generation == GENERATION_FIRST ? GENERATION_BITS : 0);
}

/* How many pseudokeys a node at this depth covers, and the first of those that include one. */
static inline uint64_t depth_span(unsigned depth)
{
    return PSEUDOKEY_END >> depth;
}

static inline uint64_t span_start(uint64_t pseudokey, unsigned depth)
{
    return pseudokey & ~(depth_span(depth) - 1);
}

static inline uint64_t span_end(uint64_t pseudokey, unsigned depth)
{
    return span_start(pseudokey, depth) + depth_span(depth);
}

/* ---- Entries and items ---- */

/* Whether entries carry their digest, so that a split needs neither key nor callback. */
ALWAYS_INLINE bool stores_digests(struct policy policy, const struct config *config)
{
    if (policy_has(policy, config, IS_PACKED))
        return false;
    return policy_has(policy, config, HAS_HASH) || policy_key_form(policy, config) != KEY_FIXED ||
           (policy.key_size == 0 && !policy.short_keys && config->layout.key_size > SHORT_KEY);
}

ALWAYS_INLINE size_t item_size(struct policy policy, const htrie *map)
{
    const struct config *const config = &map->store.config;
    return policy_has(policy, config, IS_PACKED) ? config->layout.size : sizeof(ref_t);
}

ALWAYS_INLINE ref_t load_ref(const uint8_t *from)
{
    ref_t ref;
    memcpy(&ref, from, sizeof ref);
    return ref;
}

ALWAYS_INLINE void store_ref(uint8_t *to, ref_t ref)
{
    memcpy(to, &ref, sizeof ref);
}

ALWAYS_INLINE uint8_t *item_entry(struct policy policy, const htrie *map, uint8_t *item)
{
    uint8_t *const entry = policy_has(policy, &map->store.config, IS_PACKED)
                               ? item
                               : store_entry(&map->store, load_ref(item));
    assume(entry != NULL);
    return entry;
}

/* ---- Leaves ---- */

/* What the counts and the flags take. */
ALWAYS_INLINE size_t overflow_size(size_t groups)
{
    return round_up(groups * (sizeof(uint16_t) + 1), sizeof(uint64_t));
}

ALWAYS_INLINE size_t leaf_mask(const struct leaf *leaf)
{
    return (size_t)leaf->last_group * GROUP_SLOTS;
}

ALWAYS_INLINE size_t leaf_slots(const struct leaf *leaf)
{
    return leaf_mask(leaf) + GROUP_SLOTS;
}

ALWAYS_INLINE uint8_t *leaf_tags(const struct leaf *leaf)
{
    return htrie_tags_(unconst(leaf));
}

ALWAYS_INLINE uint8_t *leaf_item(const struct leaf *leaf, size_t slot, size_t size)
{
    return htrie_item_(unconst(leaf), leaf_mask(leaf), slot, size);
}

ALWAYS_INLINE uint8_t *leaf_entry(const htrie *map, const struct leaf *leaf, size_t slot)
{
    return item_entry(GENERIC_POLICY, map, leaf_item(leaf, slot, item_size(GENERIC_POLICY, map)));
}

ALWAYS_INLINE struct leaf *leaf_next(const struct leaf *leaf)
{
    return unlikely(leaf->depth == PSEUDOKEY_BITS) ? leaf->next : NULL;
}

/* Different each time that a leaf's entries are laid out afresh. One of a single group has none:
 * its entries keep their slots. */
static inline uint64_t *leaf_stamp_at(const struct leaf *leaf)
{
    assume(leaf->last_group != 0);
    return (uint64_t *)unconst(leaf) - 1 -
           (overflow_size(leaf->last_group + 1U) / sizeof(uint64_t));
}

static inline uint64_t leaf_stamp(const struct leaf *leaf)
{
    return leaf->last_group != 0 ? *leaf_stamp_at(leaf) : 0;
}

/* Loops take four groups at a time, since each loop's end is mispredicted once. */
enum { WINDOW_SLOTS = 64 };

/* A bit for each byte that is not zero, of the window at `bytes`, or of fewer if `left` says so. */
ALWAYS_INLINE uint64_t window_nonzero(const uint8_t *bytes, size_t left)
{
    uint64_t zeros = htrie_match_(bytes, 0);
    if (left == GROUP_SLOTS)
        return zeros ^ UINT16_MAX;
    zeros |= (uint64_t)htrie_match_(bytes + 16, 0) << 16;
    if (left == 2 * GROUP_SLOTS)
        return zeros ^ UINT32_MAX;
    return ~(zeros | (uint64_t)htrie_match_(bytes + 32, 0) << 32 |
             (uint64_t)htrie_match_(bytes + 48, 0) << 48);
}

ALWAYS_INLINE uint64_t window_used(const struct leaf *leaf, size_t first)
{
    return window_nonzero(leaf_tags(leaf) + first, leaf_slots(leaf) - first);
}

/*
 * A split needs each entry's next bit, and reading an entry is a cache miss. So a full-size leaf of
 * references has a hint for each slot: up to seven bits of the digest, from the leaf's depth on,
 * and then a 1. It is 0 for a stray, and once its bits are used up.
 */
ALWAYS_INLINE uint8_t *leaf_hints(const struct leaf *leaf)
{
    return htrie_item_(unconst(leaf), FULL_MASK, MAX_SLOTS, sizeof(ref_t));
}

/* `bits` of the digest are used up. */
ALWAYS_INLINE uint8_t digest_hint(uint32_t digest, unsigned bits)
{
    return (uint8_t)(digest << bits >> 24 | 1);
}

/* ---- Branches ---- */

ALWAYS_INLINE bool node_is_branch(node_t node)
{
    return (node & NODE_BRANCH) != 0;
}

ALWAYS_INLINE struct leaf *node_leaf(node_t node)
{
    assume(!node_is_branch(node));
    return (struct leaf *)(node & ~(node_t)NODE_SMALL_LEAF);
}

ALWAYS_INLINE struct branch *node_branch(node_t node)
{
    assume(node_is_branch(node));
    return (struct branch *)(node - NODE_BRANCH);
}

static inline node_t leaf_node(const struct leaf *leaf)
{
    return (node_t)leaf | (leaf_mask(leaf) != FULL_MASK ? NODE_SMALL_LEAF : 0);
}

static inline node_t branch_node(const struct branch *branch)
{
    return (node_t)branch | NODE_BRANCH;
}

static inline unsigned node_depth(node_t node)
{
    return node_is_branch(node) ? node_branch(node)->depth : node_leaf(node)->depth;
}

static inline size_t branch_size(unsigned bits)
{
    return sizeof(struct branch) + (sizeof(node_t) << bits);
}

/* The depth at which a child fills a single link. */
static inline unsigned branch_end(const struct branch *branch)
{
    return (unsigned)branch->depth + branch->bits;
}

static inline size_t branch_index(const struct branch *branch, uint64_t pseudokey)
{
    return (size_t)(pseudokey >> (PSEUDOKEY_BITS - branch_end(branch))) &
           (((size_t)1 << branch->bits) - 1);
}

/* The links that a child at this depth fills. */
static inline size_t branch_width(const struct branch *branch, unsigned depth)
{
    return (size_t)1 << (branch_end(branch) - depth);
}

/* ---- The root ---- */

enum { SUM_BITS = 33 }; /* so this shift leaves a top level of one link */

static inline node_t trie_root(const htrie *map)
{
    if (map->view.top == NULL)
        return 0;
    if (map->shift == SUM_BITS)
        return map->view.top[0];
    return ((node_t)map->view.top - offsetof(struct branch, links)) | NODE_BRANCH;
}

/* For a root that is a leaf. */
static inline struct leaf *trie_root_leaf(const htrie *map)
{
    assume(map->view.top != NULL && map->shift == SUM_BITS);
    return (struct leaf *)map->view.top[0];
}

/* 0 if it has none yet. */
static inline uint64_t trie_last_secret(const htrie *map)
{
    return node_is_branch(trie_root(map)) ? node_branch(trie_root(map))->last_secret : 0;
}

static inline uint64_t trie_hash_last(const htrie *map, struct key key)
{
    return hti_hash_last(&map->store.config, trie_last_secret(map), key);
}

ALWAYS_INLINE bool trie_is_flat(const htrie *map)
{
    return likely(map->specialisation != NOT_FLAT);
}

/* These two are for a flat trie. */
ALWAYS_INLINE struct leaf *flat_leaf(const htrie *map, uint32_t digest)
{
    return (struct leaf *)map->view.top[2 * (uint64_t)digest >> map->shift];
}

ALWAYS_INLINE htrie_probe_ flat_probe(const htrie *map, uint64_t hash)
{
    return htrie_view_probe_(&map->view, map->shift, hash);
}

ALWAYS_INLINE bool suits_inline_code(const htrie *map)
{
#ifdef HTRIE_CLOSED_VIEWS /* a test build, which stands for a release with another layout */
    (void)map;
    return false;
#else
    return (map->store.config.traits & (IS_PACKED | HAS_CALLBACKS)) == IS_PACKED &&
           !map->store.is_checked;
#endif
}

ALWAYS_INLINE void trie_set_view(htrie *map, const node_t *top, unsigned shift, size_t mask,
                                 bool flat)
{
    map->view.shift = flat && suits_inline_code(map) ? (uint8_t)shift : 0;
    map->view.top = top;
    map->view.mask = (uint32_t)mask;
    map->shift = (uint8_t)shift;
    map->specialisation = flat ? map->when_flat : (uint8_t)NOT_FLAT;
}

ALWAYS_INLINE void trie_set_leaf_root(htrie *map, struct leaf *leaf)
{
    trie_set_view(map, &leaf->self, SUM_BITS, leaf_mask(leaf), true);
    leaf->self = (uintptr_t)leaf;
}

/* Forgets every node; clearing the pool frees them. */
static inline void trie_drop_root(htrie *map)
{
    map->view.shift = 0;
    map->view.top = NULL;
    map->specialisation = NOT_FLAT;
}

#endif
