/* Finding or inserting a key, in the general case. */
#include "entry/options.h"
#include "map/map.h"

/* At a spot that has room. The value is zeroed. */
ALWAYS_INLINE struct upserted insert_as(struct shape shape, htrie *map, struct key key,
                                        const struct spot *spot)
{
    struct store *const store = &map->store;
    const struct layout layout = index_layout(map, shape);
    const bool packed = shape_has(shape, IS_PACKED);
    struct cell cell = {NULL, 0};
    if (!packed && (cell = pool_alloc(&store->pool, entry_size(&layout, key.len))).at == NULL)
        return (struct upserted){NULL, hti_pool_error(&store->pool)};
    uint8_t *const item = leaf_claim(spot->leaf, rows_for(&layout, packed), hash_place(spot->hash),
                                     hash_tag(spot->hash));
    uint8_t *const entry = packed ? item : cell.at;
    if (!packed)
        item_put_ref(item, cell.ref);
    else if (shape.value_size == 0 && pool_is_checked(&store->pool))
        hti_unpoison(entry, layout.size);
    if (index_needs_word(&layout, shape.traits))
        entry_put_word(&layout, entry, hash_place(spot->hash));
    entry_zero_value(&layout, entry);
    entry_put_key(&layout, entry, key.bytes, key.len);
    if (!packed && shape_may_have(shape, &store->config, IS_IN_ORDER))
        order_put_at(map, cell, NEWER);
    store->count++;
    return (struct upserted){entry, HTRIE_OK};
}

struct upserted hti_map_insert_at(htrie *map, const void *key, size_t len, uint64_t hash,
                                  struct spot *spot)
{
    alignas(MEMORY_ALIGN) uint8_t kept[MAX_PACKED];
    if (unlikely(!spot_has_room(spot))) {
        /* The key may lie in an entry that is about to move. */
        if (config_has(&map->store.config, IS_PACKED))
            key = memcpy(kept, key, len);
        const htrie_status status = hti_index_make_room(map, key, len, hash, spot);
        if (status != HTRIE_OK)
            return (struct upserted){NULL, status};
    }
    return insert_as(shape_of(&map->store.config), map, (struct key){key, len}, spot);
}

static NEVER_INLINE struct upserted place_any(htrie *map, const void *key, size_t len,
                                              uint64_t hash)
{
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    struct spot spot;
    hti_index_search(map, key, len, hash, &spot);
    const struct upserted upserted = spot.entry != NULL
                                         ? (struct upserted){spot.entry, HTRIE_EXISTS}
                                         : hti_map_insert_at(map, key, len, hash, &spot);
    reentry_allow_if(callbacks, &map->store.guard);
    return upserted;
}

/* One insert in six finds its group full, and a small map keeps needing memory: so the commonest
 * kinds of key have copies of this part too. */
static NEVER_INLINE struct upserted place_counted(htrie *map, const void *bytes, size_t len,
                                                  uint64_t hash)
{
    const struct shape shape = {.key_form = KEY_PREFIXED};
    const struct key key = {bytes, len};
    if (unlikely(map->root == 0) && !hti_index_plant(map))
        return (struct upserted){NULL, hti_pool_error(&map->store.pool)};
    struct spot spot;
    if (unlikely(!index_search_top(map, shape, key, hash, &spot)))
        return place_any(map, bytes, len, hash);
    if (spot.entry != NULL)
        return (struct upserted){spot.entry, HTRIE_EXISTS};
    if (unlikely(spot.leaf->count == spot.leaf->limit)) {
        struct spot grown = spot;
        const htrie_status status = hti_index_make_room(map, bytes, len, hash, &grown);
        if (status != HTRIE_OK)
            return (struct upserted){NULL, status};
        spot = grown;
    }
    return insert_as(shape, map, key, &spot);
}

struct upserted hti_map_place_hashed(htrie *map, const void *key, size_t len, uint64_t hash)
{
    return map->store.route == ROUTE_COUNTED ? place_counted(map, key, len, hash)
                                             : place_any(map, key, len, hash);
}

static NEVER_INLINE struct upserted place_any_word(htrie *map, uint64_t number, uint64_t hash)
{
    const size_t len = map->store.config.layout.key_size;
    const union word key = word_bytes(number, len);
    return place_any(map, &key, len, hash);
}

ALWAYS_INLINE struct upserted place_word_as(struct shape shape, htrie *map, uint64_t number,
                                            uint64_t hash)
{
    const union word word = word_bytes(number, shape.key_size);
    const struct key key = {(const uint8_t *)&word, shape.key_size};
    struct spot spot;
    if (unlikely(!index_search_top(map, shape, key, hash, &spot)))
        return place_any_word(map, number, hash);
    if (spot.entry != NULL)
        return (struct upserted){spot.entry, HTRIE_EXISTS};
    return likely(spot.leaf->count != spot.leaf->limit) ? insert_as(shape, map, key, &spot)
                                                        : place_any_word(map, number, hash);
}

struct upserted hti_map_place_word(htrie *map, uint64_t number, uint64_t hash)
{
    RETURN_BY_WORD_SHAPE(place_word_as, map, number, hash);
    if (map->store.route == ROUTE_FIXED_8)
        return place_word_as((struct shape){KEY_FIXED, 8, 0, 0}, map, number, hash);
    return place_any_word(map, number, hash);
}

struct upserted hti_map_place(htrie *map, const void *key, size_t len)
{
    const htrie_status status =
        map != NULL ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return (struct upserted){NULL, status};
    return hti_map_place_hashed(map, key, len, hti_map_hash(map, key, len));
}

uint64_t hti_map_hash(const htrie *map, const void *key, size_t len)
{
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const uint64_t hash = hti_hash(&map->store.config, GENERATION_FIRST, key, len);
    reentry_allow_if(callbacks, &map->store.guard);
    return hash;
}
