/* A thread that has claimed a workspace. */
#ifndef HTRIE_CONCURRENT_WRITER_H
#define HTRIE_CONCURRENT_WRITER_H

#include "concurrent/search.h"

struct writer {
    htrie_concurrent *map;
    struct workspace *workspace;
};

/* For what no other thread has seen, or can still see. */
static inline void entry_free(struct writer writer, uint8_t *entry)
{
    hti_cell_free(writer.workspace, FOR_ENTRIES, entry,
                  entry_offset(&writer.map->config.layout, entry),
                  entry_cell_size(writer.map, entry));
}

/* ---- dispose.c ---- */

/* In a retired item, `releases` is what is still to be released, of RELEASES. */
enum retired_kind {
    RETIRED_VALUE, /* a pointer value alone */
    RETIRED_ENTRY,
    RETIRED_NODE,
    RETIRED_LEAF_AND_ENTRIES, /* those that it marks as left behind */
    RETIRED_BRANCH_AND_LEAVES,
};

_Static_assert(MAX_BRANCHES + 3 <= BAG_MARGIN, "a value, an entry, a leaf and the branches above");

void hti_dispose(void *map, struct workspace *workspace, struct retired *item);

static inline struct disposer map_disposer(htrie_concurrent *map)
{
    return (struct disposer){hti_dispose, map, config_has(&map->config, RELEASES)};
}

static inline bool map_reclaim_all(htrie_concurrent *map, bool thorough, size_t budget)
{
    const struct disposer disposer = map_disposer(map);
    return hti_reclaim_all(&map->domain, &disposer, thorough, budget);
}

/* ---- node.c ---- */

/* The size of leaf in which so many entries start out at most half full. */
static inline unsigned bits_for(size_t count)
{
    unsigned bits = LEAF_MIN_BITS;
    while (bits < LIST_MAX_BITS && count > ((size_t)1 << bits) / 2)
        bits++;
    return bits;
}

/* These three give a node that is not yet set up, or 0. The last is the standby for an old leaf. */
link_t hti_branch_alloc(struct writer writer);
link_t hti_leaf_alloc(struct writer writer, size_t count, unsigned level);
link_t hti_leaf_borrow(htrie_concurrent *map, link_t old);

/* Empties a leaf that will be preloaded with `count` entries, and returns it. It may be 0. */
link_t hti_leaf_init(const htrie_concurrent *map, link_t leaf, size_t count);

static inline link_t leaf_build(struct writer writer, size_t count, unsigned level)
{
    return hti_leaf_init(writer.map, hti_leaf_alloc(writer, count, level), count);
}

/* For a node that no other thread has seen, or can still see; or 0. */
void hti_node_free(struct writer writer, link_t link);

/* The same for a branch whose children are all leaves, and for those. */
void hti_branch_free_with_leaves(struct writer writer, link_t branch);

/* ---- rebuild.c and merge.c ---- */

/*
 * Replaces the node at a level of the path by its successor or, if a node above is frozen and in
 * the way, that one. If it returns true, someone has made progress. False means that memory ran
 * out: the node is as it was, or its successor is a crowded leaf.
 */
bool hti_trie_rebuild(struct writer writer, const struct path *path, unsigned level);

/* Drops the branches on the path that have become empty, and if `merging`, makes those that hold
 * little into single leaves. False if it ran out of memory. */
bool hti_trie_prune(struct writer writer, const struct path *path, bool merging);

#endif
