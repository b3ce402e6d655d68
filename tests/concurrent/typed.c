/* The model's adapter to HTRIE_DEFINE_CONCURRENT_PACKED_MAP. What that has no form of, and keys of
 * the wrong length, go to the plain functions. */
#include <htrie/typed.h>

#include "recipe.h"
#include "support/check.h"

HTRIE_DEFINE_CONCURRENT_PACKED_MAP(pairs, uint64_t, const void *)

static bool is_word(const void *key, size_t len, uint64_t *word)
{
    if (key != NULL && len == sizeof *word)
        memcpy(word, key, len);
    return key != NULL && len == sizeof *word;
}

static htrie_status do_create(const htrie_options *options, void **out)
{
    htrie_options bare = *options;
    bare.flags &= ~(uint32_t)HTRIE_PACKED;
    bare.key_size = 0;
    pairs *map;
    const htrie_status status = pairs_create(&bare, &map);
    *out = map;
    return status;
}

static htrie_status do_set(void *map, const void *key, size_t len, const void *value)
{
    uint64_t word;
    if (!is_word(key, len, &word))
        return htrie_concurrent_set(map, key, len, value);
    const void *old;
    if (word % 2 == 0 && pairs_load(map, word, &old))
        return pairs_compare_swap(map, word, &old, value);
    return pairs_set(map, word, value);
}

static htrie_status do_add(void *map, const void *key, size_t len, const void *value)
{
    uint64_t word;
    return is_word(key, len, &word) ? pairs_add(map, word, value)
                                    : htrie_concurrent_add(map, key, len, value);
}

static void *do_get(const void *map, const void *key, size_t len)
{
    uint64_t word;
    return is_word(key, len, &word) ? (void *)pairs_get(map, word) : NULL;
}

static bool do_find(const void *map, const void *key, size_t len, void **value)
{
    uint64_t word;
    if (!is_word(key, len, &word))
        return htrie_concurrent_find(map, key, len, value);
    pairs_entry entry;
    const bool found = pairs_find_entry(map, word, &entry);
    CHECK(found == pairs_contains(map, word) && entry.key == (found ? word : 0));
    if (value != NULL)
        *value = (void *)entry.value;
    return found;
}

static htrie_status do_remove(void *map, const void *key, size_t len)
{
    uint64_t word;
    return is_word(key, len, &word) ? pairs_remove(map, word)
                                    : htrie_concurrent_remove(map, key, len);
}

static htrie_status do_take(void *map, const void *key, size_t len, void *slot)
{
    uint64_t word;
    return is_word(key, len, &word) ? pairs_take(map, word, slot)
                                    : htrie_concurrent_take(map, key, len, slot);
}

static htrie_status do_exchange(void *map, const void *key, size_t len, const void *value,
                                void *old)
{
    uint64_t word;
    return is_word(key, len, &word) ? pairs_exchange(map, word, value, old)
                                    : htrie_concurrent_exchange(map, key, len, value, old);
}

static int do_walk(const void *map, htrie_walk_fn visit, void *ctx)
{
    int result = 0;
    const htrie_concurrent_guard guard = pairs_enter(map);
    for (pairs_iter it = pairs_iterate(map); result == 0 && pairs_iter_next(&it);)
        result = visit(&it.key, sizeof it.key, (void *)it.value, ctx);
    htrie_concurrent_leave(guard);
    return result;
}

const struct container *typed_pairs_container(void)
{
    static struct container typed;
    typed = concurrent_container;
    typed.create = do_create;
    typed.set = do_set;
    typed.add = do_add;
    typed.get = do_get;
    typed.find = do_find;
    typed.remove = do_remove;
    typed.take = do_take;
    typed.exchange = do_exchange;
    typed.walk = do_walk;
    return &typed;
}
