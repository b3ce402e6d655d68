/* The operations that go through a whole map: merge, remove_if, intersect, subtract and equal. */
#include "entry/combine.h"
#include "map/map.h"

static htrie *map_of(const struct store *store)
{
    return unconst((const uint8_t *)store - offsetof(htrie, store));
}

static struct store *store_of(const htrie *map)
{
    return map != NULL ? unconst(&map->store) : NULL;
}

static int walk(const struct store *store, htrie_walk_fn visit, void *ctx)
{
    return htrie_walk(map_of(store), visit, ctx);
}

static const uint8_t *find(const struct store *store, const void *key, size_t len)
{
    return hti_map_look_up(map_of(store), key, len);
}

static struct upserted upsert(struct store *store, const void *key, size_t len)
{
    return hti_map_find_or_insert(map_of(store), key, len);
}

static htrie_status drop(struct store *store, const void *key, size_t len, struct removal removal)
{
    return removal_is_taking(removal) ? htrie_take(map_of(store), key, len, removal.slot)
                                      : htrie_remove(map_of(store), key, len);
}

static const struct operations ops = {walk, find, upsert, drop};

htrie_status hti_map_fill(htrie *to, const htrie *from, htrie_copy_fn copy, void *ctx)
{
    return hti_store_fill(&ops, &to->store, &from->store, copy, ctx);
}

htrie_status htrie_merge(htrie *map, const htrie *other, htrie_conflict_fn conflict,
                         htrie_copy_fn copy, void *ctx)
{
    htrie_status status = hti_store_check_merge(store_of(map), store_of(other), copy);
    /* With the same secret, the keys may come in the map's own order of pseudokey. */
    if (status == HTRIE_OK && map->store.config.secret == other->store.config.secret)
        status = hti_trie_reserve(map, store_count(&other->store), false);
    if (status != HTRIE_OK)
        return status;
    return hti_store_merge(&ops, &map->store, &other->store, conflict, copy, ctx);
}

htrie_status htrie_remove_if(htrie *map, htrie_test_fn test, void *ctx, size_t *removed)
{
    return hti_store_remove_if(&ops, store_of(map), test, ctx, removed);
}

htrie_status htrie_intersect(htrie *map, const htrie *other)
{
    return hti_store_keep(&ops, store_of(map), store_of(other), true);
}

htrie_status htrie_subtract(htrie *map, const htrie *other)
{
    return hti_store_keep(&ops, store_of(map), store_of(other), false);
}

bool htrie_equal(const htrie *a, const htrie *b)
{
    return hti_stores_equal(&ops, store_of(a), store_of(b));
}
