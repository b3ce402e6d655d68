/* Every change to a key is one request, carried out by one loop. The fast paths share its steps. */
#ifndef HTRIE_CONCURRENT_CHANGE_H
#define HTRIE_CONCURRENT_CHANGE_H

#include "concurrent/search.h"

/* What to do if the key is there. */
enum action { ACTION_KEEP, ACTION_STORE, ACTION_ADD_TO, ACTION_REMOVE };

struct request {
    enum action action;
    bool insert;    /* if the key is absent; such a request also takes an owned key */
    bool compare;   /* act only if the value is `expected` */
    bool hand_back; /* the old value is not released, but copied to `old` */
    bool strict;    /* a removal fails if there is no room to retire the leaf that it may empty */
    bool clearing;  /* the keys beside it go next, so a sparse branch is not worth merging */
    const void *expected;
    const struct snapshot *only; /* if not NULL, act only if the entry is still as it was */
    const void *value;           /* to store or insert, as `set` takes it */
    int64_t delta;
    void *old;

    bool found;       /* on return: the key was there */
    void *result;     /* the value that was kept or inserted, as a lookup gives it */
    int64_t previous; /* what `delta` was added to */
};

/* Returns HTRIE_OK if it acted or inserted, HTRIE_EXISTS or HTRIE_NOT_FOUND if it did neither. */
htrie_status hti_change(htrie_concurrent *map, const struct query *query, struct request *request);

/* What a removal leaves to be done to the key's leaf. */
enum chore {
    CHORE_NONE,
    CHORE_SHRINK,
    CHORE_RECOUNT, /* a successor may have taken the entry over, and must hear of its death */
    CHORE_SWEEP,   /* not after a removal: memory has run out, and dead entries may hold some */
};

/* For a fast path, which has left its guard. */
void hti_do_chore(htrie_concurrent *map, const struct query *query, enum chore chore);

/* `linked` says that the entry is still in its slot, where a successor may share it unless the leaf
 * is packed. */
ALWAYS_INLINE enum chore leaf_note_removal(link_t leaf, bool packed, bool linked)
{
    leaf_count_removed(leaf, +1);
    if (linked && !packed && unlikely(atomic_load(&link_header(leaf)->freezing) != 0))
        return CHORE_RECOUNT;
    return unlikely(leaf_is_sparse(leaf, packed)) ? CHORE_SHRINK : CHORE_NONE;
}

/* A counter in place wraps at the width of a pointer. */
ALWAYS_INLINE uint64_t word_plus(uint64_t word, int64_t delta)
{
    return (uintptr_t)(word + (uint64_t)delta);
}

ALWAYS_INLINE int64_t word_as_count(uint64_t word)
{
    return (intptr_t)(uintptr_t)word;
}

ALWAYS_INLINE htrie_status check_change(const htrie_concurrent *map)
{
    return unlikely(map == NULL) ? HTRIE_EINVAL : unlikely(map->closing) ? HTRIE_EBUSY : HTRIE_OK;
}

#endif
