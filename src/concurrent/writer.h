/* A thread in the middle of a change: under a guard, and with a workspace. */
#ifndef HTRIE_CONCURRENT_WRITER_H
#define HTRIE_CONCURRENT_WRITER_H

#include "concurrent/search.h"

struct writer {
    htrie_concurrent *map;
    struct workspace *workspace;
};

static inline void *writer_alloc(struct writer writer, size_t size)
{
    return hti_cell_alloc(&writer.map->workspaces, writer.workspace, size);
}

/* For a cell that no other thread has seen, or can still see. */
static inline void writer_free(struct writer writer, void *cell, size_t size)
{
    hti_cell_free(&writer.map->workspaces, writer.workspace, cell, size);
}

/* ---- limbo.c ---- */

enum retiree {
    RETIRE_CELL,  /* a node, or an entry whose value lives on */
    RETIRE_ENTRY, /* an entry with its value */
    RETIRE_VALUE, /* a pointer value alone */
    RETIRE_LEAF,  /* a leaf with the entries that it marks as left behind */
};

/* Makes room to retire one thing. It comes before the change, after which nothing may fail. */
bool hti_limbo_reserve(struct writer writer);
void hti_limbo_retire(struct writer writer, enum retiree kind, void *what, size_t size);

/* Counts memory that will go with the thing last retired. */
void hti_limbo_weigh(struct writer writer, size_t bytes);

/* How much may be retired between collections. Each thing weighs its size, or a fair minimum. */
#ifdef HTRIE_TINY_NODES
enum { LIMBO_LEAST_WEIGHT = 1, LIMBO_DUE = 1 };
#else
enum { LIMBO_LEAST_WEIGHT = 128, LIMBO_DUE = 512 * LIMBO_LEAST_WEIGHT }; /* spreads one barrier */
#endif

/* Frees some of what readers have moved on from, and says whether there was any. Call it outside
 * the writer's own guard. */
bool hti_limbo_collect(struct writer writer);

/* Frees everything, when there can be no readers. */
void hti_limbo_drain(struct writer writer);

/* ---- reshape.c ---- */

/* An empty leaf with room to spare for `count` entries; or 0. */
link_t hti_leaf_build(struct writer writer, size_t count, unsigned level);

/* Adds an entry to a leaf that no other thread can see yet. */
void hti_leaf_preload(link_t leaf, const uint8_t *entry, uint32_t hash);

/*
 * Replaces the node at a level of the trail by its successor or, if a node above is frozen and in
 * the way, that one. On return someone has made progress, unless it is false: out of memory.
 */
bool hti_trie_rebuild(struct writer writer, const struct trail *trail, unsigned level);

/* Notes a removal from the trail's leaf. Rebuilds that if it has become sparse, or if told to, and
 * drops the branches that this empties. */
void hti_trie_tidy(struct writer writer, const struct trail *trail, bool rebuild);

#endif
