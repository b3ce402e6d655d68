/*
 * get_many and upsert_many. Each step of a lookup is done for a whole batch before the next, and
 * prefetches what the next will need, so that the batch waits for memory only once a step.
 */
#include "entry/batch.h"
#include "entry/options.h"
#include "map/map.h"

struct batch {
    size_t count;
    const void *const *keys;
    const size_t *lens; /* NULL: the map's key size */
    uint64_t hashes[LOOKUP_BATCH];
    const struct tags *tags[LOOKUP_BATCH];
    uint8_t *rows[LOOKUP_BATCH];
    const uint8_t *likeliest[LOOKUP_BATCH]; /* the first entry with the key's tag, or NULL */
};

/* Stands in where there is no group to look at: it has no entry, and sends the search onward. */
static const struct tags elsewhere = {.overflowed = UINT8_MAX};

ALWAYS_INLINE size_t given_len(const struct batch *batch, const struct layout *layout, size_t i)
{
    return batch->lens != NULL ? batch->lens[i] : layout->key_size;
}

/* For a key that is plain. */
ALWAYS_INLINE struct key plain_key(const struct batch *batch, const struct layout *layout, size_t i)
{
    return (struct key){batch->keys[i], layout->key_form == KEY_FIXED
                                            ? layout->key_size
                                            : given_len(batch, layout, i)};
}

ALWAYS_INLINE bool is_plain(const htrie *map, struct shape shape, const struct layout *layout,
                            const struct batch *batch, size_t i)
{
    return batch->keys[i] != NULL &&
           shape_takes(shape, &map->store.config, given_len(batch, layout, i));
}

/* `step` is 0 for the home group, and 1 for the next in the probe sequence. */
ALWAYS_INLINE void fetch_group(const htrie *map, struct shape shape, const struct layout *layout,
                               struct batch *batch, size_t i, size_t step)
{
    const bool packed = shape_has(shape, IS_PACKED);
    const uint32_t place = hash_place(batch->hashes[i]);
    const slot_t top = index_top_slot(map, place);
    if (unlikely(!slot_is_usual(top))) {
        batch->tags[i] = &elsewhere;
        return;
    }
    const size_t group = probe_next(place, step, map->store.usual_mask);
    batch->tags[i] = group_tags(usual_leaf(top), group);
    batch->rows[i] = leaf_item(usual_leaf(top), rows_for(layout, packed), group, 0);
    prefetch(batch->tags[i]);
    if (!packed)
        prefetch(batch->rows[i]);
}

ALWAYS_INLINE const uint8_t *fetch_entry(const htrie *map, struct shape shape,
                                         const struct layout *layout, const struct batch *batch,
                                         size_t i, size_t slot)
{
    const bool packed = shape_has(shape, IS_PACKED);
    const uint8_t *const entry =
        item_entry(map, packed, batch->rows[i] + slot * rows_for(layout, packed).item);
    prefetch(entry);
    if (layout->key_form == KEY_PREFIXED)
        prefetch((const void *)((uintptr_t)entry + layout->key_at + batch->lens[i]));
    else if (shape.value_size == 0)
        prefetch(entry + layout->size - 1);
    return entry;
}

/* Returns whether the key, not being here, may be in the next group. */
ALWAYS_INLINE bool fetch_entries(const htrie *map, struct shape shape, const struct layout *layout,
                                 struct batch *batch, size_t i)
{
    uint32_t matches = tags_match(batch->tags[i], batch->hashes[i]);
    if (matches == 0) {
        batch->likeliest[i] = NULL;
        return tags_overflowed(batch->tags[i], batch->hashes[i]) && batch->tags[i] != &elsewhere;
    }
    batch->likeliest[i] = fetch_entry(map, shape, layout, batch, i, lowest_bit32(matches));
    matches &= matches - 1;
    if (!shape_has(shape, IS_PACKED) && unlikely(matches != 0))
        fetch_entry(map, shape, layout, batch, i, lowest_bit32(matches));
    return false;
}

