/* What every get_many does with its arguments. */
#ifndef HTRIE_ENTRY_BATCH_H
#define HTRIE_ENTRY_BATCH_H

#include "entry/entry.h"

enum { LOOKUP_BATCH = 32 }; /* about as many misses as a core keeps in flight */

/* `layout` is NULL for a NULL container. */
static inline bool batch_is_valid(const struct layout *layout, size_t n, const void *const keys[],
                                  const size_t lens[])
{
    return layout != NULL && (n == 0 || (keys != NULL && (lens != NULL || layout->key_size != 0)));
}

static inline size_t none_found(size_t n, void *values[])
{
    for (size_t i = 0; values != NULL && i < n; i++)
        values[i] = NULL;
    return 0;
}

/* Looks up at most LOOKUP_BATCH keys, which are not yet checked, and counts those that it finds. */
typedef size_t (*batch_fn)(const void *container, size_t n, const struct key keys[],
                           void *values[]);

ALWAYS_INLINE size_t get_in_batches(batch_fn get, const void *container,
                                    const struct layout *layout, size_t n, const void *const keys[],
                                    const size_t lens[], void *values[])
{
    if (!batch_is_valid(layout, n, keys, lens))
        return none_found(n, values);
    struct key batch[LOOKUP_BATCH];
    void *unwanted[LOOKUP_BATCH];
    size_t found = 0;
    for (size_t done = 0; done < n; done += LOOKUP_BATCH) {
        const size_t count = min_size(n - done, LOOKUP_BATCH);
        for (size_t i = 0; i < count; i++)
            batch[i] =
                (struct key){keys[done + i], lens != NULL ? lens[done + i] : layout->key_size};
        found += get(container, count, batch, values != NULL ? values + done : unwanted);
    }
    return found;
}

#endif
