/* What growing and shrinking share: getting nodes, linking them, and laying leaves out afresh. */
#ifndef HTRIE_MAP_RESHAPE_H
#define HTRIE_MAP_RESHAPE_H

#include "map/index.h"

/* ---- spares.c ---- */

/* Aligned to a cache line; or NULL. */
void *hti_node_draw(htrie *map, size_t size);
void hti_node_retire(struct index *index, void *node, size_t size);

static inline void leaf_retire(struct index *index, struct leaf *leaf)
{
    hti_node_retire(index, group_tags(leaf, leaf->mask), leaf_size(leaf->mask + 1U));
}

/* ---- reshape.c ---- */

/* Entries on their way from one layout to the next. */
struct movers {
    size_t count;
    ref_t refs[LEAF_MAX + GROUP_SLOTS]; /* gathering writes whole groups */
    uint32_t places[LEAF_MAX];
    uint8_t tags[LEAF_MAX + GROUP_SLOTS];
};

/* An empty leaf of the first generation that covers everything; or NULL. */
struct leaf *hti_leaf_make(htrie *map, unsigned groups);

/* Appends a leaf's entries, and leaves the leaf as it is. */
void hti_leaf_gather(const htrie *map, const struct leaf *leaf, struct movers *movers);

/* Empties two leaves, and deals the movers out: to `set` if their place has `bit`, else to
 * `clear`. With a `bit` of 0, the two are one leaf. */
void hti_leaves_refill(htrie *map, const struct movers *movers, uint32_t bit, struct leaf *clear,
                       struct leaf *set);

/* Points at `node` the slots that it covers, in `parent` or, if that is NULL, the root. */
void hti_index_link(struct index *index, struct branch *parent, uint64_t position, slot_t node);

/* The branch that is `up` levels above the trail's leaf, or NULL. */
static inline struct branch *trail_above(const struct trail *trail, unsigned up)
{
    return trail->levels >= up ? trail->branches[trail->levels - up] : NULL;
}

static inline void leaf_take_over(struct leaf *leaf, const struct leaf *from)
{
    leaf->start = from->start;
    leaf->depth = from->depth;
    leaf->generation = from->generation;
}

ALWAYS_INLINE uint32_t entry_place(const struct config *config, enum generation generation,
                                   const uint8_t *entry)
{
    if (config->layout.has_word)
        return entry_word(&config->layout, entry);
    return hash_place(config_hash_entry(config, generation, entry));
}

#endif