ALWAYS_INLINE void fetch_all(const htrie *map, struct shape shape, const struct layout *layout,
                             struct batch *restrict batch, enum purpose purpose)
{
    const size_t count = batch->count;
    /* A callback may change the map, so then every hash comes before the first look at it. */
    const bool apart = shape_has(shape, HAS_HASH);
    for (size_t i = 0; i < count; i++) {
        if (unlikely(!is_plain(map, shape, layout, batch, i))) {
            batch->hashes[i] = 0;
            batch->tags[i] = &elsewhere;
            continue;
        }
        const struct key key = plain_key(batch, layout, i);
        batch->hashes[i] = index_hash(map, shape, key.bytes, key.len, purpose);
        if (apart)
            batch->tags[i] = NULL;
        else
            fetch_group(map, shape, layout, batch, i, 0);
    }
    for (size_t i = 0; apart && i < count; i++)
        if (batch->tags[i] == NULL)
            fetch_group(map, shape, layout, batch, i, 0);

    /* One key in thirty has overflowed. Fetched one by one, those would take most of the time. */
    uint8_t late[LOOKUP_BATCH];
    size_t late_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (unlikely(fetch_entries(map, shape, layout, batch, i))) {
            fetch_group(map, shape, layout, batch, i, 1);
            late[late_count++] = (uint8_t)i;
        }
    }
    for (size_t i = 0; i < late_count; i++)
        fetch_entries(map, shape, layout, batch, late[i]);
    for (size_t i = 0; layout->key_form == KEY_BORROWED && i < count; i++)
        if (batch->likeliest[i] != NULL)
            prefetch(entry_key(layout, batch->likeliest[i]).bytes);
}

/* ---- get_many ---- */

static NEVER_INLINE bool find_alone(const htrie *map, const struct batch *batch, size_t i,
                                    void **value)
{
    const struct layout *const layout = &map->store.config.layout;
    const size_t len = given_len(batch, layout, i);
    if (batch->tags[i] == &elsewhere)
        return htrie_find(map, batch->keys[i], len, value);
    return entry_found(layout, hti_index_find(map, batch->keys[i], len, batch->hashes[i]), value);
}

ALWAYS_INLINE size_t get_batch_as(struct shape shape, const htrie *map,
                                  struct batch *restrict batch, void **restrict values)
{
    const struct layout layout = index_layout(map, shape);
    fetch_all(map, shape, &layout, batch, TO_READ);
    const uint64_t changes = map->store.changes;
    size_t found = 0;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        const struct spot spot = {.entry = unconst(batch->likeliest[i]), .hash = batch->hashes[i]};
        const bool fresh = !shape_has(shape, HAS_HASH) || map->store.changes == changes;
        if (likely(
                fresh && spot.entry != NULL &&
                probe_compare(map, shape, &layout, &spot, plain_key(batch, &layout, i), TO_READ))) {
            values[i] = entry_value(&layout, spot.entry);
            found++;
        } else if (fresh && spot.entry == NULL && !tags_overflowed(batch->tags[i], spot.hash)) {
            values[i] = NULL;
        } else {
            found += find_alone(map, batch, i, &values[i]);
        }
    }
    return found;
}

#define DEFINE_GET_BATCH(name, ...)                                                    \
    static NEVER_INLINE size_t get_batch_##name(const htrie *map, struct batch *batch, \
                                                void *values[])                        \
    {                                                                                  \
        return get_batch_as((struct shape){__VA_ARGS__}, map, batch, values);          \
    }
DEFINE_GET_BATCH(packed_8_8, KEY_FIXED, 8, 8, IS_PACKED)
DEFINE_GET_BATCH(packed_4_4, KEY_FIXED, 4, 4, IS_PACKED)
DEFINE_GET_BATCH(fixed_8_8, KEY_FIXED, 8, 8, 0)
DEFINE_GET_BATCH(fixed, KEY_FIXED, 0, 0, map->store.config.traits &IS_PACKED)
DEFINE_GET_BATCH(counted, KEY_PREFIXED, 0, 0, 0)
DEFINE_GET_BATCH(any, ANY_FORM, 0, 0, map->store.config.traits)

static size_t get_batch(const htrie *map, struct batch *batch, void *values[])
{
    const struct config *const config = &map->store.config;
    if (map->store.route == ROUTE_PACKED_8_8)
        return get_batch_packed_8_8(map, batch, values);
    if (map->store.route == ROUTE_PACKED_4_4)
        return get_batch_packed_4_4(map, batch, values);
    if (map->store.route == ROUTE_FIXED_8_8)
        return get_batch_fixed_8_8(map, batch, values);
    if (config_has(config, HAS_HASH) || config->layout.key_form == KEY_BORROWED)
        return get_batch_any(map, batch, values);
    if (config->layout.key_form == KEY_PREFIXED)
        return get_batch_counted(map, batch, values);
    return get_batch_fixed(map, batch, values);
}

