/* Making, forking, emptying and freeing versions. */
#include "persistent/map.h"

#include "entry/handle.h"

/* A leak checker must see a pointer to the start of an allocation, so under one a handle is that.
 */
static bool handles_are_cells(const struct family *family)
{
    return !pool_is_checked(&family->handles) ||
           memory_is_linear(config_allocator(&family->config));
}

static htrie_persistent *handle_take(struct family *family)
{
    if (family->first.family == NULL)
        return &family->first;
    if (!handles_are_cells(family))
        return memory_alloc(config_allocator(&family->config), VERSION_SIZE);
    const struct cell cell = pool_alloc(&family->handles, VERSION_SIZE);
    htrie_persistent *const map = (void *)cell.at;
    if (map != NULL)
        map->offset = ref_offset(cell.ref);
    return map;
}

static void handle_give_back(struct family *family, htrie_persistent *map)
{
    if (map == &family->first)
        map->family = NULL;
    else if (handles_are_cells(family))
        pool_free_at(&family->handles, (uint8_t *)map, map->offset, VERSION_SIZE);
    else
        memory_free(config_allocator(&family->config), map, VERSION_SIZE);
}

/* Under the lock. Takes a count on `root`. */
static htrie_persistent *version_make(struct family *family, link_t root, size_t count)
{
    /* Half the range: an entry has at most one count a version, and one from an alias. */
    htrie_persistent *const map = family->versions < INT32_MAX ? handle_take(family) : NULL;
    if (map == NULL)
        return NULL;
    map->family = family;
    map->root = root;
    map->count = count;
    map->changes = map->removals = map->merges = 0;
    reentry_init(&map->guard);
    link_retain(root, 1);
    atomic_store_explicit(&family->versions, family->versions + 1, memory_order_release);
    return map;
}

static void arrange_family(struct family *family)
{
    struct config *const config = &family->config;
    struct layout *const layout = &config->layout;
    layout_arrange(layout, 0, 1);
    if (layout->key_form == KEY_FIXED && layout->size <= LARGEST_PACKED &&
        !config_has(config, RELEASES))
        config->traits |= IS_PACKED;
    else
        layout_arrange(layout, WORD_AND_OFFSET_BYTES, REF_UNIT);

    family->kind = OF_ANY_KEYS;
    if (config_has(config, HAS_HASH))
        return;
    if (layout->key_form == KEY_PREFIXED)
        family->kind = OF_STRINGS;
    else if (family_is_packed(family) && is_integer_size(layout->key_size))
        family->kind = layout->key_size == sizeof(uint32_t) ? OF_PACKED_U32 : OF_PACKED_U64;
}

static void family_init(struct family *family)
{
    const htrie_allocator *const allocator = config_allocator(&family->config);
    family->first.family = NULL;
    lock_init(&family->lock);
    family->bytes_used = 0;
    atomic_init(&family->versions, 0);
    family->last_stamp = 0;
    arrange_family(family);
    const uint8_t align = (uint8_t)max_size(family->config.layout.align, REF_UNIT);
    const bool is_checked = checkers_watch(allocator);
    pool_init(&family->pool, allocator, POOL_BY_ADDRESS, align, is_checked);
    pool_init(&family->handles, allocator, POOL_BY_ADDRESS, REF_UNIT, is_checked);
    pools_pair(&family->pool, &family->handles);
}

static void family_destroy(struct family *family)
{
    lock_destroy(&family->lock);
    hti_pool_clear(&family->pool);
    hti_pool_clear(&family->handles);
    handle_free(family, &family->config);
}

static const struct handle_kind kind = {.size = sizeof(struct family),
                                        .config_at = offsetof(struct family, config),
                                        .traits = HAS_LAST_SECRET};

const char *htrie_persistent_options_check(const htrie_options *options)
{
    return hti_options_check(&kind.allows, options);
}

htrie_status htrie_persistent_create(const htrie_options *options, htrie_persistent **out)
{
    const struct made made = hti_handle_make(&kind, options, out);
    if (made.handle != NULL)
        family_init(made.handle);
    if (out != NULL)
        *out = made.handle != NULL ? version_make(made.handle, 0, 0) : NULL;
    return made.status;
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
    const bool callbacks = config_has(version_config(map), RELEASES);
    map->root = 0;
    map->count = 0;
    map->changes++;
    if (!callbacks && family->versions == 1) {
        hti_pool_clear(&family->pool);
        family->bytes_used = 0;
        return;
    }
    reentry_forbid_if(callbacks, &map->guard);
    hti_family_drop(family, root);
    reentry_allow_if(callbacks, &map->guard);
}

htrie_status htrie_persistent_clear(htrie_persistent *map)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    if (reentry_is_forbidden(&map->guard))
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
    handle_give_back(family, map);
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

const struct config *hti_persistent_config(const htrie_persistent *map)
{
    return version_config(map);
}
