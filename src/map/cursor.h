/*
 * Going through the entries, in one of three orders.
 *
 * By position, a cursor goes leaf by leaf. It trusts its leaf only while the store is unchanged,
 * and otherwise finds its position again.
 *
 * By address, it goes through the pool's cells, with no cache miss for each. That is sound while
 * entries are only removed. After any other change its place could be inside a new cell, so it
 * starts again by position, and passes over the cells before that place.
 *
 * By age, it follows the list of HTRIE_INSERTION_ORDER, as far as the entry that was at its end. If
 * more entries leave their place between two steps than the list logs, it starts again by position.
 */
#ifndef HTRIE_MAP_CURSOR_H
#define HTRIE_MAP_CURSOR_H

#include "map/order.h"

enum way { BY_POSITION, BY_ADDRESS, BY_AGE };

/* It lives inside htrie_iter. */
struct MAY_ALIAS cursor {
    const htrie *map;
    uint64_t changes;
    uint8_t *at;    /* the next cell, or the current row */
    uint64_t place; /* in the pool: every cell before it is done */
    uint64_t span_end;
    union {
        uint64_t balance; /* the store's changes plus its count, which a removal leaves as it is */
        uint64_t unlinks; /* by age: how much of the log it has read */
    };

    struct leaf *leaf; /* NULL before the first entry */
    uint64_t from;     /* every position before this one is done */
    union {
        uint64_t stamp;
        ref_t next; /* by age, or 0 at the end */
    };
    ref_t last;       /* by age */
    uint32_t waiting; /* the slots of the current group that are still to come */
    uint8_t group;
    uint8_t slot;
    uint8_t way;     /* enum way */
    uint8_t towards; /* enum age */
    bool filter;     /* some of the leaf's entries may be done */
    bool one_leaf;   /* stop at the end of this leaf, with `from` moved past it */
    bool ended;
};

/* By position. */
static inline struct cursor cursor_at(const htrie *map, uint64_t from)
{
    return (struct cursor){.map = map, .from = from, .changes = map->store.changes};
}

static inline struct cursor cursor_by_age(const htrie *map, enum age towards)
{
    const struct order *const order = map_order(map);
    struct cursor cursor = cursor_at(map, 0);
    cursor.way = BY_AGE;
    cursor.towards = (uint8_t)towards;
    cursor.unlinks = order->unlinks;
    cursor.next = order->ends[other_end(towards)];
    cursor.last = order->ends[towards];
    return cursor;
}

/* In the map's own order if it has one, and otherwise in whichever is faster. */
static inline struct cursor cursor_start(const htrie *map)
{
    if (config_has(&map->store.config, IS_IN_ORDER))
        return cursor_by_age(map, NEWER);
    struct cursor cursor = cursor_at(map, 0);
    cursor.balance = map->store.changes + map->store.count;
    /* A leaf of one group is a cell too. */
    if (!config_has(&map->store.config, IS_PACKED) && map->root != 0 && map->store.usual_mask != 0)
        cursor.way = BY_ADDRESS;
    return cursor;
}

/* Makes the span or the group current and not empty. False at the end. */
bool hti_cursor_refill(struct cursor *cursor);

ALWAYS_INLINE uint8_t *cursor_take_cell(struct cursor *cursor, const struct layout *layout)
{
    uint8_t *const entry = cursor->at;
    const size_t size = entry_size(layout, entry_key(layout, entry).len);
    cursor->at = entry + size;
    /* A huge cell would reach into the places of the next chunk. */
    cursor->place += min_size(size, HUGE_CELL) / REF_UNIT;
    assume(entry != NULL);
    return entry;
}

ALWAYS_INLINE uint8_t *cursor_take_slot(struct cursor *cursor, const struct layout *layout,
                                        bool packed)
{
    cursor->slot = (uint8_t)lowest_bit32(cursor->waiting);
    cursor->waiting &= cursor->waiting - 1;
    return item_entry(cursor->map, packed,
                      cursor->at + cursor->slot * rows_for(layout, packed).item);
}

ALWAYS_INLINE bool cursor_is_ready(const struct cursor *cursor)
{
    return likely(cursor->changes == cursor->map->store.changes) &&
           likely(cursor->waiting != 0 || cursor->place < cursor->span_end);
}

/* For a cursor that is ready. */
ALWAYS_INLINE uint8_t *cursor_take(struct cursor *cursor)
{
    const struct config *const config = &cursor->map->store.config;
    if (cursor->waiting == 0)
        return cursor_take_cell(cursor, &config->layout);
    return cursor_take_slot(cursor, &config->layout, (config->traits & IS_PACKED) != 0);
}

/* The next entry, or NULL. */
ALWAYS_INLINE uint8_t *cursor_next(struct cursor *cursor)
{
    return cursor_is_ready(cursor) || hti_cursor_refill(cursor) ? cursor_take(cursor) : NULL;
}

/* Where the entry last given is, for a cursor that goes by position. */
static inline struct spot cursor_spot(const struct cursor *cursor)
{
    return (struct spot){.leaf = cursor->leaf, .group = cursor->group, .slot = cursor->slot};
}

#endif
