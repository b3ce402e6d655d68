/*
 * Going through a version: leaf by leaf from the highest pseudokey down, and through each leaf from
 * its last slot, since a removal only moves items to earlier ones.
 *
 * If a change has left the slots in doubt, the cursor takes what remains of the leaf in order of
 * pseudokey. That is slow, but lowers `last` at each step, so a loop ends whatever it does.
 */
#ifndef HTRIE_PERSISTENT_CURSOR_H
#define HTRIE_PERSISTENT_CURSOR_H

#include "persistent/map.h"

/* It lives inside htrie_persistent_iter. */
struct MAY_ALIAS cursor {
    const htrie_persistent *map;
    const struct leaf *leaf;
    size_t slot;
    size_t left;      /* so many slots are still to come, before it needs another look */
    uint64_t changes; /* these three are the version's, at the last step */
    uint32_t removals;
    uint32_t merges;
    uint64_t last;  /* every greater pseudokey is done, */
    size_t ties;    /* and so are the items that have this one, but for so many first ones */
    uint64_t start; /* these two are the leaf's, which may be gone */
    uint8_t depth;
    bool by_slot;
};

static inline struct cursor cursor_at_start(const htrie_persistent *map)
{
    return (struct cursor){.map = map, .last = UINT64_MAX};
}

/* Moves to the next item when the leaf has none left, or may be gone. False at the end. */
bool hti_cursor_find_next(struct cursor *cursor);

ALWAYS_INLINE bool cursor_advance(struct cursor *cursor)
{
    if (unlikely(cursor->left == 0 || cursor->changes != cursor->map->changes))
        return hti_cursor_find_next(cursor);
    cursor->slot = --cursor->left;
    return true;
}

#endif
