/* Making, linking and reshaping the nodes of a hash trie. None of it changes the contents. */
#ifndef HTRIE_MAP_NODES_H
#define HTRIE_MAP_NODES_H

#include "map/trie.h"

/* Where a key is, or where the search for it ended. */
struct position {
    uint8_t *entry;    /* NULL if the key is absent */
    htrie_probe_ home; /* at the key's home group; its leaf is NULL in an empty map */
    size_t slot;
    uint32_t digest;    /* in the leaf's generation */
    uint64_t pseudokey; /* as far as the leaf's depth, at least */
    bool gave_up;       /* the key may be in the map all the same */
};

ALWAYS_INLINE struct leaf *position_leaf(const struct position *at)
{
    return at->home.leaf;
}

/* ---- branch.c ---- */

/* Sets the view by a root, which may be 0. */
void hti_trie_set_root(htrie *map, node_t root);

/* The start of a search in a trie that is not flat. `hash` is of the first generation. */
struct position hti_trie_descend(const htrie *map, struct key key, uint64_t hash);

struct path {
    struct leaf *leaf;
    uint64_t start; /* the first pseudokey that the leaf covers */
    unsigned levels;
    struct branch *branches[MAX_BRANCHES];
};

/* `root` is not 0. */
void hti_path_find(node_t root, uint64_t pseudokey, struct path *path);

/* The branch that is `up` levels above the leaf, or NULL. */
static inline struct branch *path_above(const struct path *path, unsigned up)
{
    return path->levels >= up ? path->branches[path->levels - up] : NULL;
}

static inline uint64_t path_end(const struct path *path)
{
    return path->start + depth_span(path->leaf->depth);
}

/* Goes through all the leaves, lists included, from a path whose leaf is NULL. False at the end. */
bool hti_path_next(node_t root, struct path *path);

/* Points at `node` the links that it covers, in `parent` or, if that is NULL, the root. */
void hti_trie_link(htrie *map, struct branch *parent, uint64_t pseudokey, node_t node);

/* Each returns false if there is no memory. The first puts a branch above the path's leaf, and the
 * second gives the path's last branch twice or half its links. */
bool hti_branch_add(htrie *map, const struct path *path);
bool hti_branch_resize(htrie *map, const struct path *path, unsigned bits);

/* ---- leaf.c ---- */

/* An empty leaf of the first generation and depth 0; or NULL. */
struct leaf *hti_leaf_make(htrie *map, size_t groups, size_t limit);
void hti_leaf_free(htrie *map, struct leaf *leaf);
size_t hti_leaf_size(const htrie *map, const struct leaf *leaf);

/* Adds all the entries of a leaf to another of its generation, and leaves the first as it is. */
void hti_leaf_rehash(const htrie *map, struct leaf *to, const struct leaf *from);

/* The same from a full-size leaf of the first generation to an empty one of the last. */
void hti_leaf_rehash_last(const htrie *map, struct leaf *to, const struct leaf *from);

/* As hti_leaf_rehash, to a sibling that is at least as large. */
void hti_leaf_merge(const htrie *map, struct leaf *to, const struct leaf *from);

/* For a leaf whose depth has changed, though no entry has moved. */
void hti_leaf_forget_hints(const htrie *map, struct leaf *leaf);

/* Where the entries of a full-size leaf belong. A callback may read the map, so every hash is
 * taken before anything moves. */
struct survey {
    uint32_t digests[MAX_SLOTS]; /* only for the slots that had no hint */
    uint8_t hints[MAX_SLOTS];    /* 0 only for strays */
    bool any_low;                /* whether some entry has a 0 in the bit at the leaf's depth, */
    bool any_high;               /* and whether some entry has a 1 */
};

void hti_leaf_survey(const htrie *map, const struct leaf *leaf, struct survey *restrict survey);

/* Moves the high entries to an empty full-size leaf. Both leaves have their new depth. */
void hti_leaf_split(const htrie *map, struct leaf *low, struct leaf *high,
                    const struct survey *survey);

/* ---- grow.c ---- */

/* Where an absent key goes: to its leaf, or to the first of that leaf's list that has room. */
struct position hti_trie_position_for(const htrie *map, struct key key, uint64_t hash);

/* Replaces a root that is a leaf of less than the full size with the next larger one, for more keys
 * of about this length. False if there is no memory. */
bool hti_trie_enlarge_root(htrie *map, size_t len);

/* After a search for an absent key: reshapes the trie until the position's leaf has room. In a
 * packed map this moves entries, so `key` may not be in one. */
htrie_status hti_trie_make_room(htrie *map, struct key key, uint64_t hash, struct position *at);

/* Gives the trie the shape that this many entries will need. They may then come in any order; in
 * order of pseudokey, they would otherwise look like a skewed hash, and keep the root narrow. With
 * `sure`, leaves are split if they might overflow, and otherwise only if they most likely will. */
htrie_status hti_trie_reserve(htrie *map, size_t entries, bool sure);

/* The same for a new map that will take the place of `old`. It keeps the last secret, by which a
 * scan may have stopped among colliding keys. */
htrie_status hti_trie_reserve_like(htrie *map, const htrie *old);

/* ---- shrink.c ---- */

/* Whether the next removal may make the leaf worth merging. */
ALWAYS_INLINE bool leaf_gets_sparse(struct policy policy, const htrie *map, const struct leaf *leaf)
{
#ifdef HTRIE_TINY_NODES
    (void)policy, (void)map;
    return leaf->count <= LEAF_MAX / 4 && leaf->count % 4 == 1;
#else
    return policy_has(policy, &map->store.config, IS_PACKED)
               ? htrie_gets_sparse_(leaf->count, HTRIE_SPARSE_)
               : htrie_gets_sparse_(leaf->count, 2 * HTRIE_SPARSE_);
#endif
}

/* Ends a removal from a leaf that is now sparse, and returns HTRIE_OK. It needs no memory, though
 * it may use some. */
htrie_status hti_trie_shrink(htrie *map, const struct leaf *leaf, uint64_t pseudokey);

/* Merges all the leaves that can be. */
void hti_trie_shrink_all(htrie *map);

#endif
