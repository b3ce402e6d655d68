/* set, add, exchange and upsert. */
#include "ordered/search.h"

/* The end must have room. `tag` is the key's, if that is a leaf. */
ALWAYS_INLINE void link_entry(htrie_ordered *map, const struct end *end, struct key key,
                              uint8_t tag, ref_t ref)
{
    if (likely(end->ending == ENDS_LEAF))
        leaf_insert(end->node, hti_leaf_lower_bound(map, end, key, &(bool){false}), tag, ref,
                    key_head(key, end->from));
    else if (end->ending == ENDS_TABLE)
        table_put(as_inner(end->node), key.bytes[key.len - 1], ref);
    else
        as_inner(end->node)->terminal = ref;
}

/* `at` is the key's position in the index, which has room there; or NULL if the map has none. */
static NEVER_INLINE struct upserted upsert_in_tree(htrie_ordered *map, struct key key,
                                                   const struct position *at)
{
    struct store *const store = &map->hashed.store;
    uint8_t tag = 0;
    struct end end = tree_follow(map, key);
    const struct cursor cursor = tree_cursor_of(map, &end, key, &tag);
    if (cursor.link != 0)
        return (struct upserted){store_entry(store, cursor_ref(cursor)), HTRIE_EXISTS};

    const struct cell made = store_make(store, key.bytes, key.len);
    if (made.at == NULL)
        return (struct upserted){NULL, hti_pool_error(&store->pool)};
    if (unlikely(!end_has_room(&end))) {
        const htrie_status status = hti_tree_make_room(map, &end, key);
        if (status != HTRIE_OK) {
            pool_free(&store->pool, made, entry_size(tree_layout(map), key.len));
            return (struct upserted){NULL, status};
        }
        tag = tree_tag(map, key);
    }
    link_entry(map, &end, key, tag, made.ref);
    if (at != NULL)
        trie_link_cell(GENERIC_POLICY, &map->hashed, at, made);
    tree_count_insert(map);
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

static struct upserted add_packed(htrie_ordered *map, const void *key, size_t len,
                                  const void *value)
{
    uint8_t *entry = NULL;
    const htrie_status status = hti_packed_insert(map, key, len, value, &entry);
    return (struct upserted){entry, status};
}

struct upserted hti_tree_upsert(htrie_ordered *map, const void *key, size_t len)
{
    static const uint8_t zeros[MAX_PACKED];
    if (tree_is_packed(map))
        return add_packed(map, key, len,
                          tree_layout(map)->value_form == VALUE_INLINE ? zeros : NULL);
    const htrie_status status = store_check_change(tree_store(map), key, len);
    if (unlikely(status != HTRIE_OK))
        return (struct upserted){NULL, status};
    return map->indexed ? upsert_indexed(map, (struct key){key, len})
                        : upsert_in_tree(map, (struct key){key, len}, NULL);
}

ALWAYS_INLINE bool may_store(const htrie_ordered *map, const void *value)
{
    return likely(map != NULL && value_is_valid(tree_layout(map), value));
}

/* Finds a key, or inserts it with its value. */
ALWAYS_INLINE struct upserted find_or_add(htrie_ordered *map, const void *key, size_t len,
                                          const void *value)
{
    if (!may_store(map, value))
        return (struct upserted){NULL, HTRIE_EINVAL};
    if (tree_is_packed(map))
        return add_packed(map, key, len, value);
    const struct upserted upserted = hti_tree_upsert(map, key, len);
    if (upserted.status == HTRIE_OK)
        entry_put_value(tree_layout(map), upserted.entry, value);
    return upserted;
}

static NEVER_INLINE htrie_status set_linked(htrie_ordered *map, const void *key, size_t len,
                                            const void *value)
{
    return store_finish_set(&map->hashed.store, hti_tree_upsert(map, key, len), key, len, value);
}

htrie_status htrie_ordered_set(htrie_ordered *map, const void *key, size_t len, const void *value)
{
    if (!may_store(map, value))
        return HTRIE_EINVAL;
    return tree_is_packed(map) ? hti_packed_insert(map, key, len, value, NULL)
                               : set_linked(map, key, len, value);
}

htrie_status htrie_ordered_add(htrie_ordered *map, const void *key, size_t len, const void *value)
{
    const struct upserted upserted = find_or_add(map, key, len, value);
    if (upserted.status == HTRIE_EXISTS)
        store_decline_if(tree_store(map), upserted, key, len);
    return upserted.status;
}

htrie_status htrie_ordered_exchange(htrie_ordered *map, const void *key, size_t len,
                                    const void *value, void *old)
{
    const struct upserted upserted = find_or_add(map, key, len, value);
    if (upserted.status == HTRIE_EXISTS)
        hti_store_exchange(&map->hashed.store, upserted.entry, (struct key){key, len}, value, old);
    return upserted.status;
}

void *htrie_ordered_upsert(htrie_ordered *map, const void *key, size_t len, htrie_status *status)
{
    if (unlikely(map == NULL))
        return upsert_failed(HTRIE_EINVAL, status);
    return store_finish_upsert(tree_store(map), hti_tree_upsert(map, key, len), key, len, status);
}
