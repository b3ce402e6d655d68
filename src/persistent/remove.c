/* remove. */
#include "persistent/map.h"

/* A list keeps its order, which iterators rely on. */
static void node_erase(struct node *node, uint32_t chunk)
{
    const uint32_t index = node_index(node, chunk);
    memmove(&node->links[index], &node->links[index + 1],
            (node_count(node) - index - 1) * sizeof(link_t));
    node->bitmap -= node->is_list ? 1 : UINT32_C(1) << chunk;
}

/* Takes the trail's entry out, and lifts an entry that is left alone as far as it will go. */
static void unlink_entry(struct family *family, const struct trail *trail, link_t *const places[])
{
    if (trail->levels == 0) {
        *places[0] = 0;
        return;
    }
    unsigned level = trail->levels - 1;
    struct node *const node = link_node(*places[level]);
    node_erase(node, trail->chunks[level]);
    const link_t lone = node->links[0];
    if (node_count(node) > 1 || link_is_node(lone)) {
        hti_node_trim(family, places[level]);
        return;
    }
    while (level != 0 && node_count(link_node(*places[level - 1])) == 1)
        level--;
    const link_t chain = *places[level];
    family_retain(family, lone);
    *places[level] = lone;
    hti_family_drop(family, chain);
}

htrie_status htrie_persistent_remove(htrie_persistent *map, const void *key, size_t len)
{
    const htrie_status status = version_check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    struct trail trail;
    version_search_held(map, key, len, &trail);
    if (!trail.found)
        return HTRIE_NOT_FOUND;

    struct family *const family = map->family;
    link_t *places[MAX_LEVELS + 1];
    family_lock(family);
    const bool owned = version_own_trail(map, &trail, 0, places);
    if (owned) {
        unlink_entry(family, &trail, places);
        map->count--;
        hti_family_drop(family, (link_t)trail.entry);
    }
    family_unlock(family);
    return owned ? HTRIE_OK : HTRIE_ENOMEM;
}
