/* Making, forking, emptying and freeing versions. */
#include "persistent/map.h"

/* Under the lock. Takes a count on `root`. */
static htrie_persistent *version_make(struct family *family, link_t root, size_t count)
{
    /* Half the range: an entry is linked from at most one node a version, and from one alias. */
    htrie_persistent *const map =
        family->versions < INT32_MAX
            ? (void *)pool_alloc(&family->handles, POOL_BY_ADDRESS, VERSION_SIZE).at
            : NULL;
    if (map == NULL)
        return NULL;
    map->family = family;
    map->root = root;
    map->count = count;
    map->changes = 0;
    holds_init(&map->holds);
    if (root != 0)
        family_retain(family, root);
    atomic_store_explicit(&family->versions, family->versions + 1, memory_order_release);
    return map;
}

static void family_destroy(struct family *family)
{
    pthread_mutex_destroy(&family->lock);
    hti_pool_clear(&family->pool);
    hti_pool_clear(&family->handles);
    memory_free(&family->pool.allocator, family, sizeof *family);
}

htrie_status htrie_persistent_create(const htrie_options *options, htrie_persistent **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    struct settings settings;
    const htrie_status status = hti_settings_read(&settings, options, 0);
    if (status != HTRIE_OK)
        return status;
    struct family *const family = memory_alloc(&settings.allocator, sizeof *family);
    if (family == NULL)
        return HTRIE_ENOMEM;
    *family = (struct family){.lock = PTHREAD_MUTEX_INITIALIZER};
    hti_config_init(&family->config, &settings.options);
    layout_arrange(&family->config.layout, true);
    pool_init(&family->pool, &settings.allocator, POOL_BY_ADDRESS, family->config.layout.align);
    pool_init(&family->handles, &settings.allocator, POOL_BY_ADDRESS, CLASS_UNIT);
    *out = version_make(family, 0, 0);
    if (*out != NULL)
        return HTRIE_OK;
    family_destroy(family);
    return HTRIE_ENOMEM;
}

htrie_status htrie_persistent_fork(const htrie_persistent *map, htrie_persistent **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (map == NULL)
        return HTRIE_EINVAL;
    family_lock(map->family);
    *out = version_make(map->family, map->root, map->count);
    family_unlock(map->family);
    return *out != NULL ? HTRIE_OK : HTRIE_ENOMEM;
}

/* Under the lock. `release` sees an empty version, and cannot change it. */
static void version_empty(htrie_persistent *map)
{
    struct family *const family = map->family;
    const link_t root = map->root;
    const bool callbacks = version_config(map)->release != NULL;
    map->root = 0;
    map->count = 0;
    map->changes++;
    if (!callbacks && family->versions == 1) {
        hti_pool_clear(&family->pool);
        family->bytes_used = 0;
        return;
    }
    hold_if(callbacks, &map->holds);
    hti_family_drop(family, root);
    unhold_if(callbacks, &map->holds);
}

htrie_status htrie_persistent_clear(htrie_persistent *map)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    if (is_held(&map->holds))
        return HTRIE_EBUSY;
    struct family *const family = map->family;
    family_lock(family);
    version_empty(map);
    family_unlock(family);
    return HTRIE_OK;
}

void htrie_persistent_destroy(htrie_persistent *map)
{
    if (map == NULL)
        return;
    struct family *const family = map->family;
    family_lock(family);
    version_empty(map);
    pool_free(&family->handles, (struct cell){(uint8_t *)map, (uintptr_t)map}, VERSION_SIZE);
    const uint32_t left = family->versions - 1;
    atomic_store_explicit(&family->versions, left, memory_order_release);
    family_unlock(family);
    if (left == 0)
        family_destroy(family);
}

size_t htrie_persistent_count(const htrie_persistent *map)
{
    return map != NULL ? map->count : 0;
}

htrie_status htrie_persistent_with(const htrie_persistent *map, const void *key, size_t len,
                                   const void *value, htrie_persistent **out)
{
    const htrie_status status = htrie_persistent_fork(map, out);
    if (status != HTRIE_OK)
        return status;
    return version_deliver(out, htrie_persistent_set(*out, key, len, value));
}

htrie_status htrie_persistent_without(const htrie_persistent *map, const void *key, size_t len,
                                      htrie_persistent **out)
{
    const htrie_status status = htrie_persistent_fork(map, out);
    if (status != HTRIE_OK)
        return status;
    return version_deliver(out, htrie_persistent_remove(*out, key, len));
}
