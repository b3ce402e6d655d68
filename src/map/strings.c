/* The specialisation for copied keys that are long, or have callbacks. */
#include "map/operations.h"

static const struct policy any_strings = {.key_form = KEY_PREFIXED,
                                          .may_have = HAS_CALLBACKS | IS_IN_ORDER};

ALWAYS_INLINE struct key string_key(const void *bytes, size_t len)
{
    assume(bytes != NULL);
    return (struct key){bytes, len};
}

void *hti_strings_get(const htrie *map, const void *key, size_t len)
{
    return map_get(any_strings, map, string_key(key, len));
}

bool hti_strings_find(const htrie *map, const void *key, size_t len, void **value)
{
    return map_find(any_strings, map, string_key(key, len), value);
}

NEVER_INLINE struct upserted hti_strings_add(htrie *map, struct key key, uint64_t hash)
{
    return add_or_grow(any_strings, map, key, hash);
}

htrie_status hti_strings_put(htrie *map, const void *key, size_t len, const void *value,
                             bool replace)
{
    return map_put(any_strings, map, string_key(key, len), value, replace);
}

void *hti_strings_upsert(htrie *map, const void *key, size_t len, htrie_status *status)
{
    return map_upsert(any_strings, map, string_key(key, len), status);
}

htrie_status hti_strings_remove(htrie *map, const void *key, size_t len, struct removal removal)
{
    return map_remove(any_strings, map, string_key(key, len), removal);
}
