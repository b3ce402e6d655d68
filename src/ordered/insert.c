/* set, add, exchange and upsert. */
#include "ordered/map.h"

/* `at` is the key's position in the index, which has room there; or NULL if the map has none. */
static NEVER_INLINE struct upserted upsert_in_tree(htrie_ordered *map, struct key key,
                                                   const struct position *at)
{
    struct store *const store = &map->hashed.store;
    uint8_t tag = 0;
    const struct end end = tree_follow(map, key);
    const struct cursor cursor = tree_cursor_of(map, &end, key, &tag);
    if (cursor.link != 0)
        return (struct upserted){store_entry(store, cursor_ref(cursor)), HTRIE_EXISTS};

    const struct cell made = store_make(store, key.bytes, key.len);
    if (made.at == NULL)
        return (struct upserted){NULL, hti_pool_error(&store->pool)};
    htrie_status status = HTRIE_OK;
    if (end.ending == ENDS_TABLE) {
        table_put(as_inner(end.node), cursor.index, made.ref);
        store_note_change(store);
    } else {
        status = hti_tree_link(map, end, key, end.ending == ENDS_LEAF ? tag : tree_tag(map, key),
                               made.ref);
    }
    if (status != HTRIE_OK) {
        pool_free(&store->pool, made, entry_size(tree_layout(map), key.len));
        return (struct upserted){NULL, status};
    }
    if (at != NULL)
        trie_link_cell(GENERIC_POLICY, &map->hashed, at, made);
    store->balance++;
    return (struct upserted){made.at, HTRIE_OK};
}

/* The index makes room first, since that changes nothing, and then cannot refuse the entry. */
static struct upserted upsert_in_both(htrie_ordered *map, struct key key)
{
    const uint64_t hash = hti_trie_hash(&map->hashed, key);
    struct position at = hti_trie_find(&map->hashed, key, hash);
    if (at.entry != NULL)
        return (struct upserted){at.entry, HTRIE_EXISTS};
    const htrie_status status =
        position_has_room(&at) ? HTRIE_OK : hti_trie_make_room(&map->hashed, key, hash, &at);
    return status == HTRIE_OK ? upsert_in_tree(map, key, &at) : (struct upserted){NULL, status};
}

static NEVER_INLINE struct upserted upsert_indexed(htrie_ordered *map, struct key key)
{
    const struct store *const store = tree_store(map);
    const bool callbacks = config_has(&store->config, HAS_HASH);
    reentry_forbid_if(callbacks, &store->guard);
    const struct upserted upserted = upsert_in_both(map, key);
    reentry_allow_if(callbacks, &store->guard);
    return upserted;
}

struct upserted hti_tree_upsert(htrie_ordered *map, const void *key, size_t len)
{
    const htrie_status status = store_check_change(tree_store(map), key, len);
    if (unlikely(status != HTRIE_OK))
        return (struct upserted){NULL, status};
    return map->indexed ? upsert_indexed(map, (struct key){key, len})
                        : upsert_in_tree(map, (struct key){key, len}, NULL);
}

htrie_status htrie_ordered_set(htrie_ordered *map, const void *key, size_t len, const void *value)
{
    if (unlikely(map == NULL || !value_is_valid(tree_layout(map), value)))
        return HTRIE_EINVAL;
    return store_finish_set(&map->hashed.store, hti_tree_upsert(map, key, len), key, len, value);
}

htrie_status htrie_ordered_add(htrie_ordered *map, const void *key, size_t len, const void *value)
{
    if (unlikely(map == NULL || !value_is_valid(tree_layout(map), value)))
        return HTRIE_EINVAL;
    return store_finish_add(&map->hashed.store, hti_tree_upsert(map, key, len), key, len, value);
}

htrie_status htrie_ordered_exchange(htrie_ordered *map, const void *key, size_t len,
                                    const void *value, void *old)
{
    if (map == NULL || !value_is_valid(tree_layout(map), value))
        return HTRIE_EINVAL;
    return store_finish_exchange(&map->hashed.store, hti_tree_upsert(map, key, len),
                                 (struct key){key, len}, value, old);
}

void *htrie_ordered_upsert(htrie_ordered *map, const void *key, size_t len, htrie_status *status)
{
    if (unlikely(map == NULL))
        return upsert_failed(HTRIE_EINVAL, status);
    return store_finish_upsert(tree_store(map), hti_tree_upsert(map, key, len), key, len, status);
}
