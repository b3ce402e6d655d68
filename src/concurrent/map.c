/* Making, counting and freeing a concurrent map. */
#include "concurrent/cursor.h"
#include "concurrent/writer.h"
#include "entry/handle.h"

static const struct handle_kind kind = {.allows = {.flags = HTRIE_FENCED_READS | HTRIE_PACKED},
                                        .size = sizeof(htrie_concurrent),
                                        .config_at = offsetof(htrie_concurrent, config),
                                        .traits = HAS_LAST_SECRET};

/* Only the general paths tell ThreadSanitizer what they do. */
static enum specialisation specialisation_of(const htrie_concurrent *map)
{
    const struct layout *const layout = &map->config.layout;
    if (!map->in_place || config_has(&map->config, HAS_HASH) || races_are_watched())
        return FOR_ANY_KEY;
    return layout->key_form == KEY_PREFIXED       ? FOR_STRINGS
           : map->packed                          ? FOR_PAIRS
           : layout->key_size == sizeof(uint64_t) ? FOR_U64
                                                  : FOR_FIXED;
}

htrie_status htrie_concurrent_create(const htrie_options *options, htrie_concurrent **out)
{
    const struct made made = hti_handle_make(&kind, options, out);
    htrie_concurrent *const map = made.handle;
    if (out != NULL)
        *out = map;
    if (map == NULL)
        return made.status;

    struct config *const config = &map->config;
    struct layout *const layout = &config->layout;
    map->in_place = layout->value_form == VALUE_POINTER && layout->key_form != KEY_BORROWED &&
                    !config_has(config, HAS_EQUAL | HAS_RELEASE_KEY);
    if (map->in_place)
        layout->value_size = sizeof(uint64_t);
    map->packed = config_has(config, IS_PACKED);
    map->reserved = map->packed ? 1 + MARKS : 1;
    layout_arrange(layout, map->packed ? 0 : WORD_AND_OFFSET_BYTES, REF_UNIT);
    /* With these top bits it is no pointer, and no number near zero. */
    map->dead = hti_fresh_secret() >> 3 << 1 | UINT64_C(1) << 63;
    map->for_reading = (uint8_t)specialisation_of(map);
    map->for_writing = config_has(config, HAS_RELEASE) ? (uint8_t)FOR_ANY_KEY : map->for_reading;
    map->closing = false;
    atomic_init(&map->was_large, false);
    atomic_init(&map->root, 0);
    atomic_init(&map->lacked_standby, false);
    atomic_init(&map->sweep_hash, 0);
    map->keeps_standbys = !memory_is_malloc(config_allocator(config));
    for (size_t size = 0; map->keeps_standbys && size <= LEAF_MAX_BITS - LEAF_MIN_BITS; size++) {
        atomic_init(&map->standbys[size][STANDBY_LEAF], 0);
        atomic_init(&map->standbys[size][STANDBY_BACKUP], 0);
    }
    hti_domain_init(&map->domain, config_allocator(config), layout->align,
                    (made.flags & HTRIE_FENCED_READS) != 0);
    return HTRIE_OK;
}

const char *htrie_concurrent_options_check(const htrie_options *options)
{
    return hti_options_check(&kind.allows, options);
}

const struct config *hti_concurrent_config(const htrie_concurrent *map)
{
    return &map->config;
}

/* The callbacks may read the map, and must not find what is gone. */
static void release_everything(htrie_concurrent *map)
{
    struct cursor cursor = cursor_start(map);
    map->closing = true;
    atomic_store(&map->root, 0);
    const struct disposer disposer = map_disposer(map);
    hti_reclaim_last(&map->domain, &disposer);
    for (struct snapshot seen; (seen = hti_cursor_next(&cursor)).entry != NULL;) {
        if (map->in_place)
            config_release_value(&map->config, snapshot_value(map, seen));
        else
            config_release_entry(&map->config, seen.entry, RELEASES);
    }
}

void htrie_concurrent_destroy(htrie_concurrent *map)
{
    if (map == NULL)
        return;
    if (config_has(&map->config, RELEASES))
        release_everything(map);
    hti_domain_destroy(&map->domain);
    handle_free(map, &map->config);
}

size_t htrie_concurrent_count(const htrie_concurrent *map)
{
    if (map == NULL || map->closing)
        return 0;
    size_t count = atomic_load_explicit(&map->domain.epochs.shared_added, memory_order_relaxed);
    for (const struct record *at = atomic_load(&map->domain.epochs.records); at != NULL;
         at = at->next)
        count += atomic_load_explicit(&at->added, memory_order_relaxed);
    /* A removal may be counted before the insertion that it undoes. */
    return count <= SIZE_MAX / 2 ? count : 0;
}
