/*
 * A link is a node's reference, with a mark in place of its low three bits. Nodes start on a cache
 * line, so those bits follow from the rest. The mark tells a search what it will find, and so what
 * to fetch, before the node's first line has come.
 */
#ifndef HTRIE_ORDERED_LINK_H
#define HTRIE_ORDERED_LINK_H

#include "memory/pool.h"

typedef ref_t link_t; /* 0: none */

enum {
    LINK_BOTTOM = 1, /* to a leaf or a table */
    LINK_PACKED = 2, /* to a kind of node that only a packed map has */
    LINK_OTHER = 4,
    LINK_MARKS = LINK_BOTTOM | LINK_PACKED | LINK_OTHER,
};

enum link_mark {
    TO_INNER = LINK_OTHER,
    TO_WIDE_INNER = LINK_OTHER | LINK_PACKED,
    TO_LEAF = LINK_BOTTOM,
    TO_TABLE = LINK_BOTTOM | LINK_OTHER,
    TO_PACKED_LEAF = LINK_BOTTOM | LINK_PACKED,
    TO_LARGE_LEAF = LINK_BOTTOM | LINK_PACKED | LINK_OTHER,
};

_Static_assert((LINK_MARKS + 1) * REF_UNIT == CACHE_LINE, "a mark moves a link within its line");

ALWAYS_INLINE link_t link_make(ref_t ref, enum link_mark mark)
{
    return (ref & ~(ref_t)LINK_MARKS) | mark;
}

ALWAYS_INLINE enum link_mark link_mark(link_t link)
{
    return (enum link_mark)(link & LINK_MARKS);
}

ALWAYS_INLINE bool link_is_inner(link_t link)
{
    return (link & LINK_BOTTOM) == 0;
}

ALWAYS_INLINE bool link_is_packed_leaf(link_t link)
{
    return (link & TO_PACKED_LEAF) == TO_PACKED_LEAF;
}

/* `mark` is the link's. It saves an instruction to have it as a constant. */
ALWAYS_INLINE void *link_target_as(const struct pool *pool, link_t link, unsigned mark)
{
    const uintptr_t in_line = (uintptr_t)pool_at(pool, link) + (LINK_MARKS - mark) * REF_UNIT;
    return (void *)(in_line & ~(uintptr_t)(CACHE_LINE - 1));
}

ALWAYS_INLINE void *link_target(const struct pool *pool, link_t link)
{
    return link_target_as(pool, link | LINK_MARKS, LINK_MARKS);
}

static inline struct cell link_cell(const struct pool *pool, link_t link)
{
    const ref_t floor = link & ~(ref_t)LINK_MARKS;
    uint8_t *const at = link_target(pool, link);
    return (struct cell){at, floor + (ref_t)(at - pool_at(pool, floor)) / REF_UNIT};
}

#endif
