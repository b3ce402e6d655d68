/* remove and take. */
#include "map/map.h"

static NEVER_INLINE htrie_status tidy_after(htrie *map, const struct leaf *leaf)
{
    hti_index_tidy(map, leaf);
    return HTRIE_OK;
}

/* For an entry that has just been unlinked, and whose item this was. */
static NEVER_INLINE htrie_status drop_unlinked(htrie *map, const struct leaf *leaf, uint8_t *item,
                                               struct removal removal)
{
    struct store *const store = &map->store;
    const bool packed = config_has(&store->config, IS_PACKED);
    uint8_t *const entry = item_entry(map, packed, item);
    if (config_has(&store->config, IS_IN_ORDER))
        order_unlink(map, (struct cell){entry, item_ref(item)});
    store_finish_remove(store, entry, removal);
    if (!packed)
        pool_free(&store->pool, (struct cell){entry, item_ref(item)},
                  store_entry_size(store, item_ref(item)));
    else if (pool_is_checked(&store->pool))
        hti_poison(entry, store->config.layout.size);
    return leaf_is_due(leaf) ? tidy_after(map, leaf) : HTRIE_OK;
}

static NEVER_INLINE htrie_status drop_further(htrie *map, const void *key, size_t len,
                                              struct removal removal, uint64_t hash)
{
    struct spot spot;
    map_search_guarded(map, key, len, hash, &spot);
    if (spot.entry == NULL)
        return HTRIE_NOT_FOUND;
    index_unlink(&spot, hash_place(spot.hash));
    return drop_unlinked(map, spot.leaf,
                         leaf_item(spot.leaf, index_rows(map), spot.group, spot.slot), removal);
}

/* The rest of a removal, once a fast path has unlinked the entry at a spot. */
ALWAYS_INLINE htrie_status drop_unlinked_as(struct shape shape, htrie *map, const struct spot *spot,
                                            size_t len, struct removal removal)
{
    struct store *const store = &map->store;
    const bool packed = shape_has(shape, IS_PACKED);
    const struct layout layout = index_layout(map, shape);
    uint8_t *const item = leaf_item(spot->leaf, rows_for(&layout, packed), spot->group, spot->slot);
    if (unlikely(
            removal.slot != NULL ||
            shape_may_have(shape, &store->config, HAS_RELEASE | IS_IN_ORDER) ||
            (!packed && !shape_is_common(shape)) ||
            (!packed && !pool_free_quickly(&store->pool, (struct cell){spot->entry, item_ref(item)},
                                           entry_size(&layout, len)))))
        return drop_unlinked(map, spot->leaf, item, removal);
    store->count--;
    store->changes++;
    return leaf_is_due(spot->leaf) ? tidy_after(map, spot->leaf) : HTRIE_OK;
}

static NEVER_INLINE htrie_status drop_any_word(htrie *map, uint64_t number, struct removal removal,
                                               uint64_t hash)
{
    const size_t len = map->store.config.layout.key_size;
    const union word key = word_bytes(number, len);
    return drop_further(map, &key, len, removal, hash);
}

ALWAYS_INLINE htrie_status drop_word_as(struct shape shape, htrie *map, uint64_t number,
                                        struct removal removal, uint64_t hash)
{
    const union word word = word_bytes(number, shape.key_size);
    const struct key key = {(const uint8_t *)&word, shape.key_size};
    struct spot spot;
    if (unlikely(!index_search_top(map, shape, key, hash, &spot)))
        return drop_any_word(map, number, removal, hash);
    if (spot.entry == NULL)
        return HTRIE_NOT_FOUND;
    index_unlink(&spot, hash_place(hash));
    return drop_unlinked_as(shape, map, &spot, key.len, removal);
}

static NEVER_INLINE htrie_status drop_word_further(htrie *map, uint64_t number,
                                                   struct removal removal, uint64_t hash)
{
    RETURN_BY_WORD_SHAPE(drop_word_as, map, number, removal, hash);
    return drop_any_word(map, number, removal, hash);
}

