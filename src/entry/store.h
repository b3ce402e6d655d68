/* The entries of an htrie or htrie_ordered, apart from whatever indexes them. */
#ifndef HTRIE_ENTRY_STORE_H
#define HTRIE_ENTRY_STORE_H

#include "entry/options.h"
#include "entry/reentry.h"
#include "memory/pool.h"

struct store {
    /* Goes up whenever a reader's pointers into the container may go stale: by exactly one for a
     * removal, and by ALL_MOVED for a compaction. */
    uint64_t changes;
    struct reentry_guard guard;
    bool has_pool;     /* until then, the container may use the pool's place as it likes */
    bool is_checked;   /* by a memory checker */
    bool is_releasing; /* so a cell that is in use may hold a removed entry, or no entry at all */
    /* `changes` plus the number of entries. So an insert or a removal writes only one of the two.
     */
    uint64_t balance;
    struct config config;
    struct pool pool;
};

#define ALL_MOVED (UINT64_C(1) << 40)

ALWAYS_INLINE size_t store_align(const struct store *store)
{
    return max_size(store->config.layout.align, REF_UNIT);
}

/* With no pool yet. `config` must be set and arranged already. */
ALWAYS_INLINE void store_init(struct store *store, bool is_checked)
{
    store->changes = store->balance = 0;
    reentry_init(&store->guard);
    store->has_pool = store->is_releasing = false;
    store->is_checked = is_checked;
}

/* `like` is its config, or a draft of that which the compiler knows. */
ALWAYS_INLINE void store_start_pool(struct store *store, const struct config *like)
{
    store->has_pool = true;
    pool_init(&store->pool,
              config_has(like, HAS_ALLOCATOR) ? config_allocator(&store->config) : NULL,
              POOL_BY_REF, (uint8_t)max_size(like->layout.align, REF_UNIT), store->is_checked);
}

/* Why there was no memory. */
static inline htrie_status store_error(const struct store *store)
{
    return store->has_pool ? hti_pool_error(&store->pool) : HTRIE_ENOMEM;
}

/* Memory for the length of a call; or none. */
static inline struct piece store_take_scratch(struct store *store, size_t size)
{
    const htrie_allocator *const allocator = config_allocator(&store->config);
    if (store->has_pool)
        return hti_spares_draw(&store->pool, size, size);
    size = memory_fit(allocator, size);
    return (struct piece){memory_alloc(allocator, size), size};
}

static inline void store_return_scratch(struct store *store, struct piece piece)
{
    if (store->has_pool)
        hti_spares_return(&store->pool, piece);
    else
        memory_free(config_allocator(&store->config), piece.at, piece.size);
}

ALWAYS_INLINE size_t store_count(const struct store *store)
{
    return (size_t)(store->balance - store->changes);
}

/* For any change but an insert or a removal. */
static inline void store_note_change(struct store *store)
{
    store->changes++;
    store->balance++;
}

/* For a new store that will take the place of `old`. */
static inline void store_start_compacting(struct store *fresh, struct store *old)
{
    fresh->changes = fresh->balance = old->changes + ALL_MOVED;
    hti_pool_lend_spares(&fresh->pool, &old->pool);
}

/* For when it has the same entries, and does. */
static inline void store_finish_compacting(struct store *old, const struct store *fresh)
{
    old->changes = fresh->changes;
    old->balance = fresh->balance;
}

/* For when every entry has left the index at once. */
static inline void store_count_none(struct store *store)
{
    store->changes = ++store->balance;
}

