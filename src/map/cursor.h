/*
 * Going through the entries, in one of three orders.
 *
 * By pseudokey, a cursor goes leaf by leaf, a window of slots at a time. It trusts its leaf only
 * while the store is unchanged, and otherwise finds its pseudokey again.
 *
 * By address, it goes through the pool's cells, with no cache miss for each. That is sound while
 * entries are only removed. After any other change it could stand inside a new cell, so it starts
 * again by pseudokey, and passes over the cells at lower addresses.
 *
 * By age, it follows the list of HTRIE_INSERTION_ORDER, as far as the entry that was at its end.
 * age.c says how it keeps its place there. If it cannot, it starts again by pseudokey.
 */
#ifndef HTRIE_MAP_CURSOR_H
#define HTRIE_MAP_CURSOR_H

#include "map/list.h"
#include "map/nodes.h"

enum way { BY_PSEUDOKEY, BY_ADDRESS, BY_AGE };

/* Where a cursor by age stood at its last step. */
struct list_place {
    uint64_t unlinks; /* these two are the list's */
    uint32_t puts[2];
    ref_t before; /* 0: no entry was */
    ref_t current;
    ref_t next; /* 0 at the end */
    ref_t last;
};

/* It lives inside htrie_iter. The next entries are in the window's slots, or else in the cells from
 * `window.items` to `cells_end`. */
struct MAY_ALIAS cursor {
    htrie_window_ window;
    uintptr_t cells_end;
    const htrie *map;
    union {
        struct {
            uint64_t address;  /* in the pool: that of `cells_end`, or else the first not done */
            uint64_t balance;  /* the store's, which a removal leaves as it is */
            struct leaf *leaf; /* NULL before the first entry */
            uint64_t from;     /* every pseudokey before this one is done */
            uint64_t stamp;
        };
        struct list_place place;
    };
    uint16_t first;  /* the window's first slot */
    uint8_t way;     /* enum way */
    uint8_t towards; /* enum age */
    union {
        bool filter;      /* some of the leaf's entries may be done */
        bool beyond_last; /* by age: entries have been put at the end that it goes towards */
    };
    bool one_leaf; /* stop at the end of this leaf, with `from` moved past it */
    bool ended;
};

/* By pseudokey. */
static inline struct cursor cursor_at(const htrie *map, uint64_t from)
{
    return (struct cursor){.map = map, .from = from, .window.changes = map->store.changes};
}

static inline struct cursor cursor_by_age(const htrie *map, enum age towards)
{
    const struct list *const list = map_list(map);
    struct cursor cursor = cursor_at(map, 0);
    cursor.way = BY_AGE;
    cursor.towards = (uint8_t)towards;
    cursor.place = (struct list_place){.unlinks = list->unlinks,
                                       .puts = {list->puts[OLDER], list->puts[NEWER]},
                                       .next = list->ends[other_end(towards)],
                                       .last = list->ends[towards]};
    return cursor;
}

/* Whether a map with no order of its own is faster by address. A leaf of one group is a cell too.
 */
static inline bool goes_by_address(const htrie *map)
{
    return !config_has(&map->store.config, IS_PACKED) && map->view.top != NULL &&
           map->view.mask != 0;
}

/* In the map's own order if it has one, and otherwise in whichever is faster. */
static inline struct cursor cursor_start(const htrie *map)
{
    if (config_has(&map->store.config, IS_IN_ORDER))
        return cursor_by_age(map, NEWER);
    struct cursor cursor = cursor_at(map, 0);
    cursor.balance = map->store.balance;
    if (goes_by_address(map))
        cursor.way = BY_ADDRESS;
    return cursor;
}

/* A cursor that has come that way as far as an entry, which it will give next. If that is not the
 * map's, it is at the end. */
struct cursor hti_cursor_from(const htrie *map, const uint8_t *entry);

/* For a cursor by age whose list has lost entries. False if it has lost its place. In age.c. */
bool hti_cursor_catch_up(struct cursor *cursor);

/* Makes the cells or the window current and not empty. False at the end. */
bool hti_cursor_refill(struct cursor *cursor);

ALWAYS_INLINE bool cursor_is_current(const struct cursor *cursor)
{
    return likely(cursor->window.changes == cursor->map->store.changes);
}

ALWAYS_INLINE bool cursor_has_cells(const struct cursor *cursor)
{
    return (uintptr_t)cursor->window.items < cursor->cells_end;
}

ALWAYS_INLINE bool cursor_is_ready(const struct cursor *cursor)
{
    return (cursor_has_cells(cursor) || cursor->window.pending != 0) && cursor_is_current(cursor);
}

ALWAYS_INLINE uint8_t *window_take_cell(htrie_window_ *window, const struct layout *layout,
                                        enum key_form form)
{
    uint8_t *const entry = window->items;
    assume(entry != NULL);
    window->items += entry_size_as(layout, form, entry_key_as(layout, form, entry).len);
    return entry;
}

ALWAYS_INLINE uint8_t *window_take_slot(htrie_window_ *window, struct policy policy,
                                        const htrie *map)
{
    const size_t slot = lowest_bit(window->pending);
    window->pending &= window->pending - 1;
    return item_entry(policy, map, window->items + slot * item_size(policy, map));
}

/* For a cursor that is ready. */
ALWAYS_INLINE uint8_t *cursor_take(struct cursor *cursor)
{
    const struct layout *const layout = &cursor->map->store.config.layout;
    if (cursor->window.pending == 0)
        return window_take_cell(&cursor->window, layout, layout->key_form);
    return window_take_slot(&cursor->window, GENERIC_POLICY, cursor->map);
}

/* The next entry, or NULL. */
ALWAYS_INLINE uint8_t *cursor_next(struct cursor *cursor)
{
    return cursor_is_ready(cursor) || hti_cursor_refill(cursor) ? cursor_take(cursor) : NULL;
}

#endif