static NEVER_INLINE htrie_status drop_any(htrie *map, const void *key, size_t len,
                                          struct removal removal)
{
    const htrie_status status =
        map != NULL ? store_check_change(&map->store, key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return status;
    const uint64_t hash = hti_map_hash(map, key, len);
    return drop_further(map, key, len, removal, hash);
}

static NEVER_INLINE htrie_status drop_boxed(htrie *map, uint64_t number, size_t len,
                                            struct removal removal)
{
    const union word key = word_bytes(number, len);
    return (removal.release & HAS_RELEASE) != 0 ? htrie_remove(map, &key, len)
                                                : htrie_take(map, &key, len, removal.slot);
}

ALWAYS_INLINE htrie_status drop_as(struct shape shape, htrie *map, const void *key, size_t len,
                                   struct removal removal)
{
    const uint64_t hash = index_hash(map, shape, key, len, TO_CHANGE);
    const struct layout layout = index_layout(map, shape);
    const struct probe probe =
        index_probe(map, shape, &layout, (struct key){key, len}, hash, TO_CHANGE);
    if (unlikely(probe.verdict == VERDICT_UNSURE))
        return shape_is_word(shape) ? drop_word_further(map, word_number(key, len), removal, hash)
                                    : drop_further(map, key, len, removal, hash);
    if (probe.verdict == VERDICT_ABSENT)
        return HTRIE_NOT_FOUND;
    index_unlink_at_home(&probe.spot);
    return drop_unlinked_as(shape, map, &probe.spot, len, removal);
}
DEFINE_VERB(htrie_status, drop, htrie *, (, struct removal removal), (, removal))

htrie_status htrie_remove(htrie *map, const void *key, size_t len)
{
    return drop_routed(likely(key != NULL) ? change_route(map) : ROUTE_NONE, map, key, len,
                       removal_releasing());
}

htrie_status htrie_remove_str(htrie *map, const char *key)
{
    return htrie_remove(map, key, string_length(key));
}

htrie_status htrie_remove_u32(htrie *map, uint32_t key)
{
    return drop_u32(change_route(map), map, key, removal_releasing());
}

htrie_status htrie_remove_u64(htrie *map, uint64_t key)
{
    return drop_u64(change_route(map), map, key, removal_releasing());
}

htrie_status htrie_take(htrie *map, const void *key, size_t len, void *slot)
{
    return drop_routed(likely(key != NULL) ? change_route(map) : ROUTE_NONE, map, key, len,
                       removal_taking(slot));
}

htrie_status htrie_take_str(htrie *map, const char *key, void *slot)
{
    return htrie_take(map, key, string_length(key), slot);
}

htrie_status htrie_take_u32(htrie *map, uint32_t key, void *slot)
{
    return drop_u32(change_route(map), map, key, removal_taking(slot));
}

htrie_status htrie_take_u64(htrie *map, uint64_t key, void *slot)
{
    return drop_u64(change_route(map), map, key, removal_taking(slot));
}

htrie_status hti_map_drop(htrie *map, const uint8_t *entry, struct removal removal)
{
    struct spot spot;
    if (!hti_index_forget(map, entry, &spot))
        return HTRIE_NOT_FOUND;
    return drop_unlinked(map, spot.leaf,
                         leaf_item(spot.leaf, index_rows(map), spot.group, spot.slot), removal);
}

/* Most entries are in their home group, where the reference tells them without the key. */
htrie_status hti_map_drop_cell(htrie *map, struct cell cell, struct removal removal)
{
    const uint32_t place = entry_first_place(map, cell.at);
    const slot_t top = index_top_slot(map, place);
    struct spot spot = {.leaf = usual_leaf(top), .group = place & map->store.usual_mask};
    /* A leaf of one group may have only part of a row. */
    if (unlikely(!slot_is_usual(top) || map->store.usual_mask == 0))
        return hti_map_drop(map, cell.at, removal);
    const struct rows rows = rows_for(NULL, false);
    uint8_t *const row = leaf_item(spot.leaf, rows, spot.group, 0);
    const uint32_t slots = row_match(row, cell.ref) & tags_used(group_tags(spot.leaf, spot.group));
    if (unlikely(slots == 0))
        return hti_map_drop(map, cell.at, removal);
    spot.slot = lowest_bit32(slots);
    index_unlink_at_home(&spot);
    return drop_unlinked(map, spot.leaf, row + spot.slot * rows.item, removal);
}

htrie_status htrie_remove_slot(htrie *map, const void *slot)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK)
        return status;
    const uint8_t *const entry = hti_entry_of_slot(map_layout(map), slot);
    return entry != NULL ? hti_map_drop(map, entry, removal_releasing()) : HTRIE_EINVAL;
}
