/* The verbs again, for NUL-terminated and 64-bit keys. */
#include "map/index.h"

/* A NULL key gets a length, so that it is refused rather than taken for the empty key. */
static size_t length(const char *key)
{
    return key != NULL ? strlen(key) : 1;
}

/* The integer is gone when the call returns, so a map that would borrow it is given no key. */
static const void *storable(const htrie *map, const uint64_t *key)
{
    return map != NULL && map->store.config.layout.key_form != KEY_BORROWED ? key : NULL;
}

htrie_status htrie_set_str(htrie *map, const char *key, const void *value)
{
    return htrie_set(map, key, length(key), value);
}

htrie_status htrie_add_str(htrie *map, const char *key, const void *value)
{
    return htrie_add(map, key, length(key), value);
}

void *htrie_upsert_str(htrie *map, const char *key, htrie_status *status)
{
    return htrie_upsert(map, key, length(key), status);
}

void *htrie_get_str(const htrie *map, const char *key)
{
    return htrie_get(map, key, length(key));
}

bool htrie_find_str(const htrie *map, const char *key, void **value)
{
    return htrie_find(map, key, length(key), value);
}

htrie_status htrie_remove_str(htrie *map, const char *key)
{
    return htrie_remove(map, key, length(key));
}

htrie_status htrie_take_str(htrie *map, const char *key, void *slot)
{
    return htrie_take(map, key, length(key), slot);
}

htrie_status htrie_set_u64(htrie *map, uint64_t key, const void *value)
{
    return htrie_set(map, storable(map, &key), sizeof key, value);
}

htrie_status htrie_add_u64(htrie *map, uint64_t key, const void *value)
{
    return htrie_add(map, storable(map, &key), sizeof key, value);
}

void *htrie_upsert_u64(htrie *map, uint64_t key, htrie_status *status)
{
    return htrie_upsert(map, storable(map, &key), sizeof key, status);
}

void *htrie_get_u64(const htrie *map, uint64_t key)
{
    return htrie_get(map, &key, sizeof key);
}

bool htrie_find_u64(const htrie *map, uint64_t key, void **value)
{
    return htrie_find(map, &key, sizeof key, value);
}

htrie_status htrie_remove_u64(htrie *map, uint64_t key)
{
    return htrie_remove(map, &key, sizeof key);
}

htrie_status htrie_take_u64(htrie *map, uint64_t key, void *slot)
{
    return htrie_take(map, &key, sizeof key, slot);
}
