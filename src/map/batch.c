/*
 * get_many and upsert_many. Each step of a lookup is done for a whole batch before the next, and
 * prefetches what the next will need, so that the batch waits for memory only once a step.
 */
#include "map/map.h"

enum { BATCH = 32 }; /* about as many misses as a core keeps in flight */

struct batch {
    size_t count;
    const void *const *keys;
    const size_t *lens;
    uint64_t hashes[BATCH];
    const struct tags *tags[BATCH];
    const struct row *rows[BATCH];
    const uint8_t *likeliest[BATCH]; /* the first entry with the key's tag, or NULL */
};

/* Stands in where there is no group to look at: it has no entry, and sends the search onward. */
static const struct tags elsewhere = {.overflowed = UINT8_MAX};
static const struct row no_row;

ALWAYS_INLINE void point_elsewhere(struct batch *batch, size_t i)
{
    batch->tags[i] = &elsewhere;
    batch->rows[i] = &no_row;
}

/* Which keys a copy of the loops serves. Its fields are constants. */
struct shape {
    enum key_form form;
    size_t len; /* 0: each key's own */
};

ALWAYS_INLINE size_t len_of(const struct batch *batch, size_t i, struct shape shape)
{
    return shape.len != 0 ? shape.len : batch->lens[i];
}

ALWAYS_INLINE bool is_plain(const htrie *map, const struct batch *batch, size_t i,
                            struct shape shape)
{
    if (batch->keys[i] == NULL)
        return false;
    if (shape.len != 0)
        return batch->lens[i] == shape.len;
    if (shape.form == KEY_COUNTED)
        return batch->lens[i] <= HTRIE_MAX_KEY_LEN;
    return check_key(&map->store.config.layout, batch->keys[i], batch->lens[i]) == HTRIE_OK;
}

/* `step` is 0 for the home group, and 1 for the next in the probe sequence. */
ALWAYS_INLINE void fetch_group(const htrie *map, struct batch *batch, size_t i, size_t step)
{
    const uint32_t place = hash_place(batch->hashes[i]);
    const slot_t top = index_top_slot(&map->index, place);
    if (unlikely(!slot_is_leaf(top))) {
        point_elsewhere(batch, i);
        return;
    }
    const size_t group = probe_next(place, step, slot_mask(top));
    batch->tags[i] = group_tags(slot_leaf(top), group);
    batch->rows[i] = &slot_leaf(top)->rows[group];
    prefetch(batch->tags[i]);
    prefetch(batch->rows[i]);
}

ALWAYS_INLINE const uint8_t *fetch_entry(const htrie *map, ref_t ref, size_t len,
                                         struct shape shape)
{
    const uint8_t *const entry = store_entry(&map->store, ref);
    prefetch(entry);
    if (shape.form == KEY_COUNTED)
        prefetch((const void *)((uintptr_t)entry + map->store.config.layout.key_at + len));
    return entry;
}

/* Returns whether the key, not being here, may be in the next group. */
ALWAYS_INLINE bool fetch_entries(const htrie *map, struct batch *batch, size_t i,
                                 struct shape shape)
{
    uint32_t matches = tags_match(batch->tags[i], batch->hashes[i]);
    if (matches == 0) {
        batch->likeliest[i] = NULL;
        return tags_overflowed(batch->tags[i], batch->hashes[i]) && batch->tags[i] != &elsewhere;
    }
    const ref_t *const refs = batch->rows[i]->refs;
    const size_t len = len_of(batch, i, shape);
    batch->likeliest[i] = fetch_entry(map, refs[lowest_bit32(matches)], len, shape);
    matches &= matches - 1;
    if (unlikely(matches != 0))
        fetch_entry(map, refs[lowest_bit32(matches)], len, shape);
    return false;
}

ALWAYS_INLINE void fetch_all(const htrie *map, struct batch *batch, struct shape shape)
{
    const size_t count = batch->count;
    for (size_t i = 0; i < count; i++) {
        if (unlikely(!is_plain(map, batch, i, shape))) {
            batch->hashes[i] = 0;
            point_elsewhere(batch, i);
            continue;
        }
        batch->hashes[i] =
            hash_default(&map->store.config.hasher, batch->keys[i], len_of(batch, i, shape));
        fetch_group(map, batch, i, 0);
    }
    /* One key in twenty has overflowed. Fetched one by one, those would take most of the time. */
    uint8_t late[BATCH];
    size_t late_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (unlikely(fetch_entries(map, batch, i, shape))) {
            fetch_group(map, batch, i, 1);
            late[late_count++] = (uint8_t)i;
        }
    }
    for (size_t i = 0; i < late_count; i++)
        fetch_entries(map, batch, late[i], shape);
}

