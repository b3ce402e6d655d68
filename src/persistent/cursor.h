/*
 * Going through a version: leaf by leaf from the highest pseudokey down, and through each leaf from
 * its last slot, where a removal never moves an item that is still to come into one that is done.
 */
#ifndef HTRIE_PERSISTENT_CURSOR_H
#define HTRIE_PERSISTENT_CURSOR_H

#include "persistent/map.h"

/* It lives inside htrie_persistent_iter. */
struct MAY_ALIAS cursor {
    const htrie_persistent *map;
    const struct leaf *leaf;
    size_t left;      /* the slot that it is on; those before it are still to come */
    uint64_t changes; /* these three are the version's, at the last step */
    uint32_t removals;
    uint32_t merges;
    uint64_t start; /* the pseudokeys before this one are still to come too */
    uint8_t depth;  /* of the leaf, which may be gone; or one of these: */
};

enum { BEFORE_ALL = LIST_DEPTH + 1, BETWEEN_LEAVES };

static inline struct cursor cursor_at_start(const htrie_persistent *map)
{
    return (struct cursor){.map = map, .changes = map->changes, .depth = BEFORE_ALL};
}

/* Moves to the next item when the leaf has none left, or may be gone. False at the end. */
bool hti_cursor_find_next(struct cursor *cursor);

ALWAYS_INLINE bool cursor_advance(struct cursor *cursor)
{
    if (unlikely(cursor->left == 0 || cursor->changes != cursor->map->changes))
        return hti_cursor_find_next(cursor);
    cursor->left--;
    return true;
}

#endif