/* Frees every entry, without releasing any. */
static inline void store_clear(struct store *store)
{
    hti_pool_clear(&store->pool);
    store_count_none(store);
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

/* Whether the container, which may be NULL, may be changed now. */
static inline htrie_status store_check_any_change(const struct store *store)
{
    if (store == NULL)
        return HTRIE_EINVAL;
    return reentry_is_forbidden(&store->guard) ? HTRIE_EBUSY : HTRIE_OK;
}

/* Whether this key may be added or removed now. */
ALWAYS_INLINE htrie_status store_check_change(const struct store *store, const void *key,
                                              size_t len)
{
    return reentry_is_forbidden(&store->guard) ? HTRIE_EBUSY
                                               : check_key(&store->config.layout, key, len);
}

/* A new entry with a zeroed value, not yet counted; or no cell. */
ALWAYS_INLINE struct cell store_make(struct store *store, const void *key, size_t len)
{
    const struct layout *const layout = &store->config.layout;
    const struct cell cell = pool_alloc(&store->pool, entry_size(layout, len));
    if (likely(cell.at != NULL)) {
        entry_zero_value(layout, cell.at);
        entry_put_key(layout, cell.at, key, len);
    }
    return cell;
}

/* `parts` is some of RELEASES. */
void hti_store_release(const struct store *store, const uint8_t *entry, unsigned parts);

/* Releases a key that is turned down, since `entry` has it. */
void hti_store_decline(const struct store *store, const uint8_t *entry, const void *key,
                       size_t len);

htrie_status hti_store_overwrite(struct store *store, uint8_t *entry, const void *key, size_t len,
                                 const void *value);
void hti_store_exchange(struct store *store, uint8_t *entry, struct key key, const void *value,
                        void *old);

/* ---- The second half of each operation, once the key has been looked up ---- */

/* An entry that was found or just inserted; or NULL and the error. */
struct upserted {
    uint8_t *entry;
    htrie_status status;
};

ALWAYS_INLINE void store_decline_if(const struct store *store, struct upserted upserted,
                                    const void *key, size_t len)
{
    if (config_has(&store->config, HAS_RELEASE_KEY) && upserted.status == HTRIE_EXISTS)
        hti_store_decline(store, upserted.entry, key, len);
}

ALWAYS_INLINE htrie_status store_finish_add(struct store *store, struct upserted upserted,
                                            const void *key, size_t len, const void *value)
{
    if (upserted.status == HTRIE_OK)
        entry_put_value(&store->config.layout, upserted.entry, value);
    store_decline_if(store, upserted, key, len);
    return upserted.status;
}

ALWAYS_INLINE htrie_status store_finish_set(struct store *store, struct upserted upserted,
                                            const void *key, size_t len, const void *value)
{
    const struct config *const config = &store->config;
    if (unlikely(upserted.entry == NULL))
        return upserted.status;
    if (unlikely(config_has(config, RELEASES) || config->layout.key_form == KEY_BORROWED) &&
        upserted.status == HTRIE_EXISTS)
        return hti_store_overwrite(store, upserted.entry, key, len, value);
    entry_put_value(&config->layout, upserted.entry, value);
    return HTRIE_OK;
}

ALWAYS_INLINE void *store_finish_upsert(const struct store *store, struct upserted upserted,
                                        const void *key, size_t len, htrie_status *status)
{
    store_decline_if(store, upserted, key, len);
    if (status != NULL)
        *status = upserted.status;
    return likely(upserted.entry != NULL) ? entry_slot(&store->config.layout, upserted.entry)
                                          : NULL;
}

static inline htrie_status store_finish_exchange(struct store *store, struct upserted upserted,
                                                 struct key key, const void *value, void *old)
{
    if (upserted.status == HTRIE_OK)
        entry_put_value(&store->config.layout, upserted.entry, value);
    else if (upserted.status == HTRIE_EXISTS)
        hti_store_exchange(store, upserted.entry, key, value, old);
    return upserted.status;
}

static inline void *upsert_failed(htrie_status error, htrie_status *status)
{
    if (status != NULL)
        *status = error;
    return NULL;
}

/* The removal mode: what becomes of a removed entry. */
struct removal {
    unsigned release; /* some of RELEASES */
    void *slot;       /* where its value is copied, or NULL */
};

ALWAYS_INLINE struct removal removal_releasing(void)
{
    return (struct removal){RELEASES, NULL};
}

ALWAYS_INLINE struct removal removal_taking(void *slot)
{
    return (struct removal){HAS_RELEASE_KEY, slot};
}

/* For one of those two. */
ALWAYS_INLINE bool removal_is_taking(struct removal removal)
{
    return (removal.release & HAS_RELEASE) == 0;
}

/* Whatever the caller has no room for is released. */
static inline struct removal removal_popping(const void *key, void *slot)
{
    return (struct removal){
        (key == NULL ? HAS_RELEASE_KEY : 0U) | (slot == NULL ? HAS_RELEASE : 0U), slot};
}

/* For an entry that no index holds any more. */
static inline void store_finish_remove(struct store *store, const uint8_t *entry,
                                       struct removal removal)
{
    store->changes++;
    if (removal.slot != NULL)
        memmove(removal.slot, entry, store->config.layout.value_size);
    if (config_has(&store->config, removal.release))
        hti_store_release(store, entry, removal.release);
}

#endif
