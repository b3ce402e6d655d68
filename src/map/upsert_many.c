/*
 * Finding or inserting many keys at once.
 *
 * In a packed map, growing moves entries. So the slots that were given before the last such time
 * are looked up again at the end, and the keys are copied before a leaf moves that holds one.
 */
#include "map/batch.h"

enum {
    STACK_KEYS = 2048,   /* bytes of copies that need no allocation */
    MANY_KEYS = 1 << 16, /* looking through more at every split costs more than the inserts */
    FEW_LOOKS = 32,
};

struct upserting {
    htrie *map;
    size_t n;
    struct keys keys;
    void **slots; /* until the end, one is NULL if its key has yet to be released */
    size_t done;
    size_t stale;

    uintptr_t lowest, highest; /* the addresses of the keys; 0 until a packed map has to grow */
    size_t valid;              /* how many keys those cover */
    size_t looks;
    struct piece copies;
    size_t copied;
    bool *was_stored; /* for `release_key`: the key was the stored one itself; or NULL */
    alignas(MEMORY_ALIGN) uint8_t on_stack[STACK_KEYS];
};

ALWAYS_INLINE struct key current_key(const struct upserting *u, size_t i)
{
    if (likely(i >= u->copied))
        return key_at(&u->keys, i);
    const size_t size = map_layout(u->map)->key_size;
    return (struct key){(const uint8_t *)u->copies.at + i * size, size};
}

/* ---- Keys that lie in the map ---- */

/* How many come before the first bad one. */
static size_t valid_keys(const struct upserting *u)
{
    size_t i = u->done;
    while (i < u->n && key_is_valid(GENERIC_POLICY, u->map, key_at(&u->keys, i)))
        i++;
    return i;
}

static void find_key_range(struct upserting *u)
{
    u->valid = valid_keys(u);
    u->lowest = UINTPTR_MAX;
    for (size_t i = 0; i < u->valid; i++) {
        const uintptr_t address = (uintptr_t)key_at(&u->keys, i).bytes;
        u->lowest = address < u->lowest ? address : u->lowest;
        u->highest = address > u->highest ? address : u->highest;
    }
}

static bool is_stored_key(const htrie *map, struct key key)
{
    const uint8_t *const entry = hti_map_look_up(map, key.bytes, key.len);
    return entry != NULL && entry_key(map_layout(map), entry).bytes == key.bytes;
}

static bool copy_keys(struct upserting *u)
{
    const size_t size = map_layout(u->map)->key_size, n = u->valid;
    if (n > SIZE_MAX / (MAX_PACKED + sizeof(bool)))
        return false;
    const size_t bytes = n * (size + sizeof(bool));
    u->copies = bytes <= STACK_KEYS ? (struct piece){u->on_stack, bytes}
                                    : store_take_scratch(&u->map->store, bytes);
    uint8_t *const copies = u->copies.at;
    if (copies == NULL)
        return false;
    if (config_has(&u->map->store.config, HAS_RELEASE_KEY))
        u->was_stored = (bool *)(copies + n * size);
    /* With no slots to look up again, a key that is done may have been released. */
    for (size_t i = u->slots != NULL ? 0 : u->done; i < n; i++) {
        bytes_copy(copies + i * size, key_at(&u->keys, i).bytes, size);
        if (u->was_stored != NULL)
            u->was_stored[i] = i > u->done && is_stored_key(u->map, key_at(&u->keys, i));
    }
    u->copied = n;
    return true;
}

/* For a leaf that is about to move. False if a key would be lost. */
static bool save_keys_in(struct upserting *u, const struct leaf *leaf)
{
    if (u->highest == 0)
        find_key_range(u);
    const size_t items = leaf->last_group != 0 ? leaf_slots(leaf) : leaf->limit;
    const size_t size =
        (size_t)(leaf_item(leaf, items, map_layout(u->map)->size) - (const uint8_t *)leaf);
    if (u->highest < (uintptr_t)leaf || u->lowest >= (uintptr_t)leaf + size)
        return true;
    if (u->valid > MANY_KEYS && ++u->looks == FEW_LOOKS && copy_keys(u))
        return true;
    for (size_t i = u->slots != NULL ? 0 : u->done + 1; i < u->valid; i++)
        if ((uintptr_t)key_at(&u->keys, i).bytes - (uintptr_t)leaf < size)
            return copy_keys(u);
    return true;
}

