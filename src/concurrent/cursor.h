/*
 * Going through the nodes and entries under a guard, beside writers.
 *
 * Each link is read once, and the leaves so found cover each hash once. Such a leaf may be frozen
 * and replaced meanwhile, but a key that stays in the map stays in its slot there too.
 */
#ifndef HTRIE_CONCURRENT_CURSOR_H
#define HTRIE_CONCURRENT_CURSOR_H

#include "concurrent/map.h"

/* An iterator's opaque words hold one. */
struct MAY_ALIAS cursor {
    const htrie_concurrent *map;
    link_t link;                /* the current node, or 0 at the end */
    uint32_t slot;              /* in a leaf, the next to look at */
    uint8_t level;              /* the branches above it */
    uint8_t next[MAX_BRANCHES]; /* in each, the index after the one taken */
    link_t branches[MAX_BRANCHES];
};

static inline struct cursor cursor_start(const htrie_concurrent *map)
{
    return (struct cursor){.map = map, .link = atomic_load(&map->root)};
}

/* To the next node, in preorder. */
void hti_cursor_advance(struct cursor *cursor);

/* Visits the entries of the current node, if it is a leaf. */
int hti_cursor_visit(const struct cursor *cursor, htrie_walk_fn visit, void *ctx);

/* To the next live entry, in whichever leaf. At the end there is none. */
struct snapshot hti_cursor_next(struct cursor *cursor);

#endif
