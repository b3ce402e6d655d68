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
    const struct group *homes[BATCH];
    const uint8_t *likeliest[BATCH]; /* the first entry with the key's tag, or NULL */
};

/* Stands in where there is no leaf to look at: it has no entry, and sends the search onward. */
static const struct group elsewhere = {.overflow = UINT32_MAX};

ALWAYS_INLINE void fetch_home(const htrie *map, struct batch *batch, size_t i, uint64_t hash)
{
    const slot_t top = index_top_slot(&map->index, hash_place(hash));
    batch->hashes[i] = hash;
    batch->homes[i] = likely(slot_is_leaf(top)) ? slot_home(top, hash_place(hash)) : &elsewhere;
    prefetch(batch->homes[i]);
}

ALWAYS_INLINE void fetch_entry(const htrie *map, struct batch *batch, size_t i, size_t len)
{
    const uint32_t matches = group_match(batch->homes[i], hash_tag(batch->hashes[i]));
    const uint8_t *entry = NULL;
    if (matches != 0) {
        entry = store_entry(&map->store, batch->homes[i]->refs[lowest_bit(matches)]);
        prefetch(entry);
        prefetch((const void *)((uintptr_t)entry + map->store.config.layout.key_at + len));
    }
    batch->likeliest[i] = entry;
}

/* `len` is a constant, or 0 for each key's own. */
ALWAYS_INLINE size_t len_of(const struct batch *batch, size_t i, size_t len)
{
    return len != 0 ? len : batch->lens[i];
}

ALWAYS_INLINE void fetch_all(const htrie *map, struct batch *batch, size_t len)
{
    const struct hasher *const hasher = &map->store.config.hasher;
    for (size_t i = 0; i < batch->count; i++)
        fetch_home(map, batch, i, hash_default(hasher, batch->keys[i], len_of(batch, i, len)));
    for (size_t i = 0; i < batch->count; i++)
        fetch_entry(map, batch, i, len_of(batch, i, len));
}

ALWAYS_INLINE size_t get_batch_as(const htrie *map, enum key_form form, size_t fixed_len,
                                  struct batch *batch, void *values[])
{
    const struct layout *const layout = &map->store.config.layout;
    fetch_all(map, batch, fixed_len);
    size_t found = 0;
    for (size_t i = 0; i < batch->count; i++) {
        const size_t len = len_of(batch, i, fixed_len);
        const uint8_t *entry = batch->likeliest[i];
        const bool settled = entry != NULL
                                 ? entry_has_key_as(layout, form, entry, batch->keys[i], len)
                                 : group_overflow(batch->homes[i], hash_tag(batch->hashes[i])) == 0;
        if (unlikely(!settled))
            entry = hti_index_find(map, batch->keys[i], len, batch->hashes[i]);
        found += entry_found(layout, entry, &values[i]);
    }
    return found;
}

static size_t get_batch(const htrie *map, struct batch *batch, void *values[])
{
    if (map->route == ROUTE_COUNTED)
        return get_batch_as(map, KEY_COUNTED, 0, batch, values);
    if (map->route == ROUTE_FIXED8)
        return get_batch_as(map, KEY_FIXED, 8, batch, values);
    return get_batch_as(map, map->store.config.layout.key_form, 0, batch, values);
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

/* Whether every key is valid and not NULL, and no callback can change the map between steps. */
static bool batch_is_plain(const struct batch *batch, const struct config *config)
{
    const size_t least = config->layout.key_size;
    size_t spread = 0;
    bool null = false;
    for (size_t i = 0; i < batch->count; i++) {
        spread |= batch->lens[i] ^ least;
        null |= batch->keys[i] == NULL;
    }
    return !null && config->hasher.hash == NULL && spread <= (least != 0 ? 0 : HTRIE_MAX_KEY_LEN);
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
        void **const out = values != NULL ? values + done : unwanted;
        if (likely(batch_is_plain(&batch, &map->store.config))) {
            found += get_batch(map, &batch, out);
            continue;
        }
        for (size_t i = 0; i < batch.count; i++)
            found += htrie_find(map, batch.keys[i], batch.lens[i], &out[i]);
    }
    return found;
}

/* Inserting may reshape the trie, so of what was fetched only the hashes are trusted. */
static htrie_status upsert_batch(htrie *map, struct batch *batch, void *slots[], size_t *done)
{
    const struct config *const config = &map->store.config;
    const bool plain = batch_is_plain(batch, config) && !is_held(&map->store.holds);
    if (plain)
        fetch_all(map, batch, 0);
    for (size_t i = 0; i < batch->count; i++, ++*done) {
        const struct placed placed =
            plain ? map_place_as(map, config->layout.key_form, batch->keys[i], batch->lens[i],
                                 batch->hashes[i])
                  : hti_map_place(map, batch->keys[i], batch->lens[i]);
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
