/* Making, owning and reshaping nodes. It all needs the lock, unless the family is one. A step that
 * returns false or NULL had no memory, and has moved no entry. */
#ifndef HTRIE_PERSISTENT_NODES_H
#define HTRIE_PERSISTENT_NODES_H

#include "persistent/search.h"

/* ---- branch.c ---- */

/* The way down to a pseudokey's leaf, through branches that the version owns. */
struct path {
    htrie_persistent *map;
    uint64_t pseudokey;
    unsigned levels;
    link_t *branches[MAX_LEVELS]; /* the link that leads to each */
};

/* Copies the branches that are shared. The leaf's count then says whether that is. */
bool hti_path_own(struct path *path, htrie_persistent *map, uint64_t pseudokey);

/* Points at `link` all that a node at this depth fills, in the last branch or else the root. */
void hti_path_link(const struct path *path, uint64_t pseudokey, unsigned depth, link_t link);

/* Whether the last branch has nothing there. If so, the version may now put something there. */
bool hti_path_claim(const struct path *path, uint64_t pseudokey, unsigned depth);

/* Gives the last branch another width, in which its children must fit. */
bool hti_path_resize(const struct path *path, unsigned lacks);

/* With no children, and a count of one; or 0. */
link_t hti_branch_make(struct family *family, unsigned lacks);

/* It has left its lineage, or never had one. */
ALWAYS_INLINE void branch_free(struct family *family, link_t branch)
{
    family_free(family, link_branch(branch), link_branch(branch)->offset,
                branch_size(link_lacks(branch)));
}

/* ---- leaf.c ---- */

/* An empty one, with a count of one and room for at least so many items. */
struct leaf *hti_leaf_new(struct family *family, size_t items, unsigned depth, bool has_stamps);

ALWAYS_INLINE size_t leaf_size_for(const struct config *config, size_t capacity, bool has_stamps)
{
    if (!config_has(config, IS_PACKED))
        return sizeof(struct leaf) + capacity * sizeof(uint8_t *) + sizeof(struct lineage);
    return sizeof(struct leaf) +
           capacity * (config->layout.size + (has_stamps ? sizeof(uint64_t) : 0));
}

/* It has left its lineage, or never had one. */
ALWAYS_INLINE void leaf_free(struct family *family, struct leaf *leaf)
{
    family_free(family, leaf, leaf->offset,
                leaf_size_for(&family->config, leaf->capacity, leaf->has_stamps));
}

/* Puts in the place of the path's leaf a copy that is the version's own, with room for so many
 * items. */
struct leaf *hti_leaf_replace(const struct path *path, struct leaf *leaf, size_t items,
                              bool has_stamps);

/* The path's leaf, or such a copy if that is shared or has no room for `more` items or the stamp.
 */
ALWAYS_INLINE struct leaf *leaf_own(const struct path *path, struct leaf *leaf, size_t more,
                                    uint64_t stamp)
{
    if (leaf->refs == 1 && leaf->count + more <= leaf->capacity && (stamp == 0 || leaf->has_stamps))
        return leaf;
    return hti_leaf_replace(path, leaf, leaf->count + more, leaf->has_stamps || stamp != 0);
}

/* Lets an own leaf change a slot. A linked entry's count then says whether that is shared. */
ALWAYS_INLINE void leaf_own_slot(const struct family *family, const struct leaf *leaf, size_t slot)
{
    if (family_is_packed(family) || leaf_is_list(leaf) || family_is_one(family))
        return;
    const uint32_t gained = lineage_part(leaf_lineage(leaf), (positions_t)1 << slot);
    if (gained != 0 && slot < leaf->count)
        entry_retain(family, leaf_linked_entry(leaf, slot), gained);
}

/* All those steps, for a key that is there: its leaf, in which the version now owns the slot. */
ALWAYS_INLINE struct leaf *path_own_slot(struct path *path, htrie_persistent *map,
                                         const struct position *at, uint64_t stamp)
{
    struct leaf *const leaf =
        hti_path_own(path, map, at->pseudokey) ? leaf_own(path, at->leaf, 0, stamp) : NULL;
    if (leaf != NULL)
        leaf_own_slot(map->family, leaf, at->slot);
    return leaf;
}

/* Gives up a count on a leaf whose items have been written to others, and counts those. */
void hti_leaf_hand_over(struct family *family, struct leaf *leaf);

/* ---- grow.c ---- */

/* How a full leaf and one more key are shared out. */
struct split {
    uint64_t pseudokey;           /* the new key's, as far as `depth` at least */
    unsigned depth;               /* of the new leaves */
    uint32_t others;              /* a bit for each slot that does not go with the new key */
    uint8_t tags[LEAF_SLOTS + 1]; /* of the new leaves' generation; the new key's comes last */
};

/* It may call the hash callback, and so comes before the lock. */
void hti_split_plan(struct split *split, const htrie_persistent *map, const struct position *at,
                    struct key key);

/* Each adds an item: to the path's full leaf, and where the path ends at nothing. */
bool hti_path_split(struct path *path, struct leaf *leaf, const struct split *split,
                    struct item item);
bool hti_path_plant(const struct path *path, uint8_t tag, struct item item);

/* ---- shrink.c ---- */

/* A leaf with so few items joins its sibling, if they have twice as many together at most. The
 * result is then seven inserts away from a split. */
enum { SPARSE_LEAF = 5 };

/* After a removal from the path's own leaf. It needs no memory, though it may use some. */
void hti_path_shrink(struct path *path, struct leaf *leaf);

#endif
