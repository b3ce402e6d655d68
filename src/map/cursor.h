/*
 * Going through the entries leaf by leaf, in order of position. A cursor trusts its leaf only
 * while the store is unchanged; otherwise it finds its position again.
 */
#ifndef HTRIE_MAP_CURSOR_H
#define HTRIE_MAP_CURSOR_H

#include "map/index.h"

/* It lives inside htrie_iter. */
struct __attribute__((may_alias)) cursor {
    const htrie *map;
    struct leaf *leaf; /* NULL before the first entry */
    uint64_t from;     /* every position before this one is done */
    uint64_t changes;
    uint64_t stamp;
    uint32_t waiting; /* the slots of the current group that are still to come */
    uint8_t group;
    uint8_t slot;
    bool filter;   /* the leaf starts before `from` */
    bool one_leaf; /* stop at the end of this leaf, with `from` moved past it */
    bool ended;
};

static inline struct cursor cursor_start(const htrie *map, uint64_t from)
{
    return (struct cursor){.map = map, .from = from, .changes = map->store.changes};
}

/* Makes `waiting` current and not empty. False at the end. */
bool hti_cursor_refill(struct cursor *cursor);

/* The next entry, or NULL. */
ALWAYS_INLINE uint8_t *cursor_next(struct cursor *cursor)
{
    const struct store *const store = &cursor->map->store;
    if (unlikely(cursor->waiting == 0 || cursor->changes != store->changes) &&
        !hti_cursor_refill(cursor))
        return NULL;
    cursor->slot = (uint8_t)lowest_bit32(cursor->waiting);
    cursor->waiting &= cursor->waiting - 1;
    return store_entry(store, cursor->leaf->rows[cursor->group].refs[cursor->slot]);
}

/* Where the entry last given is. */
static inline struct spot cursor_spot(const struct cursor *cursor)
{
    return (struct spot){.leaf = cursor->leaf, .group = cursor->group, .slot = cursor->slot};
}

#endif
