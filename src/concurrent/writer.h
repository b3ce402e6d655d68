/* A thread that has claimed a workspace. */
#ifndef HTRIE_CONCURRENT_WRITER_H
#define HTRIE_CONCURRENT_WRITER_H

#include "concurrent/search.h"

struct writer {
    htrie_concurrent *map;
    struct workspace *workspace;
};

/* Both are for what no other thread has seen, or can still see. */
static inline void entry_free(struct writer writer, uint8_t *entry)
{
    hti_cell_free(writer.workspace, FOR_ENTRIES, entry,
                  entry_offset(&writer.map->config.layout, entry),
                  entry_cell_size(writer.map, entry));
}

static inline void node_free(struct writer writer, link_t link)
{
    if (link != 0)
        hti_cell_free(writer.workspace, FOR_NODES,
                      (uint8_t *)(link_header(link) + 1) - node_front(link),
                      (uint16_t)link_header(link)->offset, node_size(link));
}

/* ---- retire.c ---- */

/* Makes room to retire one thing. It comes before the change, after which nothing may fail. */
bool hti_retire_reserve(struct workspace *workspace);

/* `bytes` is the memory that goes with it. */
void hti_retire(struct workspace *workspace, struct retired item, size_t bytes);

/* Stamps the open bags. Returns how many items they had. */
size_t hti_retire_seal(struct writer writer);

/* Releases and frees about `budget` items from before the horizon, or as many as there are. If
 * the thread is cancelled in a callback, the workspace is given up in good order. */
void hti_retire_reclaim(struct writer writer, uint64_t horizon, size_t budget);

/* ---- reclaim.c ---- */

/* Whether enough has been retired to be worth a scan. */
bool hti_reclaim_is_due(struct writer writer);

/* These two are called with no workspace claimed, and outside the caller's own guard. */
void hti_reclaim_some(struct writer writer);
void hti_reclaim_all(htrie_concurrent *map, bool thorough);

/* Whether this thread may be holding the horizon back itself, or is inside a release callback. */
bool hti_reclaim_is_blocked_by_caller(const htrie_concurrent *map);

/* ---- reshape.c ---- */

/* An empty leaf with room to spare for `count` entries; or 0. */
link_t hti_leaf_build(struct writer writer, size_t count, unsigned level);

/* Adds an entry to a leaf that no other thread can see yet. */
void hti_leaf_preload(link_t leaf, slot_t slot, uint32_t hash);

/*
 * Replaces the node at a level of the path by its successor or, if a node above is frozen and in
 * the way, that one. On return someone has made progress, unless it is false: out of memory.
 */
bool hti_trie_rebuild(struct writer writer, const struct path *path, unsigned level);

/* Drops the branches on the path that have become empty. False if it ran out of memory. */
bool hti_trie_prune(struct writer writer, const struct path *path);

#endif