/* ---- One key ---- */

static struct upserted find_or_insert(struct upserting *u, struct key key, uint64_t hash)
{
    htrie *const map = u->map;
    struct position at = hti_trie_find(map, key, hash);
    if (at.entry != NULL)
        return (struct upserted){at.entry, HTRIE_EXISTS};
    if (config_has(&map->store.config, IS_PACKED) && position_leaf(&at) != NULL &&
        !position_has_room(&at)) {
        if (u->copied == 0 && !save_keys_in(u, position_leaf(&at)))
            return (struct upserted){NULL, HTRIE_ENOMEM};
        u->stale = u->done;
    }
    return hti_trie_grow_and_insert(map, key, hash, &at);
}

static NEVER_INLINE htrie_status upsert_alone(struct upserting *u, uint64_t hash)
{
    const struct store *const store = &u->map->store;
    const struct config *const config = &store->config;
    const struct key key = current_key(u, u->done);
    const htrie_status status = check_key(&config->layout, key.bytes, key.len);
    if (status != HTRIE_OK)
        return status;
    reentry_forbid_if(config_has(config, HAS_HASH), &store->guard);
    const struct upserted found = find_or_insert(u, key, hash);
    reentry_allow_if(config_has(config, HAS_HASH), &store->guard);
    if (found.entry == NULL)
        return found.status;

    void *slot = entry_slot(&config->layout, found.entry);
    if (found.status == HTRIE_OK) {
        entry_zero_value(&config->layout, found.entry);
    } else if (config_takes_duplicate(config, found.entry, key.bytes) &&
               (u->done >= u->copied || !u->was_stored[u->done])) {
        if (config_has(config, IS_PACKED) && u->slots != NULL)
            slot = NULL; /* the key may be needed to find it again */
        else
            hti_store_decline(store, found.entry, key.bytes, key.len);
    }
    if (u->slots != NULL)
        u->slots[u->done] = slot;
    return HTRIE_OK;
}

/* ---- All the keys ---- */

