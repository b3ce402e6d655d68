/* Every change to a key is one request, carried out by one loop. */
#ifndef HTRIE_CONCURRENT_CHANGE_H
#define HTRIE_CONCURRENT_CHANGE_H

#include "concurrent/search.h"

/* What to do if the key is there. */
enum action { ACTION_KEEP, ACTION_STORE, ACTION_ADD_TO, ACTION_REMOVE };

struct request {
    enum action action;
    bool insert;  /* if the key is absent */
    bool compare; /* act only if the value is `expected` */
    const void *expected;
    const void *value; /* to store or insert, as `set` takes it */
    int64_t delta;

    bool found;       /* on return: the key was there */
    void *result;     /* the value that was kept or inserted, as a lookup gives it */
    int64_t previous; /* what `delta` was added to */
};

/* Returns HTRIE_OK if it acted or inserted, HTRIE_EXISTS or HTRIE_NOT_FOUND if it did neither. */
htrie_status hti_change(htrie_concurrent *map, const struct query *query, struct request *request);

/* A counter in place wraps at the width of a pointer. */
ALWAYS_INLINE uint64_t word_plus(uint64_t word, int64_t delta)
{
    return (uintptr_t)(word + (uint64_t)delta);
}

ALWAYS_INLINE int64_t word_as_count(uint64_t word)
{
    return (intptr_t)(uintptr_t)word;
}

#endif
