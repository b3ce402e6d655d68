/*
 * How copies of a node share their counts.
 *
 * Nodes and entries count the links to them. Copying a node would mean counting up all its
 * children, each a cache miss, only to count them down when the old version goes. So a node and its
 * copies stand in a row, and neighbours that have the same link at a position hold one count on it
 * between them:
 *
 *      node       copy       copy of that
 *     [ a ] ---- [ a ] ---- [ a ]          a has one count
 *     [ b ]      [ x ] ---- [ x ]          b and x have one each
 *     [ c ] ---- [ c ]      [ y ]          and so have c and y
 *
 * A copy then costs no count, and a change or a death only those at the positions that differ.
 */
#ifndef HTRIE_PERSISTENT_LINEAGE_H
#define HTRIE_PERSISTENT_LINEAGE_H

#include "base/compiler.h"

/* A bit for each position of a node. */
typedef uint64_t positions_t;

#define ALL_POSITIONS UINT64_MAX

/* Only changes read it, under the family's lock. */
struct lineage {
    struct lineage *before;
    struct lineage *after;
    positions_t apart; /* from the node before; all of them if there is none */
};

#define NO_LINEAGE ((struct lineage){.apart = ALL_POSITIONS})

ALWAYS_INLINE void lineage_tell_neighbours(struct lineage *node)
{
    if (node->before != NULL)
        node->before->after = node;
    if (node->after != NULL)
        node->after->before = node;
}

ALWAYS_INLINE void lineage_copy(struct lineage *copy, struct lineage *original)
{
    *copy = (struct lineage){original, original->after, 0};
    lineage_tell_neighbours(copy);
}

ALWAYS_INLINE void lineage_move(struct lineage *to, const struct lineage *from)
{
    *to = *from;
    lineage_tell_neighbours(to);
}

/* Lets a node change the link that it has at these positions. Returns how many counts that link
 * must gain, so that the node has one of its own. */
ALWAYS_INLINE uint32_t lineage_part(struct lineage *node, positions_t positions)
{
    uint32_t gained = (node->apart & positions) == 0;
    node->apart |= positions;
    if (node->after != NULL) {
        gained += (node->after->apart & positions) == 0;
        node->after->apart |= positions;
    }
    return gained;
}

/* Takes a node out of its row. Returns the positions at which it has a count of its own; its
 * neighbours keep the others. */
ALWAYS_INLINE positions_t lineage_leave(const struct lineage *node)
{
    if (node->before != NULL)
        node->before->after = node->after;
    if (node->after == NULL)
        return node->apart;
    const positions_t own = node->apart & node->after->apart;
    node->after->before = node->before;
    node->after->apart |= node->apart;
    return own;
}

#endif
