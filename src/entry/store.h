/* The entries of an htrie or htrie_ordered, apart from whatever indexes them. */
#ifndef HTRIE_ENTRY_STORE_H
#define HTRIE_ENTRY_STORE_H

#include "entry/hold.h"
#include "entry/options.h"
#include "memory/pool.h"

struct store {
    struct config config;
    struct pool pool;
    size_t count;
    uint64_t changes; /* goes up whenever a reader's pointers into the container may go stale */
    struct holds holds;
};

/* `config` must be set and arranged already. */
static inline void store_init(struct store *store, const htrie_allocator *allocator)
{
    pool_init(&store->pool, allocator, POOL_BY_REF, store->config.layout.align);
    store->count = 0;
    store->changes = 0;
    holds_init(&store->holds);
}

/* Frees every entry, without releasing any. */
static inline void store_clear(struct store *store)
{
    hti_pool_clear(&store->pool);
    store->count = 0;
    store->changes++;
}

ALWAYS_INLINE uint8_t *store_entry(const struct store *store, ref_t ref)
{
    return pool_at(&store->pool, ref);
}

ALWAYS_INLINE struct key store_key(const struct store *store, ref_t ref)
{
    return entry_key(&store->config.layout, store_entry(store, ref));
}

static inline size_t store_entry_size(const struct store *store, ref_t ref)
{
    return entry_size(&store->config.layout, store_key(store, ref).len);
}

/* Whether this key may be added or removed now. */
ALWAYS_INLINE htrie_status store_check_change(const struct store *store, const void *key,
                                              size_t len)
{
    return is_held(&store->holds) ? HTRIE_EBUSY : check_key(&store->config.layout, key, len);
}

/* A new entry with a zeroed value, not yet counted; or no cell. */
ALWAYS_INLINE struct cell store_make(struct store *store, const void *key, size_t len)
{
    const struct layout *const layout = &store->config.layout;
    const struct cell cell = pool_alloc(&store->pool, POOL_BY_REF, entry_size(layout, len));
    if (likely(cell.at != NULL)) {
        entry_zero_value(layout, cell.at);
        entry_put_key(layout, cell.at, key, len);
    }
    return cell;
}

void hti_store_release(const struct store *store, const uint8_t *entry);
htrie_status hti_store_overwrite(struct store *store, uint8_t *entry, const void *key, size_t len,
                                 const void *value);

/* Gives a new entry the value of one in a store of the same kind. False if `copy` fails. */
bool hti_store_copy_value(const struct store *store, uint8_t *entry, const uint8_t *original,
                          htrie_copy_fn copy, void *ctx);

/* ---- The second half of each verb, once the key has been looked up ---- */

/* An entry that was found or just inserted; or NULL and the error. */
struct placed {
    uint8_t *entry;
    htrie_status status;
};

ALWAYS_INLINE htrie_status store_finish_add(struct store *store, struct placed placed,
                                            const void *value)
{
    if (placed.status == HTRIE_OK)
        entry_put_value(&store->config.layout, placed.entry, value);
    return placed.status;
}

ALWAYS_INLINE htrie_status store_finish_set(struct store *store, struct placed placed,
                                            const void *key, size_t len, const void *value)
{
    const struct config *const config = &store->config;
    if (unlikely(placed.entry == NULL))
        return placed.status;
    if (unlikely(config->release != NULL || config->layout.key_form == KEY_BORROWED) &&
        placed.status == HTRIE_EXISTS)
        return hti_store_overwrite(store, placed.entry, key, len, value);
    entry_put_value(&config->layout, placed.entry, value);
    return HTRIE_OK;
}

ALWAYS_INLINE void *store_finish_upsert(const struct store *store, struct placed placed,
                                        htrie_status *status)
{
    if (status != NULL)
        *status = placed.status;
    return likely(placed.entry != NULL) ? entry_slot(&store->config.layout, placed.entry) : NULL;
}

static inline void *upsert_refused(htrie_status *status)
{
    if (status != NULL)
        *status = HTRIE_EINVAL;
    return NULL;
}

/* What becomes of a removed value: it is released, or copied to `slot` if that is not NULL. */
struct fate {
    bool release;
    void *slot;
};

/* For an entry of `size` bytes that no index holds any more. */
ALWAYS_INLINE void store_finish_remove(struct store *store, struct cell entry, size_t size,
                                       struct fate fate)
{
    store->count--;
    store->changes++;
    if (fate.slot != NULL)
        memmove(fate.slot, entry.at, store->config.layout.value_size);
    else if (unlikely(store->config.release != NULL) && fate.release)
        hti_store_release(store, entry.at);
    pool_free(&store->pool, entry, size);
}

#endif
