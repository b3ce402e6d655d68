/* get_many. A batch goes down the trie a level at a time, and prefetches the next. */
#include "entry/batch.h"

#include "persistent/map.h"

static void fetch_link(link_t link, uint64_t hash)
{
    prefetch((const void *)link);
    /* The next link's line, if the node is about full. */
    if (link_is_node(link))
        prefetch((const void *)((uintptr_t)link_node(link)->links + hash % FANOUT * sizeof link));
}

static size_t get_batch(const void *container, size_t n, const struct key keys[], void *values[])
{
    const htrie_persistent *const map = container;
    const struct config *const config = version_config(map);
    bool valid[LOOKUP_BATCH];
    uint64_t hashes[LOOKUP_BATCH];
    link_t links[LOOKUP_BATCH];
    /* A callback may change the version, so every hash comes before the first look at it. */
    for (size_t i = 0; i < n; i++) {
        valid[i] = check_key(&config->layout, keys[i].bytes, keys[i].len) == HTRIE_OK;
        hashes[i] = valid[i] ? hti_hash(config, GENERATION_FIRST, keys[i].bytes, keys[i].len) : 0;
    }
    for (size_t i = 0; i < n; i++)
        links[i] = valid[i] ? map->root : 0;
    link_t any = map->root;
    for (unsigned level = 0; link_is_node(any) && level < GENERATION_LEVELS; level++) {
        any = 0;
        for (size_t i = 0; i < n; i++) {
            if (!link_is_node(links[i]))
                continue;
            links[i] = node_child(link_node(links[i]), (uint32_t)(hashes[i] % FANOUT));
            hashes[i] >>= CHUNK_BITS;
            fetch_link(links[i], hashes[i]);
            any |= links[i];
        }
    }
    const uint64_t changes = map->changes;
    size_t found = 0;
    for (size_t i = 0; i < n; i++) {
        const uint8_t *entry = link_entry(links[i]);
        if (link_is_node(links[i]) || config_has(config, HAS_EQUAL) || map->changes != changes)
            entry = hti_version_find(map, keys[i].bytes, keys[i].len);
        else if (entry != NULL && !config_has_key(config, entry, keys[i].bytes, keys[i].len))
            entry = NULL;
        found += entry_found(&config->layout, entry, &values[i]);
    }
    return found;
}

size_t htrie_persistent_get_many(const htrie_persistent *map, size_t n, const void *const keys[],
                                 const size_t lens[], void *values[])
{
    return get_in_batches(get_batch, map, layout_of(map), n, keys, lens, values);
}
