/* What the files of htrie share beyond the index. */
#ifndef HTRIE_MAP_MAP_H
#define HTRIE_MAP_MAP_H

#include "map/index.h"

/* For a map whose config is set and arranged. */
static inline void map_init(htrie *map, const htrie_allocator *allocator)
{
    store_init(&map->store, allocator);
    index_init(&map->index);
    const struct config *const config = &map->store.config;
    map->index.route = (uint8_t)config_route(config);
    const bool plain = config->layout.value_form == VALUE_POINTER && config->release == NULL;
    map->index.set_route = plain ? map->index.route : ROUTE_GENERAL;
}

/* Finds or inserts a key. The first checks its arguments; the second is given a checked key with
 * its hash, and must be under a hold if the map has callbacks. */
struct placed hti_map_place(htrie *map, const void *key, size_t len);
struct placed hti_map_place_hashed(htrie *map, const void *key, size_t len, uint64_t hash);

/* Inserts at the home group, if that is simple; otherwise NULL. The value is left unset. */
ALWAYS_INLINE uint8_t *map_insert_at_home(htrie *map, const struct layout *layout,
                                          enum key_form form, const void *key, size_t len,
                                          const struct spot *home)
{
    struct store *const store = &map->store;
    const uint32_t free = tags_free(group_tags(home->leaf, home->group));
    if (unlikely(free == 0 || home->leaf->count == home->leaf->limit))
        return NULL;
    const struct cell cell =
        pool_alloc_quickly(&store->pool, POOL_BY_REF, entry_size_as(layout, form, len));
    if (unlikely(cell.at == NULL))
        return NULL;
    home->leaf->count++;
    store->count++;
    group_put(home->leaf, home->group, lowest_bit32(free), hash_tag(home->hash), (ref_t)cell.name);
    if (form != KEY_FIXED || layout->has_word)
        entry_put_word(layout, cell.at, hash_place(home->hash));
    entry_put_key_as(layout, form, cell.at, key, len);
    return cell.at;
}

/* hti_map_place_hashed for byte equality, with the common cases inline. */
ALWAYS_INLINE struct placed map_place_as(htrie *map, enum key_form form, const void *key,
                                         size_t len, uint64_t hash)
{
    const struct glance glance =
        index_glance(map, &map->store.config.layout, form, key, len, hash, TO_CHANGE);
    if (glance.verdict == VERDICT_PRESENT)
        return (struct placed){glance.spot.entry, HTRIE_EXISTS};
    if (likely(glance.verdict == VERDICT_ABSENT)) {
        uint8_t *const entry =
            map_insert_at_home(map, &map->store.config.layout, form, key, len, &glance.spot);
        if (likely(entry != NULL)) {
            entry_zero_value(&map->store.config.layout, entry);
            return (struct placed){entry, HTRIE_OK};
        }
    }
    return hti_map_place_hashed(map, key, len, hash);
}

/* hti_index_find likewise. */
ALWAYS_INLINE const uint8_t *map_find_as(const htrie *map, enum key_form form, const void *key,
                                         size_t len, uint64_t hash)
{
    const struct glance glance =
        index_glance(map, &map->store.config.layout, form, key, len, hash, TO_READ);
    if (unlikely(glance.verdict == VERDICT_UNSURE))
        return hti_index_find(map, key, len, hash);
    return glance.spot.entry;
}

#endif