size_t htrie_get_many(const htrie *map, size_t n, const void *const keys[], const size_t lens[],
                      void *values[])
{
    if (!batch_is_valid(map_layout(map), n, keys, lens))
        return none_found(n, values);
    struct batch batch;
    void *unwanted[LOOKUP_BATCH];
    size_t found = 0;
    for (size_t done = 0; done < n; done += batch.count) {
        batch.count = min_size(n - done, LOOKUP_BATCH);
        batch.keys = keys + done;
        batch.lens = lens != NULL ? lens + done : NULL;
        found += get_batch(map, &batch, values != NULL ? values + done : unwanted);
    }
    return found;
}

/* ---- upsert_many ---- */

struct upserting {
    htrie *map;
    size_t n;
    const void *const *keys;
    const size_t *lens;
    void **slots;
    size_t done;
    /*
     * When a packed map first has to grow, the keys are copied here, since they may lie in entries
     * that move. The slots given before the last such time are looked up again at the end.
     */
    struct piece copies;
    size_t stale;
    bool *was_stored; /* for `release_key`: the key was the stored one itself; or NULL */
};

enum { STACK_KEYS = 2048 }; /* bytes of copies that need no allocation */

static const void *key_of(const struct upserting *u, size_t i)
{
    const size_t size = u->map->store.config.layout.key_size;
    return u->copies.at != NULL && u->keys[i] != NULL ? (uint8_t *)u->copies.at + i * size
                                                      : u->keys[i];
}

static bool is_stored_key(const htrie *map, const void *key, size_t len)
{
    const uint8_t *const entry = hti_map_find(map, key, len);
    return entry != NULL && entry_key(map_layout(map), entry).bytes == key;
}

static bool copy_keys(struct upserting *u, uint8_t on_stack[STACK_KEYS])
{
    const size_t size = u->map->store.config.layout.key_size;
    if (u->n > SIZE_MAX / (MAX_PACKED + sizeof(bool)))
        return false;
    const size_t bytes = u->n * (size + sizeof(bool));
    u->copies = bytes <= STACK_KEYS ? (struct piece){on_stack, 0}
                                    : hti_spares_draw(&u->map->store.pool, bytes, bytes);
    uint8_t *const copies = u->copies.at;
    if (copies != NULL && config_has(&u->map->store.config, HAS_RELEASE_KEY))
        u->was_stored = (bool *)(copies + u->n * size);
    /* The call ends at a bad key, and those after it need not be readable. */
    for (size_t i = 0; copies != NULL && i < u->n; i++) {
        if (u->keys[i] == NULL || (u->lens != NULL && u->lens[i] != size)) {
            u->n = i + 1;
            break;
        }
        /* A key that is done may have been released, so the stored one stands for it. */
        if (i >= u->done)
            bytes_copy(copies + i * size, u->keys[i], size);
        else if (u->slots != NULL)
            bytes_copy(copies + i * size, htrie_key_of(u->map, u->slots[i], NULL), size);
        if (u->was_stored != NULL)
            u->was_stored[i] = i > u->done && is_stored_key(u->map, u->keys[i], size);
    }
    return copies != NULL;
}

static NEVER_INLINE struct upserted place_packed(struct upserting *u, const void *key, size_t len,
                                                 uint8_t on_stack[STACK_KEYS])
{
    htrie *const map = u->map;
    const htrie_status status = store_check_change(&map->store, key, len);
    if (status != HTRIE_OK)
        return (struct upserted){NULL, status};
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const uint64_t hash = hti_hash(&map->store.config, GENERATION_FIRST, key, len);
    struct spot spot;
    hti_index_search(map, key, len, hash, &spot);
    struct upserted upserted = {spot.entry, HTRIE_EXISTS};
    if (spot.entry == NULL) {
        const bool moves = !spot_has_room(&spot) && map->store.count != 0;
        u->stale = moves ? u->done : u->stale;
        upserted = moves && u->copies.at == NULL && !copy_keys(u, on_stack)
                       ? (struct upserted){NULL, HTRIE_ENOMEM}
                       : hti_map_insert_at(map, key, len, hash, &spot);
    }
    reentry_allow_if(callbacks, &map->store.guard);
    return upserted;
}

