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

/* Relaxed: the compare-and-swap that publishes the leaf orders these. */
ALWAYS_INLINE void slot_preload(_Atomic slot_t *place, slot_t slot)
{
    atomic_store_explicit(place, slot, memory_order_relaxed);
}

ALWAYS_INLINE void pair_preload(struct pair *pair, uint64_t key, uint64_t word)
{
    atomic_store_explicit(&pair->key, key, memory_order_relaxed);
    atomic_store_explicit(&pair->value, word, memory_order_relaxed);
}

/* ---- retire.c ---- */

/* Makes room to retire one thing. It comes before the change, after which nothing may fail. */
bool hti_retire_reserve(struct workspace *workspace);

/* `bytes` is the memory that goes with it. */
void hti_retire(struct workspace *workspace, struct retired item, size_t bytes);

/* Stamps the open bags. */
void hti_retire_seal(struct writer writer);

/* Releases and frees about `budget` items from before the horizon, or as many as there are, and
 * returns how many. If the thread is cancelled in a callback, the workspace is given up in good
 * order. */
size_t hti_retire_reclaim(struct writer writer, uint64_t horizon, size_t budget);

/* ---- reclaim.c ---- */

/* Whether enough has been retired to be worth a scan. */
bool hti_reclaim_is_due(struct writer writer);

/* About the most items that a call on one key reclaims at a go. It is several times what calls for
 * a scan, so that a backlog shrinks. */
enum { RECLAIM_BUDGET = 2048 };

/* These two are called with no workspace claimed, and outside the caller's own guard. The second
 * goes through every workspace, and returns whether it used up its budget. */
void hti_reclaim_some(struct writer writer);
bool hti_reclaim_all(htrie_concurrent *map, bool thorough, size_t budget);

/* Whether this thread may be holding the horizon back itself, or is inside a release callback. */
bool hti_reclaim_is_blocked_by_caller(const htrie_concurrent *map);

/* ---- reshape.c ---- */

/* An empty leaf with room to spare for `count` entries; or 0. */
link_t hti_leaf_build(struct writer writer, size_t count, unsigned level);

/* Takes a slot in a leaf that no other thread can see yet, and returns its number. */
size_t hti_leaf_preload(link_t leaf, uint32_t hash);

/* For a node that no other thread has seen, or can still see; or 0. */
void hti_node_free(struct writer writer, link_t link);

/* The same for a branch whose children are all leaves, and for those. */
void hti_branch_free_with_leaves(struct writer writer, link_t branch);

/*
 * Replaces the node at a level of the path by its successor or, if a node above is frozen and in
 * the way, that one. On return someone has made progress, unless it is false: out of memory.
 */
bool hti_trie_rebuild(struct writer writer, const struct path *path, unsigned level);

/* Drops the branches on the path that have become empty, and if `merging`, makes those that hold
 * little into single leaves. False if it ran out of memory. */
bool hti_trie_prune(struct writer writer, const struct path *path, bool merging);

#endif
