/* Searching, get, find and find_entry. */
#include "persistent/map.h"

static bool search_list(const htrie_persistent *map, const struct node *list, struct trail *trail)
{
    const uint64_t changes = map->changes;
    uint32_t *const index = &trail->chunks[trail->levels++];
    for (*index = 0; *index < list->bitmap; ++*index) {
        uint8_t *const entry = link_entry(list->links[*index]);
        trail->found = config_has_key(version_config(map), entry, trail->path.key, trail->path.len);
        if (map->changes != changes)
            return false;
        if (trail->found) {
            trail->entry = entry;
            break;
        }
    }
    return true;
}

bool hti_version_search(const htrie_persistent *map, const void *key, size_t len,
                        struct trail *trail)
{
    const struct config *const config = version_config(map);
    trail->path = path_of(config, key, len);
    trail->entry = NULL;
    trail->found = false;
    const uint64_t changes = map->changes;
    link_t link = map->root;
    unsigned level = 0;
    for (; link_is_node(link) && level < LIST_LEVEL; level++) {
        const uint32_t chunk = path_chunk(config, &trail->path, level);
        if (unlikely(level >= GENERATION_LEVELS) && map->changes != changes)
            return false;
        trail->chunks[level] = chunk;
        prefetch_lines(link_node(link), 1, 3);
        link = node_child(link_node(link), chunk);
    }
    trail->levels = level;
    if (unlikely(link_is_node(link)))
        return search_list(map, link_node(link), trail);
    trail->entry = link_entry(link);
    trail->found = link != 0 && config_has_key(config, trail->entry, key, len);
    return map->changes == changes;
}

static NEVER_INLINE uint8_t *find_further(const htrie_persistent *map, const void *key, size_t len)
{
    struct trail trail;
    if (!hti_version_search(map, key, len, &trail))
        version_search_guarded(map, key, len, &trail);
    return trail.found ? trail.entry : NULL;
}

ALWAYS_INLINE uint8_t *find(const htrie_persistent *map, const void *key, size_t len)
{
    if (unlikely(map == NULL || check_key(version_layout(map), key, len) != HTRIE_OK))
        return NULL;
    const struct config *const config = version_config(map);
    if (config_has(config, HAS_HASH))
        return find_further(map, key, len);
    uint64_t hash = hash_default(config, key, len);
    link_t link = map->root;
    for (unsigned level = 0; link_is_node(link); level++, hash >>= CHUNK_BITS) {
        const struct node *const node = link_node(link);
        const uint32_t chunk = (uint32_t)hash % FANOUT;
        if (unlikely(level == GENERATION_LEVELS))
            return find_further(map, key, len);
        node_prefetch(node, chunk);
        if ((node->bitmap >> chunk & 1) == 0)
            return NULL;
        link = node->links[bitmap_rank(node->bitmap, chunk)];
    }
    const struct layout *const layout = &config->layout;
    const bool same =
        link != 0 && entry_has_key_as(layout, layout->key_form, link_entry(link), key, len);
    return same ? link_entry(link) : NULL;
}

uint8_t *hti_version_find(const htrie_persistent *map, const void *key, size_t len)
{
    return find(map, key, len);
}

void *htrie_persistent_get(const htrie_persistent *map, const void *key, size_t len)
{
    const uint8_t *const entry = find(map, key, len);
    return entry != NULL ? entry_value(version_layout(map), entry) : NULL;
}

bool htrie_persistent_find(const htrie_persistent *map, const void *key, size_t len, void **value)
{
    return entry_found(layout_of(map), hti_version_find(map, key, len), value);
}

bool htrie_persistent_find_entry(const htrie_persistent *map, const void *key, size_t len,
                                 htrie_entry *entry)
{
    return entry_describe(layout_of(map), hti_version_find(map, key, len), entry);
}