/* Inserting may reshape the trie, so of what was fetched only the hashes are trusted. */
ALWAYS_INLINE htrie_status upsert_batch_as(struct shape shape, struct upserting *u,
                                           uint8_t on_stack[STACK_KEYS])
{
    htrie *const map = u->map;
    const struct layout layout = index_layout(map, shape);
    const bool packed = shape_has(shape, IS_PACKED);
    const void *keys[LOOKUP_BATCH];
    struct batch batch;
    batch.count = min_size(u->n - u->done, LOOKUP_BATCH);
    batch.keys = packed ? keys : u->keys + u->done;
    batch.lens = u->lens != NULL ? u->lens + u->done : NULL;
    for (size_t i = 0; packed && i < batch.count; i++)
        keys[i] = key_of(u, u->done + i);
    fetch_all(map, shape, &layout, &batch, TO_CHANGE);

    for (size_t i = 0; i < batch.count; i++, u->done++) {
        const struct key key = {packed ? key_of(u, u->done) : batch.keys[i],
                                given_len(&batch, &layout, i)};
        const bool hashed = batch.tags[i] != &elsewhere;
        struct upserted upserted = {NULL, HTRIE_OK};
        if (likely(hashed && map->store.change_route != ROUTE_NONE))
            upserted = map_place_quickly(map, shape, &layout, key, batch.hashes[i]);
        if (upserted.entry != NULL && upserted.status == HTRIE_OK)
            entry_zero_value(&layout, upserted.entry);
        else if (unlikely(upserted.entry == NULL))
            upserted = packed   ? place_packed(u, key.bytes, key.len, on_stack)
                       : hashed ? hti_map_place_hashed(map, key.bytes, key.len, batch.hashes[i])
                                : hti_map_place(map, key.bytes, key.len);
        if (upserted.entry == NULL)
            return upserted.status;
        if (u->was_stored == NULL || !u->was_stored[u->done])
            store_decline_if(&map->store, upserted, key.bytes, key.len);
        /* The copy will be looked up again, and may just have been released. */
        if (packed && u->was_stored != NULL)
            bytes_copy(unconst(key_of(u, u->done)), entry_key(&layout, upserted.entry).bytes,
                       key.len);
        if (u->slots != NULL)
            u->slots[u->done] = entry_slot(&layout, upserted.entry);
    }
    return HTRIE_OK;
}

static void renew_slots(const struct upserting *u)
{
    const htrie *const map = u->map;
    const struct config *const config = &map->store.config;
    const size_t size = config->layout.key_size;
    reentry_forbid_if(config_has(config, HAS_HASH), &map->store.guard);
    for (size_t i = 0; i < u->stale; i++) {
        const uint8_t *const entry = hti_index_find(
            map, key_of(u, i), size, hti_hash(config, GENERATION_FIRST, key_of(u, i), size));
        u->slots[i] = entry != NULL ? entry_slot(&config->layout, entry) : NULL;
    }
    reentry_allow_if(config_has(config, HAS_HASH), &map->store.guard);
}

static htrie_status upsert_all(struct upserting *u)
{
    htrie *const map = u->map;
    if (u->n != 0 && reentry_is_forbidden(&map->store.guard))
        return HTRIE_EBUSY;
    const bool counted = map->store.route == ROUTE_COUNTED;
    alignas(MEMORY_ALIGN) uint8_t on_stack[STACK_KEYS];
    htrie_status status = HTRIE_OK;
    while (status == HTRIE_OK && u->done < u->n)
        status = counted ? upsert_batch_as((struct shape){.key_form = KEY_PREFIXED}, u, on_stack)
                         : upsert_batch_as(shape_of(&map->store.config), u, on_stack);
    if (u->slots != NULL && u->copies.at != NULL)
        renew_slots(u);
    if (u->copies.size != 0)
        hti_spares_return(&map->store.pool, u->copies);
    return status;
}

htrie_status htrie_upsert_many(htrie *map, size_t n, const void *const keys[], const size_t lens[],
                               void *slots[], size_t *done)
{
    struct upserting u = {.map = map, .n = n, .keys = keys, .lens = lens, .slots = slots};
    const htrie_status status =
        batch_is_valid(map_layout(map), n, keys, lens) ? upsert_all(&u) : HTRIE_EINVAL;
    if (slots != NULL)
        none_found(n - u.done, slots + u.done);
    if (done != NULL)
        *done = u.done;
    return status;
}
