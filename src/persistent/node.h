/*
 * The nodes of the persistent trie: small tagged leaves under plain arrays.
 *
 *   branch   [ lineage | count | 000 | 001 | 010 | 011 | 100 | 101 | 110 | 111 ]
 *                                 |     |     '--+--'     '-----+-----+-----'
 *                                leaf  leaf      leaf           (nothing)
 *
 *   leaf     [ 16 tags | header | entry | entry | ... | stamps, or none ]   if the family is packed
 *            [ 16 tags | header | link | link | ... | lineage ]             otherwise
 *
 * Nearly all keys lie at one level, so the processor can tell where a search ends, and start on the
 * next while this one waits for memory.
 *
 * Glossary
 *
 *   family     related versions, with their options and memory
 *   packed     of a family: its entries are small, of one size, and have nothing to release. They
 *              lie in the leaves, and are copied with them
 *   pseudokey  30 bits of each generation of a key's hash, from the top of a word down
 *   depth      how many bits all the pseudokeys below a node share
 *   level      of a branch: how many are above it. It is indexed by up to six bits from depth
 *              6 * level on, and a shallow leaf fills several of its links
 *   position   one value of all six bits, whatever the branch's width; or a slot of a leaf
 *   item       an entry in a packed family, and otherwise a link to one
 *   tag        one more byte of the hash, or 0 for a slot that is not used. It is of the last
 *              generation in a leaf that is deeper than the first reaches
 *   stamp      tells one write of a packed entry from another, as a linked entry's address does
 *   list       a leaf at the greatest depth. It takes any number of items, and ignores its tags
 *   own        of a node or an entry: no other version can reach it, so it may change in place
 *
 * Invariants, which tests/persistent/container.c checks
 *
 *   - No leaf is empty, and its items have no gaps. No branch is empty, or filled by one leaf.
 *   - Only a branch of the full width has branches below it.
 *   - All the positions of a child are apart from a neighbour in the lineage, or none is.
 *
 * The shape depends on the order of the changes, and not on the keys alone.
 */
#ifndef HTRIE_PERSISTENT_NODE_H
#define HTRIE_PERSISTENT_NODE_H

#include <htrie/private/view.h>

#include "entry/policy.h"
#include "persistent/lineage.h"

enum {
    LEVEL_BITS = 6, /* with 5, a hit among a million keys takes half as long again */
    LEVEL_LINKS = 1 << LEVEL_BITS,
    HASH_DEPTH = 30, /* the bits of each generation */
    LIST_DEPTH = 2 * HASH_DEPTH,
    HASH_LEVELS = HASH_DEPTH / LEVEL_BITS,
    MAX_LEVELS = 2 * HASH_LEVELS,

    LEAF_SLOTS = 16,     /* one instruction compares their tags */
    LARGEST_PACKED = 32, /* beyond it, copying a leaf's entries costs more than links to them */
};

/* ---- Pseudokeys ---- */

ALWAYS_INLINE uint64_t pseudokey_of(uint64_t first_hash, uint64_t last_hash)
{
    const uint64_t used = UINT64_MAX << (64 - HASH_DEPTH);
    return (first_hash & used) | (last_hash & used) >> HASH_DEPTH;
}

/* The bits that differ below a node at this depth. */
ALWAYS_INLINE uint64_t bits_below(unsigned depth)
{
    return UINT64_MAX >> depth;
}

/* The bit in which a node at this depth differs from its sibling. */
ALWAYS_INLINE uint64_t sibling_bit(unsigned depth)
{
    assume(depth != 0 && depth <= LIST_DEPTH);
    return UINT64_C(1) << (64 - depth);
}

ALWAYS_INLINE unsigned position_at(uint64_t pseudokey, unsigned level)
{
    return (unsigned)(pseudokey << level * LEVEL_BITS >> (64 - LEVEL_BITS));
}

/* The positions that a child at this depth fills. */
ALWAYS_INLINE positions_t positions_of(uint64_t pseudokey, unsigned level, unsigned depth)
{
    const unsigned count = 1U << ((level + 1) * LEVEL_BITS - depth);
    assume(count <= LEVEL_LINKS);
    return ALL_POSITIONS >> (64 - count) << (position_at(pseudokey, level) & (0 - count));
}

ALWAYS_INLINE uint32_t hash_tag_pattern(uint64_t hash)
{
    return htrie_tag_pattern_(hash & UINT8_MAX);
}

/* ---- Links ---- */

/* A leaf's address, or 0 for nothing; or a branch's, plus one more than the bits that it lacks. */
typedef uintptr_t link_t;
enum { LINK_MARK = 7 };

/* The family's lock guards each node's `refs` and lineage. The rest is fixed while it is shared. */
struct branch {
    struct lineage lineage;
    uint32_t refs;
    uint16_t offset; /* of its cell */
    link_t links[];
};

struct leaf {
    uint8_t tags[LEAF_SLOTS];
    uint32_t count;
    uint32_t capacity;
    uint32_t refs;
    uint16_t offset; /* of its cell */
    uint8_t depth;
    bool has_stamps; /* otherwise they are all 0 */
};

ALWAYS_INLINE bool link_is_branch(link_t link)
{
    return (link & LINK_MARK) != 0;
}

ALWAYS_INLINE struct branch *link_branch(link_t link)
{
    return (struct branch *)(link & ~(link_t)LINK_MARK);
}

ALWAYS_INLINE struct leaf *link_leaf(link_t link)
{
    assume(!link_is_branch(link));
    return (struct leaf *)link;
}

