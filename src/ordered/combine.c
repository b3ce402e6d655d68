/* The operations that go through a whole map: merge, remove_if, intersect, subtract and equal. */
#include "entry/combine.h"
#include "ordered/map.h"

static htrie_ordered *tree_of(const struct store *store)
{
    return unconst((const uint8_t *)store - offsetof(htrie_ordered, hashed.store));
}

static int walk(const struct store *store, htrie_walk_fn visit, void *ctx)
{
    return htrie_ordered_walk(tree_of(store), visit, ctx);
}

static const uint8_t *find(const struct store *store, const void *key, size_t len)
{
    return hti_tree_find(tree_of(store), key, len);
}

static struct upserted upsert(struct store *store, const void *key, size_t len)
{
    return hti_tree_upsert(tree_of(store), key, len);
}

static htrie_status drop(struct store *store, const void *key, size_t len, struct removal removal)
{
    return hti_tree_remove(tree_of(store), key, len, removal);
}

static const struct operations ops = {walk, find, upsert, drop};

htrie_status hti_tree_fill(htrie_ordered *to, const htrie_ordered *from, htrie_copy_fn copy,
                           void *ctx)
{
    if (to->indexed &&
        hti_trie_reserve(&to->hashed, store_count(tree_store(from)), false) != HTRIE_OK)
        return HTRIE_ENOMEM;
    return hti_store_fill(&ops, store_of(to), tree_store(from), copy, ctx);
}

htrie_status htrie_ordered_merge(htrie_ordered *map, const htrie_ordered *other,
                                 htrie_conflict_fn conflict, htrie_copy_fn copy, void *ctx)
{
    const htrie_status status = hti_store_check_merge(store_of(map), store_of(other), copy);
    if (status != HTRIE_OK)
        return status;
    return hti_store_merge(&ops, store_of(map), store_of(other), conflict, copy, ctx);
}

htrie_status htrie_ordered_remove_if(htrie_ordered *map, htrie_test_fn test, void *ctx,
                                     size_t *removed)
{
    return hti_store_remove_if(&ops, store_of(map), test, ctx, removed);
}

htrie_status htrie_ordered_intersect(htrie_ordered *map, const htrie_ordered *other)
{
    return hti_store_keep(&ops, store_of(map), store_of(other), true);
}

htrie_status htrie_ordered_subtract(htrie_ordered *map, const htrie_ordered *other)
{
    return hti_store_keep(&ops, store_of(map), store_of(other), false);
}

bool htrie_ordered_equal(const htrie_ordered *a, const htrie_ordered *b)
{
    return hti_stores_equal(&ops, store_of(a), store_of(b));
}
