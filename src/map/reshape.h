/* What growing and shrinking share: making nodes, linking them, and moving items between leaves. */
#ifndef HTRIE_MAP_RESHAPE_H
#define HTRIE_MAP_RESHAPE_H

#include "map/index.h"

/* ---- reshape.c ---- */

/*
 * The most entries that a leaf of this many groups takes. Below the full size, a leaf of references
 * doubles just past half full: an empty slot costs 6 bytes, and then a group hardly ever overflows.
 */
static inline size_t groups_limit(const htrie *map, size_t groups)
{
    const size_t full = LEAF_MAX * groups / MAX_GROUPS;
    if (groups == 1 || groups == MAX_GROUPS)
        return groups == 1 ? GROUP_SLOTS : LEAF_MAX;
    const bool packed = config_has(&map->store.config, IS_PACKED);
    return max_size(packed ? full : min_size(full, groups * GROUP_SLOTS * 65 / 128),
                    GROUP_SLOTS + 1);
}

/* The next size of leaf. Two groups are worth having only if each slot has room for an entry. */
static inline size_t groups_after(const htrie *map, size_t groups)
{
    return groups == 1 && !config_has(&map->store.config, IS_PACKED) ? 4 : 2 * groups;
}

/* An empty leaf of the first generation that covers everything; or NULL. `limit` is FIRST_SLOTS or
 * the groups' own. */
struct leaf *hti_leaf_make(htrie *map, size_t groups, size_t limit);
void hti_leaf_free(htrie *map, struct leaf *leaf);
size_t hti_leaf_size(const htrie *map, const struct leaf *leaf);

/* With no slot set yet; or NULL. */
struct branch *hti_branch_make(htrie *map, unsigned depth, unsigned bits);

/* Points at `node` the slots that it covers, in `parent` or, if that is NULL, the root. */
void hti_index_link(htrie *map, struct branch *parent, uint64_t position, slot_t node);

/* The branch that is `up` levels above the trail's leaf, or NULL. */
static inline struct branch *trail_above(const struct trail *trail, unsigned up)
{
    return trail->levels >= up ? trail->branches[trail->levels - up] : NULL;
}

/* Tells the root, if it is on the trail, how deep a branch ends. */
static inline void note_depth(const struct trail *trail, const struct branch *branch)
{
    if (trail->levels != 0 && branch->depth != 0)
        trail->branches[0]->deepest =
            (uint8_t)max_size(trail->branches[0]->deepest, branch_end(branch));
}

/* Puts a branch of twice or half the slots in the place of the trail's last. False if there is no
 * memory. */
bool hti_branch_resize(htrie *map, const struct trail *trail, unsigned bits);

static inline void leaf_take_over(struct leaf *leaf, const struct leaf *from)
{
    leaf->start = from->start;
    leaf->depth = from->depth;
    leaf->generation = from->generation;
}

/* ---- move.c ---- */

/* Where the entries of a leaf belong, by group and slot. A callback may read the map, so every
 * hash is taken before anything moves. */
enum { SURVEY_SLOTS = GROUP_SLOTS + 1 };
struct survey {
    uint32_t places[MAX_GROUPS * SURVEY_SLOTS]; /* anything, for a free slot */
    uint16_t high[MAX_GROUPS];   /* the slots whose place has the bit that parts them */
    uint16_t astray[MAX_GROUPS]; /* the slots that are not in their home group */
    uint32_t hints[MAX_GROUPS];  /* for the split after this one */
    size_t highs;
    bool hinted; /* the slots that have a hint were not read, and have no place */
};

void hti_leaf_survey(const htrie *map, const struct leaf *leaf, struct survey *survey,
                     bool use_hints);

/* Fills in the rest of a survey, for parting the entries by one bit of their place. */
void hti_survey_sides(struct survey *restrict survey, const struct leaf *leaf, uint32_t bit);

/* Adds all the entries of a surveyed leaf to another, and leaves the first as it is. */
void hti_leaf_pour(const htrie *map, struct leaf *to, const struct leaf *from,
                   const struct survey *survey);

/* The same for an empty leaf of twice the groups, and a survey by the next bit of the home group.
 */
void hti_leaf_double(const htrie *map, struct leaf *to, const struct leaf *from,
                     const struct survey *survey);

/* Moves the high entries of a surveyed leaf, or the others, to an empty one. */
void hti_leaf_part(const htrie *map, struct leaf *to, struct leaf *from,
                   const struct survey *survey, bool high);

#endif
