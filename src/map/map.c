/* Making, emptying and freeing a map. */
#include "map/map.h"

#include "entry/handle.h"
#include "map/first.h"

_Static_assert(sizeof(htrie) <= 120 || !REF_IS_NARROW, "the manual gives the size of an empty map");

ALWAYS_INLINE enum specialisation specialisation_for(const struct config *config, bool is_checked)
{
    const bool packed = config_has(config, IS_PACKED);
    if (config_has(config, HAS_HASH) && config->layout.key_form == KEY_PREFIXED)
        return FOR_ANY_STRINGS;
    /* A memory checker is told of each packed entry. */
    if (config_has(config, HAS_HASH) || (packed && is_checked))
        return FOR_ANY_KEY;
    if (config->layout.key_form != KEY_FIXED)
        return config->layout.key_form == KEY_PREFIXED ? FOR_STRINGS : FOR_BORROWED;
    if (!is_integer_size(config->layout.key_size))
        return FOR_FIXED;
    if (config_has(config, HAS_RELEASE_KEY))
        return FOR_ANY_KEY;
    if (config->layout.key_size == sizeof(uint32_t))
        return packed ? FOR_PACKED_U32 : FOR_STABLE_U32;
    return packed ? FOR_PACKED_U64 : FOR_STABLE_U64;
}

static void plant_in_handle(htrie *map)
{
    const size_t limit = handle_leaf_limit(&map->store.config.layout);
    trie_set_leaf_root(map, leaf_init_small(handle_leaf(map), limit));
}

/* `like` is its config, or a draft of that which the compiler knows. */
ALWAYS_INLINE void map_init(htrie *map, const struct config *like, bool is_checked)
{
    store_init(&map->store, is_checked);
    map->when_flat = (uint8_t)specialisation_for(like, is_checked);
    if (config_has(like, IS_PACKED)) {
        plant_in_handle(map);
        return;
    }
    store_start_pool(&map->store, like);
    trie_drop_root(map);
    if (config_has(like, IS_IN_ORDER))
        *map_list(map) = (struct list){0};
}

void hti_map_init(htrie *map)
{
    map_init(map, &map->store.config, checkers_watch(config_allocator(&map->store.config)));
}

ALWAYS_INLINE void arrange_entries(struct config *config)
{
    struct layout *const layout = &config->layout;
    if (config_has(config, IS_PACKED)) {
        layout_arrange(layout, 0, 1);
        /* Inline code must agree, whatever its compiler makes of max_align_t. */
        layout->size = (uint32_t)htrie_entry_size_(layout->key_size, layout->value_size);
        assume(layout->key_at == htrie_key_at_(layout->key_size, layout->value_size));
        return;
    }
    const size_t digest = stores_digests(GENERIC_POLICY, config) ? WORD_BYTES : 0;
    layout_arrange(layout, digest + (config_has(config, IS_IN_ORDER) ? LINKS_BYTES : 0), REF_UNIT);
}

static const struct kind kind = {.flags = HTRIE_PACKED | HTRIE_INSERTION_ORDER};

const char *htrie_options_check(const htrie_options *options)
{
    return hti_options_check(&kind, options);
}

ALWAYS_INLINE size_t size_of_handle(const struct config *config)
{
    if (config_has(config, IS_PACKED))
        return handle_size_with_leaf(&config->layout);
    return sizeof(htrie) + (config_has(config, IS_IN_ORDER) ? sizeof(struct list) : 0);
}

_Static_assert(sizeof(struct pool) <= sizeof(struct leaf) + 2 * GROUP_SLOTS,
               "the pool fits where the smallest first leaf was");

ALWAYS_INLINE htrie_status create(const htrie_options *options, bool is_checked, htrie **out)
{
    struct config draft = config_from(options);
    arrange_entries(&draft);
    const struct allocation handle =
        handle_make(options, &draft, size_of_handle(&draft), offsetof(htrie, store.config));
    htrie *const map = handle.at;
    if (likely(map != NULL)) {
        map_init(map, &draft, is_checked);
        hti_config_seed(&map->store.config, options->seed);
    }
    *out = map;
    return handle.status;
}

static NEVER_INLINE htrie_status create_with(const htrie_options *options, htrie **out)
{
    htrie_options whole;
    const struct accepted accepted = hti_options_accept(&kind, options, out, &whole);
    if (likely(accepted.options != NULL))
        return create(accepted.options, checkers_watch(accepted.options->allocator), out);
    if (out != NULL)
        *out = NULL;
    return accepted.status;
}

htrie_status htrie_create(const htrie_options *options, htrie **out)
{
    return options == NULL && out != NULL && checkers_are_absent()
               ? create(&default_options, false, out)
               : create_with(options, out);
}

static void release_leaf(const htrie *map, const struct leaf *leaf)
{
    for (size_t first = 0; first < leaf_slots(leaf); first += WINDOW_SLOTS) {
        const uint64_t used = window_used(leaf, first);
        for (uint64_t slots = used; slots != 0; slots &= slots - 1)
            prefetch(leaf_entry(map, leaf, first + lowest_bit(slots)));
        for (uint64_t slots = used; slots != 0; slots &= slots - 1)
            config_release_entry(&map->store.config,
                                 leaf_entry(map, leaf, first + lowest_bit(slots)), RELEASES);
    }
}

static void forget_all(htrie *map)
{
    trie_drop_root(map);
    if (config_has(&map->store.config, IS_IN_ORDER))
        list_replace(map, 0, 0);
}

/* `release` may read the map, and must not find values that are gone: it sees an empty one. */
static NEVER_INLINE void release_all(htrie *map)
{
    const node_t root = trie_root(map);
    forget_all(map);
    store_count_none(&map->store);

    reentry_forbid(&map->store.guard);
    for (struct path path = {.leaf = NULL}; hti_path_next(root, &path);)
        release_leaf(map, path.leaf);
    reentry_allow(&map->store.guard);
}

htrie_status htrie_clear(htrie *map)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK)
        return status;
    if (config_has(&map->store.config, RELEASES))
        release_all(map);
    forget_all(map);
    if (map->store.has_pool) {
        store_clear(&map->store);
    } else {
        handle_leaf_unpoison(map);
        plant_in_handle(map);
        store_count_none(&map->store);
    }
    return HTRIE_OK;
}

static NEVER_INLINE void destroy_any(htrie *map)
{
    if (config_has(&map->store.config, RELEASES))
        release_all(map);
    if (memory_is_linear(config_allocator(&map->store.config)))
        return;
    if (map->store.has_pool)
        hti_pool_clear(&map->store.pool);
    else
        handle_leaf_unpoison(map);
    handle_free(map, &map->store.config);
}

void htrie_destroy(htrie *map)
{
    if (map == NULL)
        return;
    struct store *const store = &map->store;
    if (config_has(&store->config, RELEASES | HAS_ALLOCATOR) || unlikely(store->is_checked)) {
        destroy_any(map);
        return;
    }
    if (store->has_pool)
        pool_drop(&store->pool);
    memory_free(NULL, map, 0);
}

size_t htrie_count(const htrie *map)
{
    return map != NULL ? store_count(&map->store) : 0;
}

const struct config *hti_map_config(const htrie *map)
{
    return &map->store.config;
}
