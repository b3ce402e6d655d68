/*
 * HTRIE_INSERTION_ORDER: a doubly linked list through the entries, whose extra bytes end in the
 * references of their two neighbours. The list's own books follow the handle.
 *
 * A cursor holds the reference of its next entry, which a visitor may remove. Cursors own nothing,
 * so the map cannot tell them. It logs the last few entries that left their place, and a cursor
 * reads the log.
 */
#ifndef HTRIE_MAP_ORDER_H
#define HTRIE_MAP_ORDER_H

#include "map/index.h"

enum age { OLDER, NEWER };

static inline enum age other_end(enum age end)
{
    return end == OLDER ? NEWER : OLDER;
}

enum { ORDER_LOG = 4, LINKS_BYTES = 2 * sizeof(ref_t) };

struct unlinked {
    ref_t ref;
    ref_t neighbours[2]; /* by enum age */
};

struct order {
    uint64_t unlinks; /* ever; the last of them is at this index of the log, modulo its length */
    ref_t ends[2];    /* by enum age; 0 in an empty map */
    struct unlinked log[ORDER_LOG];
};

ALWAYS_INLINE struct order *map_order(const htrie *map)
{
    return unconst(map + 1);
}

ALWAYS_INLINE uint8_t *order_link(const htrie *map, const uint8_t *entry, enum age end)
{
    const struct layout *const layout = &map->store.config.layout;
    return unconst(entry + layout->value_size + layout->extra - LINKS_BYTES + end * sizeof(ref_t));
}

ALWAYS_INLINE ref_t order_neighbour(const htrie *map, const uint8_t *entry, enum age end)
{
    return item_ref(order_link(map, entry, end));
}

/* Points the link of `ref` on one side at `to`. No entry stands for the list's far end. */
ALWAYS_INLINE void order_point(const htrie *map, ref_t ref, enum age side, ref_t to)
{
    if (ref != 0)
        item_put_ref(order_link(map, store_entry(&map->store, ref), side), to);
    else
        map_order(map)->ends[other_end(side)] = to;
}

ALWAYS_INLINE void order_put_at(const htrie *map, struct cell cell, enum age end)
{
    struct order *const order = map_order(map);
    item_put_ref(order_link(map, cell.at, end), 0);
    item_put_ref(order_link(map, cell.at, other_end(end)), order->ends[end]);
    order_point(map, order->ends[end], end, cell.ref);
    order->ends[end] = cell.ref;
}

ALWAYS_INLINE void order_unlink(const htrie *map, struct cell cell)
{
    struct order *const order = map_order(map);
    const ref_t older = order_neighbour(map, cell.at, OLDER);
    const ref_t newer = order_neighbour(map, cell.at, NEWER);
    order_point(map, older, NEWER, newer);
    order_point(map, newer, OLDER, older);
    order->log[++order->unlinks % ORDER_LOG] = (struct unlinked){cell.ref, {older, newer}};
}

ALWAYS_INLINE void order_move(const htrie *map, struct cell cell, enum age end)
{
    order_unlink(map, cell);
    order_put_at(map, cell, end);
}

/* For when every entry has gone or moved, which no log could tell. */
static inline void order_replace(const htrie *map, ref_t oldest, ref_t newest)
{
    struct order *const order = map_order(map);
    order->unlinks += ORDER_LOG + 1;
    order->ends[OLDER] = oldest;
    order->ends[NEWER] = newest;
}

#endif