ALWAYS_INLINE size_t get_batch_as(const htrie *map, struct batch *batch, void *values[],
                                  struct shape shape)
{
    const struct layout *const layout = &map->store.config.layout;
    fetch_all(map, batch, shape);
    size_t found = 0;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        const uint8_t *const entry = batch->likeliest[i];
        if (likely(entry != NULL && entry_has_key_as(layout, shape.form, entry, batch->keys[i],
                                                     len_of(batch, i, shape)))) {
            values[i] = entry_value(layout, entry);
            found++;
        } else if (entry == NULL && !tags_overflowed(batch->tags[i], batch->hashes[i])) {
            values[i] = NULL;
        } else {
            found += htrie_find(map, batch->keys[i], batch->lens[i], &values[i]);
        }
    }
    return found;
}

static struct shape any_shape(const htrie *map)
{
    return (struct shape){map->store.config.layout.key_form, 0};
}

static size_t get_batch(const htrie *map, struct batch *batch, void *values[])
{
    if (map->index.route == ROUTE_COUNTED)
        return get_batch_as(map, batch, values, (struct shape){KEY_COUNTED, 0});
    if (map->index.route == ROUTE_FIXED8)
        return get_batch_as(map, batch, values, (struct shape){KEY_FIXED, 8});
    if (map->store.config.hasher.hash == NULL)
        return get_batch_as(map, batch, values, any_shape(map));
    /* A callback may change the map between the steps, so nothing is fetched ahead. */
    size_t found = 0;
    for (size_t i = 0; i < batch->count; i++)
        found += htrie_find(map, batch->keys[i], batch->lens[i], &values[i]);
    return found;
}

/* Takes the next keys. `same_lens` is used if the caller gave no lengths. */
static void batch_take(struct batch *batch, const htrie *map, size_t n, const void *const keys[],
                       const size_t lens[], size_t same_lens[BATCH])
{
    batch->count = min_size(n, BATCH);
    batch->keys = keys;
    batch->lens = lens != NULL ? lens : same_lens;
    for (size_t i = 0; lens == NULL && i < batch->count; i++)
        same_lens[i] = map->store.config.layout.key_size;
}

static bool arguments_are_valid(const htrie *map, size_t n, const void *const keys[],
                                const size_t lens[])
{
    return map != NULL &&
           (n == 0 || (keys != NULL && (lens != NULL || map->store.config.layout.key_size != 0)));
}

size_t htrie_get_many(const htrie *map, size_t n, const void *const keys[], const size_t lens[],
                      void *values[])
{
    if (!arguments_are_valid(map, n, keys, lens)) {
        for (size_t i = 0; values != NULL && i < n; i++)
            values[i] = NULL;
        return 0;
    }
    struct batch batch;
    size_t same_lens[BATCH];
    void *unwanted[BATCH];
    size_t found = 0;
    for (size_t done = 0; done < n; done += batch.count) {
        batch_take(&batch, map, n - done, keys + done, lens != NULL ? lens + done : NULL,
                   same_lens);
        found += get_batch(map, &batch, values != NULL ? values + done : unwanted);
    }
    return found;
}

/* Inserting may reshape the trie, so of what was fetched only the hashes are trusted. */
static htrie_status upsert_batch(htrie *map, struct batch *batch, void *slots[], size_t *done)
{
    const struct config *const config = &map->store.config;
    const bool ahead = config->hasher.hash == NULL && !is_held(&map->store.holds);
    if (ahead)
        fetch_all(map, batch, any_shape(map));
    for (size_t i = 0; i < batch->count; i++, ++*done) {
        const void *const key = batch->keys[i];
        const size_t len = batch->lens[i];
        const struct placed placed =
            ahead && batch->tags[i] != &elsewhere
                ? map_place_as(map, config->layout.key_form, key, len, batch->hashes[i])
                : hti_map_place(map, key, len);
        if (placed.entry == NULL)
            return placed.status;
        if (slots != NULL)
            slots[*done] = entry_slot(&config->layout, placed.entry);
    }
    return HTRIE_OK;
}

htrie_status htrie_upsert_many(htrie *map, size_t n, const void *const keys[], const size_t lens[],
                               void *slots[], size_t *done)
{
    htrie_status status = arguments_are_valid(map, n, keys, lens) ? HTRIE_OK : HTRIE_EINVAL;
    struct batch batch;
    size_t same_lens[BATCH];
    size_t placed = 0;
    while (status == HTRIE_OK && placed < n) {
        batch_take(&batch, map, n - placed, keys + placed, lens != NULL ? lens + placed : NULL,
                   same_lens);
        status = upsert_batch(map, &batch, slots, &placed);
    }
    for (size_t i = placed; slots != NULL && i < n; i++)
        slots[i] = NULL;
    if (done != NULL)
        *done = placed;
    return status;
}
