/* The operations that go through a whole store, for htrie and htrie_ordered alike. */
#ifndef HTRIE_ENTRY_COMBINE_H
#define HTRIE_ENTRY_COMBINE_H

#include "entry/store.h"

/* How to reach the entries of a store's container. Each checks its key. */
struct operations {
    int (*walk)(const struct store *store, htrie_walk_fn visit, void *ctx);
    const uint8_t *(*find)(const struct store *store, const void *key, size_t len);
    struct upserted (*upsert)(struct store *store, const void *key, size_t len);
    htrie_status (*remove)(struct store *store, const void *key, size_t len,
                           struct removal removal);
};

/* Fills a new store with copies of another's entries. */
htrie_status hti_store_fill(const struct operations *ops, struct store *to,
                            const struct store *from, htrie_copy_fn copy, void *ctx);

/* The rest are the public operations of the same names, and a NULL store stands for a NULL
 * container. */

htrie_status hti_store_check_merge(const struct store *to, const struct store *from,
                                   htrie_copy_fn copy);

/* For arguments that have passed that check. */
htrie_status hti_store_merge(const struct operations *ops, struct store *to,
                             const struct store *from, htrie_conflict_fn conflict,
                             htrie_copy_fn copy, void *ctx);

htrie_status hti_store_remove_if(const struct operations *ops, struct store *store,
                                 htrie_test_fn test, void *ctx, size_t *removed);

/* Intersects if `common`, and otherwise subtracts. */
htrie_status hti_store_keep(const struct operations *ops, struct store *store,
                            const struct store *other, bool common);

bool hti_stores_equal(const struct operations *ops, const struct store *a, const struct store *b);

#endif
