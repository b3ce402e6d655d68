/* What the files of htrie share beyond the index. */
#ifndef HTRIE_MAP_MAP_H
#define HTRIE_MAP_MAP_H

#include "entry/combine.h"
#include "map/order.h"

/* ---- map.c ---- */

/* For a map whose config is set and arranged. */
void hti_map_init(htrie *map);

/* NULL for no map. */
static inline const struct layout *map_layout(const htrie *map)
{
    return map != NULL ? &map->store.config.layout : NULL;
}

static inline htrie_status map_check_change(const htrie *map)
{
    return store_check_any_change(map != NULL ? &map->store : NULL);
}

/* A search that precedes a change. */
ALWAYS_INLINE void map_search_guarded(const htrie *map, const void *key, size_t len, uint64_t hash,
                                      struct spot *spot)
{
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    hti_index_search(map, key, len, hash, spot);
    reentry_allow_if(callbacks, &map->store.guard);
}

/* ---- lookup.c and remove.c ---- */

/* The entry or NULL, for any arguments. */
const uint8_t *hti_map_find(const htrie *map, const void *key, size_t len);

/* Removes an entry known by its address. */
htrie_status hti_map_drop(htrie *map, const uint8_t *entry, struct removal removal);

/* The same, and quicker, if its reference is known too. */
htrie_status hti_map_drop_cell(htrie *map, struct cell cell, struct removal removal);

/* ---- place.c ---- */

/* Finds or inserts a key, with a zeroed value. The first checks its arguments; the second is given
 * a checked key with its hash. The key may lie in the map. */
struct upserted hti_map_place(htrie *map, const void *key, size_t len);
struct upserted hti_map_place_hashed(htrie *map, const void *key, size_t len, uint64_t hash);

/* The first hash of a checked key, for a change. */
uint64_t hti_map_hash(const htrie *map, const void *key, size_t len);

/* hti_map_place_hashed for the integer key of a map with no callbacks. */
struct upserted hti_map_place_word(htrie *map, uint64_t number, uint64_t hash);

/* Inserts a key at the spot where a search for it ended. Callbacks must be under the re-entrancy
 * guard. */
struct upserted hti_map_insert_at(htrie *map, const void *key, size_t len, uint64_t hash,
                                  struct spot *spot);

/* ---- combine.c ---- */

/* Fills a new map with copies of another's entries. */
htrie_status hti_map_fill(htrie *to, const htrie *from, htrie_copy_fn copy, void *ctx);

/* ---- The common cases, inline ---- */

ALWAYS_INLINE enum route read_route(const htrie *map)
{
    return likely(map != NULL) ? map->store.route : ROUTE_NONE;
}

ALWAYS_INLINE enum route change_route(const htrie *map)
{
    return likely(map != NULL) && !reentry_is_forbidden(&map->store.guard) ? map->store.change_route
                                                                           : ROUTE_NONE;
}

/* Inserts at the home group, if that is simple; otherwise NULL. The value is left unset. */
ALWAYS_INLINE uint8_t *map_insert_at_home(htrie *map, struct shape shape,
                                          const struct layout *layout, struct key key,
                                          const struct spot *home)
{
    struct store *const store = &map->store;
    const bool packed = shape_has(shape, IS_PACKED);
    struct tags *const tags = group_tags(home->leaf, home->group);
    const uint32_t free = tags_free(tags);
    if (unlikely(free == 0 || home->leaf->count == home->leaf->limit))
        return NULL;
    uint8_t *entry =
        leaf_item(home->leaf, rows_for(layout, packed), home->group, lowest_bit32(free));
    if (!packed) {
        const struct cell cell = pool_alloc_quickly(&store->pool, entry_size(layout, key.len));
        if (unlikely(cell.at == NULL))
            return NULL;
        item_put_ref(entry, cell.ref);
        entry = cell.at;
        if (unlikely(shape_may_have(shape, &store->config, IS_IN_ORDER)))
            order_put_at(map, cell, NEWER);
        /* Just below the root, the depth is within the first generation. */
        if (store->usual_mask == MAX_GROUPS - 1)
            group_put_hint(home->leaf, home->group, lowest_bit32(free),
                           hint_for(hash_place(home->hash) << home->leaf->depth >> 31 != 0));
    }
    htrie_fill_(tags->of, lowest_bit32(free), hash_pattern(home->hash));
    home->leaf->count++;
    store->count++;
    if (index_needs_word(layout, shape.traits))
        entry_put_word(layout, entry, hash_place(home->hash));
    entry_put_key(layout, entry, key.bytes, key.len);
    assume(entry != NULL);
    return entry;
}

/* Finds or inserts a key, if that is simple; otherwise the entry is NULL. A new one has no value
 * yet. */
ALWAYS_INLINE struct upserted map_place_quickly(htrie *map, struct shape shape,
                                                const struct layout *layout, struct key key,
                                                uint64_t hash)
{
    const struct probe probe = index_probe(map, shape, layout, key, hash, TO_CHANGE);
    if (probe.verdict == VERDICT_PRESENT)
        return (struct upserted){probe.spot.entry, HTRIE_EXISTS};
    if (unlikely(probe.verdict == VERDICT_UNSURE))
        return (struct upserted){NULL, HTRIE_OK};
    return (struct upserted){map_insert_at_home(map, shape, layout, key, &probe.spot), HTRIE_OK};
}

#endif