/* Inserting may reshape the trie, so of what was fetched only the hashes are trusted. */
ALWAYS_INLINE htrie_status upsert_batch(struct policy policy, struct upserting *u,
                                        struct batch *restrict batch)
{
    htrie *const map = u->map;
    const struct layout *const layout = &map->store.config.layout;
    const bool callbacks = policy_has(policy, &map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    batch_fetch(policy, map, batch);
    reentry_allow_if(callbacks, &map->store.guard);

    for (size_t i = 0, count = batch->count; i < count; i++, u->done++) {
        struct upserted found = {NULL, HTRIE_OK};
        if (!policy_is_generic(policy) && trie_is_flat(map) && likely(u->copied == 0))
            found = trie_find_or_insert(policy, map, batch_key(policy, batch, i),
                                        batch_hash(policy, map, batch, i));
        if (unlikely(found.status < HTRIE_OK))
            return found.status;
        if (unlikely(found.entry == NULL)) {
            /* The batch's own pointer may be to a key that has moved. */
            const uint64_t hash = policy.key_size != 0 ? hti_trie_hash(map, current_key(u, u->done))
                                                       : batch->hashes[i];
            const htrie_status status = upsert_alone(u, hash);
            if (status != HTRIE_OK)
                return status;
            continue;
        }
        if (found.status == HTRIE_OK)
            entry_zero_value(layout, found.entry);
        if (u->slots != NULL)
            u->slots[u->done] = entry_slot(layout, found.entry);
    }
    return HTRIE_OK;
}

static NEVER_INLINE htrie_status upsert_batch_u32(struct upserting *u, struct batch *batch)
{
    return upsert_batch(any_u32, u, batch);
}

static NEVER_INLINE htrie_status upsert_batch_u64(struct upserting *u, struct batch *batch)
{
    return upsert_batch(any_u64, u, batch);
}

static NEVER_INLINE htrie_status upsert_batch_strings(struct upserting *u, struct batch *batch)
{
    return upsert_batch(plain_strings, u, batch);
}

static NEVER_INLINE htrie_status upsert_batch_any(struct upserting *u, struct batch *batch)
{
    /* The call ends at a bad key, and those after it need not be readable. */
    for (size_t i = 0; i < batch->count; i++)
        if (!key_is_valid(GENERIC_POLICY, u->map, batch_key(GENERIC_POLICY, batch, i)))
            batch->count = i + 1;
    return upsert_batch(GENERIC_POLICY, u, batch);
}

static htrie_status upsert_next_batch(struct upserting *u)
{
    const htrie *const map = u->map;
    const struct keys copies = {NULL, NULL, u->copies.at, map_layout(map)->key_size};
    struct batch batch;
    const enum specialisation suited = u->done < u->copied
                                           ? batch_fill(&batch, map, &copies, u->done, u->copied)
                                           : batch_fill(&batch, map, &u->keys, u->done, u->n);
    if (config_has(&map->store.config, HAS_RELEASE_KEY))
        return upsert_batch_any(u, &batch);
    return suited >= FOR_STABLE_U64   ? upsert_batch_u64(u, &batch)
           : suited >= FOR_STABLE_U32 ? upsert_batch_u32(u, &batch)
           : suited == FOR_STRINGS    ? upsert_batch_strings(u, &batch)
                                      : upsert_batch_any(u, &batch);
}

/* Looks up the slots that have moved, and releases the keys that were waiting for that. */
static void renew_slots(const struct upserting *u)
{
    const htrie *const map = u->map;
    const bool owns_keys = config_has(&map->store.config, HAS_RELEASE_KEY);
    reentry_forbid_if(true, &map->store.guard);
    for (size_t i = 0; i < (owns_keys ? u->done : u->stale); i++) {
        const bool waiting = u->slots[i] == NULL;
        if (i >= u->stale && !waiting)
            continue;
        const struct key key = current_key(u, i);
        const uint8_t *const entry = hti_map_look_up(map, key.bytes, key.len);
        u->slots[i] = entry != NULL ? entry_slot(map_layout(map), entry) : NULL;
        if (waiting)
            config_release_key(&map->store.config, key);
    }
    reentry_allow_if(true, &map->store.guard);
}

/* `keys` is NULL if the arguments are bad. */
static htrie_status upsert_all(htrie *map, size_t n, const struct keys *keys, void *slots[],
                               size_t *done)
{
    struct upserting u;
    memset(&u, 0, offsetof(struct upserting, on_stack));
    htrie_status status = keys == NULL ? HTRIE_EINVAL : n != 0 ? map_check_change(map) : HTRIE_OK;
    if (status == HTRIE_OK) {
        u.map = map;
        u.n = n;
        u.keys = *keys;
        u.slots = slots;
        while (status == HTRIE_OK && u.done < n)
            status = upsert_next_batch(&u);
        if (slots != NULL && u.done != 0 && config_has(&map->store.config, IS_PACKED))
            renew_slots(&u);
        if (u.copied != 0 && u.copies.at != u.on_stack)
            store_return_scratch(&map->store, u.copies);
    }
    if (slots != NULL)
        none_found(n - u.done, slots + u.done);
    if (done != NULL)
        *done = u.done;
    return status;
}

htrie_status htrie_upsert_many(htrie *map, size_t n, const void *const keys[], const size_t lens[],
                               void *slots[], size_t *done)
{
    const bool valid = batch_is_valid(map_layout(map), n, keys, lens);
    const struct keys given = {keys, lens, NULL, valid ? map_layout(map)->key_size : 0};
    return upsert_all(map, n, valid ? &given : NULL, slots, done);
}

/* The array is the caller's only for the call, so there is nothing to borrow. */
static htrie_status upsert_integers(htrie *map, size_t n, const void *keys, size_t size,
                                    void *slots[], size_t *done)
{
    const bool valid =
        map != NULL && (n == 0 || (keys != NULL && map_layout(map)->key_form != KEY_BORROWED));
    const struct keys given = {NULL, NULL, keys, size};
    return upsert_all(map, n, valid ? &given : NULL, slots, done);
}

htrie_status htrie_upsert_many_u32(htrie *map, size_t n, const uint32_t keys[], void *slots[],
                                   size_t *done)
{
    return upsert_integers(map, n, keys, sizeof *keys, slots, done);
}

htrie_status htrie_upsert_many_u64(htrie *map, size_t n, const uint64_t keys[], void *slots[],
                                   size_t *done)
{
    return upsert_integers(map, n, keys, sizeof *keys, slots, done);
}
