/*
 * set and add. The search, with all its callbacks, comes before the lock: nobody else can change a
 * node that this version can reach.
 */
#include "persistent/map.h"

/* Where the new key parts from the different one that its search ended at. */
struct parting {
    unsigned level;
    uint32_t other_chunk;
};

static struct parting find_parting(const htrie_persistent *map, struct trail *trail)
{
    struct parting parting = {trail->levels, 0};
    if (trail->entry == NULL || trail->found)
        return parting;
    const struct config *const config = version_config(map);
    const struct key key = entry_key(version_layout(map), trail->entry);
    hold_if(config_has(config, HAS_HASH), &map->holds);
    struct path other = path_of(config, key.bytes, key.len);
    for (; parting.level < LIST_LEVEL; parting.level++) {
        trail->chunks[parting.level] = path_chunk(config, &trail->path, parting.level);
        parting.other_chunk = path_chunk(config, &other, parting.level);
        if (parting.other_chunk != trail->chunks[parting.level])
            break;
    }
    unhold_if(config_has(config, HAS_HASH), &map->holds);
    return parting;
}

/* Replaces the entry at `*place` by a chain of nodes that ends in it and the new entry. */
static bool push_down(struct family *family, link_t *place, const struct trail *trail,
                      struct parting parting, const uint8_t *entry)
{
    link_t chain = 0;
    link_t *end = &chain;
    struct node *node = NULL;
    for (unsigned level = trail->levels; level <= parting.level; level++) {
        node = hti_node_make(family, 2, level == LIST_LEVEL);
        if (node == NULL) {
            hti_family_drop(family, chain);
            return false;
        }
        *end = node_link(node);
        node->bitmap = level < LIST_LEVEL ? UINT32_C(1) << trail->chunks[level] : 2;
        end = &node->links[0];
        *end = 0;
    }
    assume(node != NULL);
    const bool other_first = node->is_list || parting.other_chunk < trail->chunks[parting.level];
    if (!node->is_list)
        node->bitmap |= UINT32_C(1) << parting.other_chunk;
    node->links[!other_first] = *place;
    node->links[other_first] = (link_t)entry;
    *place = chain;
    return true;
}

static void node_insert(struct node *node, uint32_t chunk, const uint8_t *entry)
{
    const uint32_t index = node_index(node, chunk);
    memmove(&node->links[index + 1], &node->links[index],
            (node_count(node) - index) * sizeof(link_t));
    node->links[index] = (link_t)entry;
    node->bitmap += node->is_list ? 1 : UINT32_C(1) << chunk;
}

/* Under the lock, with the trail owned. */
static bool install(htrie_persistent *map, const struct trail *trail, struct parting parting,
                    link_t *const places[], const uint8_t *entry)
{
    link_t *const place = places[trail->levels];
    if (trail->found) {
        *place = (link_t)entry;
        hti_family_drop(map->family, (link_t)trail->entry);
        return true;
    }
    if (trail->entry != NULL) {
        if (!push_down(map->family, place, trail, parting, entry))
            return false;
    } else if (trail->levels != 0) {
        node_insert(link_node(*places[trail->levels - 1]), trail->chunks[trail->levels - 1], entry);
    } else {
        *place = (link_t)entry;
    }
    map->count++;
    return true;
}

/* Under the lock. `kept`: the key has this very value, and only a borrowed key changes. */
static bool store(htrie_persistent *map, const struct trail *trail, struct parting parting,
                  const void *value, bool kept)
{
    struct family *const family = map->family;
    const struct layout *const layout = version_layout(map);
    link_t *places[MAX_LEVELS + 1];
    if (!version_own_trail(map, trail, trail->entry == NULL, places))
        return false;
    if (trail->found && entry_word(layout, trail->entry) == 1 &&
        (kept || !config_has(&family->config, HAS_RELEASE))) {
        if (layout->key_form == KEY_BORROWED)
            entry_put_key(layout, trail->entry, trail->path.key, trail->path.len);
        entry_put_value(layout, trail->entry, value);
        return true;
    }
    const struct key key = trail->found && layout->key_form != KEY_BORROWED
                               ? entry_key(layout, trail->entry)
                               : (struct key){trail->path.key, trail->path.len};
    uint8_t *const entry = hti_entry_make(family, key.bytes, key.len);
    if (entry == NULL)
        return false;
    entry_put_value(layout, entry, value);
    if (kept)
        hti_entry_alias(family, entry, trail->entry);
    if (install(map, trail, parting, places, entry))
        return true;
    hti_entry_unmake(family, entry);
    return false;
}

static bool is_new_borrowing(const struct layout *layout, const uint8_t *entry, struct key key)
{
    const struct key stored = entry_key(layout, entry);
    return layout->key_form == KEY_BORROWED && (stored.bytes != key.bytes || stored.len != key.len);
}

static htrie_status insert(htrie_persistent *map, const void *key, size_t len, const void *value,
                           bool replace)
{
    const htrie_status status = version_check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    const struct layout *const layout = version_layout(map);
    if (!value_is_valid(layout, value))
        return HTRIE_EINVAL;
    struct trail trail;
    version_search_held(map, key, len, &trail);
    assume(!trail.found || trail.entry != NULL);
    if (trail.found && !replace)
        return HTRIE_EXISTS;
    const bool kept = trail.found && (layout->value_form == VALUE_NONE ||
                                      value == entry_value(layout, trail.entry));
    if (kept && !is_new_borrowing(layout, trail.entry, (struct key){key, len}))
        return HTRIE_OK;

    const struct parting parting = find_parting(map, &trail);
    struct family *const family = map->family;
    family_lock(family);
    const bool stored = store(map, &trail, parting, value, kept);
    family_unlock(family);
    return stored ? HTRIE_OK : HTRIE_ENOMEM;
}

/* With no other version, and nothing to release or adopt, a new value needs no lock or trail. */
ALWAYS_INLINE bool overwrite_alone(htrie_persistent *map, const void *key, size_t len,
                                   const void *value)
{
    const struct config *const config = version_config(map);
    if (config_has(config, HAS_RELEASE) || config_has(config, HAS_HASH) ||
        config->layout.key_form == KEY_BORROWED || !family_is_one(map->family) ||
        is_held(&map->holds) || !value_is_valid(&config->layout, value))
        return false;
    uint8_t *const entry = hti_version_find(map, key, len);
    if (entry != NULL)
        entry_put_value(&config->layout, entry, value);
    return entry != NULL;
}

htrie_status htrie_persistent_set(htrie_persistent *map, const void *key, size_t len,
                                  const void *value)
{
    if (map != NULL && overwrite_alone(map, key, len, value))
        return HTRIE_OK;
    return insert(map, key, len, value, true);
}

htrie_status htrie_persistent_add(htrie_persistent *map, const void *key, size_t len,
                                  const void *value)
{
    return insert(map, key, len, value, false);
}

htrie_status hti_version_put(htrie_persistent *map, uint8_t *entry)
{
    const struct key key = entry_key(version_layout(map), entry);
    struct trail trail;
    version_search_held(map, key.bytes, key.len, &trail);
    const struct parting parting = find_parting(map, &trail);
    link_t *places[MAX_LEVELS + 1];
    family_lock(map->family);
    const bool put = version_own_trail(map, &trail, trail.entry == NULL, places) &&
                     install(map, &trail, parting, places, entry);
    if (!put)
        hti_family_drop(map->family, (link_t)entry);
    family_unlock(map->family);
    return put ? HTRIE_OK : HTRIE_ENOMEM;
}