/* How many bits a branch has fewer than the full width. */
ALWAYS_INLINE unsigned link_lacks(link_t branch)
{
    assume(link_is_branch(branch));
    return (unsigned)(branch & LINK_MARK) - 1;
}

ALWAYS_INLINE size_t link_width(link_t branch)
{
    return (size_t)LEVEL_LINKS >> link_lacks(branch);
}

static inline link_t branch_link(const struct branch *branch, unsigned lacks)
{
    return (link_t)branch + lacks + 1;
}

static inline size_t branch_size(unsigned lacks)
{
    return sizeof(struct branch) + ((size_t)LEVEL_LINKS >> lacks) * sizeof(link_t);
}

ALWAYS_INLINE link_t *branch_child(link_t branch, unsigned position)
{
    return &link_branch(branch)->links[position >> link_lacks(branch)];
}

/* The same by the top bits of a word, in fewer instructions. */
ALWAYS_INLINE link_t *branch_child_by(link_t branch, uint64_t bits)
{
    return &link_branch(branch)->links[bits >> (63 - LEVEL_BITS) >> (branch & LINK_MARK)];
}

/* Starts to fetch a whole branch, or the first lines of a leaf. */
ALWAYS_INLINE void link_prefetch(link_t link)
{
    const size_t size = link_is_branch(link) ? branch_size(link_lacks(link)) : 2 * CACHE_LINE;
    for (size_t at = 0; at < size + CACHE_LINE; at += CACHE_LINE)
        prefetch((const void *)(link + at));
}

/* Goes down as far as one generation's hash leads. */
ALWAYS_INLINE link_t link_follow(link_t link, uint64_t hash)
{
    UNROLL(5)
    for (unsigned level = 0; level < HASH_LEVELS; level++, hash <<= LEVEL_BITS) {
        if (!link_is_branch(link))
            break;
        link = *branch_child_by(link, hash);
    }
    return link;
}

/* ---- Leaves ---- */

ALWAYS_INLINE size_t leaf_item_size(struct policy policy, const struct config *config)
{
    return policy_has(policy, config, IS_PACKED) ? config->layout.size : sizeof(uint8_t *);
}

ALWAYS_INLINE uint8_t *leaf_item_at(const struct leaf *leaf, size_t slot, size_t size)
{
    return (uint8_t *)unconst(leaf + 1) + slot * size;
}

ALWAYS_INLINE uint8_t *leaf_linked_entry(const struct leaf *leaf, size_t slot)
{
    return load_pointer(leaf_item_at(leaf, slot, sizeof(uint8_t *)));
}

ALWAYS_INLINE uint8_t *leaf_entry_at(struct policy policy, const struct config *config,
                                     const struct leaf *leaf, size_t slot)
{
    uint8_t *const entry = policy_has(policy, config, IS_PACKED)
                               ? leaf_item_at(leaf, slot, config->layout.size)
                               : leaf_linked_entry(leaf, slot);
    assume(entry != NULL);
    return entry;
}

ALWAYS_INLINE enum generation leaf_generation(const struct leaf *leaf)
{
    return likely(leaf->depth <= HASH_DEPTH) ? GENERATION_FIRST : GENERATION_LAST;
}

ALWAYS_INLINE bool leaf_is_list(const struct leaf *leaf)
{
    return unlikely(leaf->depth == LIST_DEPTH);
}

/* For a family that is not packed. A list's is never used. */
ALWAYS_INLINE struct lineage *leaf_lineage(const struct leaf *leaf)
{
    return (void *)leaf_item_at(leaf, leaf->capacity, sizeof(uint8_t *));
}

/* For a leaf that has stamps. */
ALWAYS_INLINE uint8_t *leaf_stamp_bytes(const struct config *config, const struct leaf *leaf,
                                        size_t slot)
{
    return leaf_item_at(leaf, leaf->capacity, config->layout.size) + slot * sizeof(uint64_t);
}

/*
 * An entry, with what tells it from another for the same key. A union must know whether two
 * versions still share an entry, or have each been given an equal one. So a packed entry that is
 * written while its version has relatives gets the family's next stamp. Otherwise 0 will do, since
 * no other entry for that key is left. Maps that are built by `set` thus have no stamps.
 */
struct item {
    uint8_t *entry; /* NULL for none */
    uint64_t stamp;
};

ALWAYS_INLINE struct item leaf_read(const struct config *config, const struct leaf *leaf,
                                    size_t slot)
{
    return (struct item){leaf_entry_at(GENERIC_POLICY, config, leaf, slot),
                         leaf->has_stamps ? load64(leaf_stamp_bytes(config, leaf, slot)) : 0};
}

/* Leaves the tag and the counts alone. The leaf has stamps, unless the item's is 0. */
ALWAYS_INLINE void leaf_write(const struct config *config, const struct leaf *leaf, size_t slot,
                              struct item item)
{
    if (!config_has(config, IS_PACKED)) {
        store_pointer(leaf_item_at(leaf, slot, sizeof item.entry), item.entry);
        return;
    }
    const size_t size = config->layout.size;
    if (size == 16)
        memcpy(leaf_item_at(leaf, slot, 16), item.entry, 16);
    else
        bytes_copy(leaf_item_at(leaf, slot, size), item.entry, size);
    if (leaf->has_stamps)
        store64(leaf_stamp_bytes(config, leaf, slot), item.stamp);
}

ALWAYS_INLINE void leaf_append(const struct config *config, struct leaf *leaf, uint8_t tag,
                               struct item item)
{
    const size_t slot = leaf->count++;
    assume(slot < leaf->capacity);
    if (likely(slot < LEAF_SLOTS))
        leaf->tags[slot] = tag;
    leaf_write(config, leaf, slot, item);
}

#endif
