/* Making, emptying and freeing a map. */
#include "map/map.h"

#include "entry/options.h"

_Static_assert(sizeof(htrie) <= 136 || !REF_IS_NARROW, "the manual gives the size of an empty map");

static enum specialisation specialisation_for(const struct store *store)
{
    const struct config *const config = &store->config;
    const bool packed = config_has(config, IS_PACKED);
    if (config_has(config, HAS_HASH) && config->layout.key_form == KEY_PREFIXED)
        return FOR_ANY_STRINGS;
    /* A memory checker is told of each packed entry. */
    if (config_has(config, HAS_HASH) || (packed && pool_is_checked(&store->pool)))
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

void hti_map_init(htrie *map)
{
    store_init(&map->store);
    trie_drop_root(map);
    map->when_flat = (uint8_t)specialisation_for(&map->store);
    if (config_has(&map->store.config, IS_IN_ORDER))
        *map_list(map) = (struct list){0};
}

static void arrange_entries(struct config *config)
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

static const struct kind kind = {.flags = HTRIE_PACKED | HTRIE_INSERTION_ORDER,
                                 .size = sizeof(htrie),
                                 .config_at = offsetof(htrie, store.config),
                                 .order_size = sizeof(struct list),
                                 .is_hash_trie = true};

const char *htrie_options_check(const htrie_options *options)
{
    return hti_options_check(&kind, options);
}

htrie_status htrie_create(const htrie_options *options, htrie **out)
{
    const struct made made = hti_handle_make(&kind, options, out);
    htrie *const map = made.handle;
    if (map != NULL) {
        arrange_entries(&map->store.config);
        hti_map_init(map);
    }
    if (out != NULL)
        *out = map;
    return made.status;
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
    store_clear(&map->store);
    return HTRIE_OK;
}

void htrie_destroy(htrie *map)
{
    if (map == NULL)
        return;
    if (config_has(&map->store.config, RELEASES))
        release_all(map);
    if (memory_is_linear(config_allocator(&map->store.config)))
        return;
    hti_pool_clear(&map->store.pool);
    handle_free(map, &map->store.config);
}

size_t htrie_count(const htrie *map)
{
    return map != NULL ? store_count(&map->store) : 0;
}

const struct config *hti_map_config(const htrie *map)
{
    return &map->store.config;
}
