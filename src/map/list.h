/*
 * HTRIE_INSERTION_ORDER: a doubly linked list through the entries, whose extra bytes end in the
 * references of their two neighbours. The list's own books follow the handle.
 *
 * A cursor holds the reference of its next entry, which a visitor may remove. Cursors own nothing,
 * so the map cannot tell them. It logs the last few entries that left their place, and a cursor
 * reads the log. After more than that, it finds out which of the entries around it have stayed.
 */
#ifndef HTRIE_MAP_LIST_H
#define HTRIE_MAP_LIST_H

#include "map/trie.h"

enum age { OLDER, NEWER };

static inline enum age other_end(enum age end)
{
    return end == OLDER ? NEWER : OLDER;
}

enum { LIST_LOG = 4, LINKS_BYTES = 2 * sizeof(ref_t) };

struct unlinked {
    ref_t ref;
    ref_t neighbours[2]; /* by enum age */
};

struct list {
    uint64_t unlinks; /* ever; the last of them is at this index of the log, modulo its length */
    uint32_t puts[2]; /* by enum age: how many entries have been put at each end, modulo 2^32 */
    ref_t ends[2];    /* by enum age; 0 in an empty map */
    struct unlinked log[LIST_LOG];
};

ALWAYS_INLINE struct list *map_list(const htrie *map)
{
    return unconst(map + 1);
}

ALWAYS_INLINE uint8_t *list_link(const htrie *map, const uint8_t *entry, enum age end)
{
    const struct layout *const layout = &map->store.config.layout;
    return unconst(entry + layout->value_size + layout->extra - LINKS_BYTES + end * sizeof(ref_t));
}

ALWAYS_INLINE ref_t list_neighbour(const htrie *map, const uint8_t *entry, enum age end)
{
    return load_ref(list_link(map, entry, end));
}

/* Points the link of `ref` on one side at `to`. No entry stands for the list's far end. */
ALWAYS_INLINE void list_point(const htrie *map, ref_t ref, enum age side, ref_t to)
{
    if (ref != 0)
        store_ref(list_link(map, store_entry(&map->store, ref), side), to);
    else
        map_list(map)->ends[other_end(side)] = to;
}

ALWAYS_INLINE void list_put_at(const htrie *map, struct cell cell, enum age end)
{
    struct list *const list = map_list(map);
    store_ref(list_link(map, cell.at, end), 0);
    store_ref(list_link(map, cell.at, other_end(end)), list->ends[end]);
    list_point(map, list->ends[end], end, cell.ref);
    list->ends[end] = cell.ref;
    list->puts[end]++;
}

ALWAYS_INLINE void list_unlink(const htrie *map, struct cell cell)
{
    struct list *const list = map_list(map);
    const ref_t older = list_neighbour(map, cell.at, OLDER);
    const ref_t newer = list_neighbour(map, cell.at, NEWER);
    list_point(map, older, NEWER, newer);
    list_point(map, newer, OLDER, older);
    list->log[++list->unlinks % LIST_LOG] = (struct unlinked){cell.ref, {older, newer}};
}

ALWAYS_INLINE void list_move(const htrie *map, struct cell cell, enum age end)
{
    list_unlink(map, cell);
    list_put_at(map, cell, end);
}

/* For when every entry has gone or moved, which no log could tell. */
static inline void list_replace(const htrie *map, ref_t oldest, ref_t newest)
{
    struct list *const list = map_list(map);
    list->unlinks += LIST_LOG + 1;
    list->ends[OLDER] = oldest;
    list->ends[NEWER] = newest;
}

#endif
