/* remove, take and remove_if. */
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

static htrie_status remove_key(htrie_persistent *map, const void *key, size_t len, bool take,
                               void *slot)
{
    htrie_status status = version_check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    struct trail trail;
    version_search_guarded(map, key, len, &trail);
    if (!trail.found)
        return HTRIE_NOT_FOUND;

    struct family *const family = map->family;
    link_t *places[MAX_LEVELS + 1];
    family_lock(family);
    if (!version_own_trail(map, &trail, 0, places)) {
        status = HTRIE_ENOMEM;
    } else if (take && !hti_entry_may_hand_over(family, trail.entry)) {
        status = HTRIE_EBUSY;
    } else {
        unlink_entry(family, &trail, places);
        map->count--;
        if (slot != NULL)
            memmove(slot, trail.entry, family->config.layout.value_size);
        hti_entry_drop(family, trail.entry, take ? HAS_RELEASE_KEY : RELEASES);
        family_give_back(family);
    }
    family_unlock(family);
    return status;
}

htrie_status htrie_persistent_remove(htrie_persistent *map, const void *key, size_t len)
{
    return remove_key(map, key, len, false, NULL);
}

htrie_status htrie_persistent_take(htrie_persistent *map, const void *key, size_t len, void *slot)
{
    return remove_key(map, key, len, true, slot);
}

struct filter {
    htrie_persistent *result;
    htrie_test_fn test;
    void *ctx;
};

static int remove_if_chosen(const void *key, size_t len, void *value, void *ctx)
{
    const struct filter *const f = ctx;
    const htrie_status status =
        f->test(key, len, value, f->ctx) ? htrie_persistent_remove(f->result, key, len) : HTRIE_OK;
    return status < 0 ? status : 0;
}

/* It works on a fork, so that running out of memory changes nothing. */
htrie_status htrie_persistent_remove_if(htrie_persistent *map, htrie_test_fn test, void *ctx,
                                        size_t *removed)
{
    struct filter filter = {NULL, test, ctx};
    htrie_status status = map == NULL || test == NULL ? HTRIE_EINVAL
                          : reentry_is_forbidden(&map->guard)
                              ? HTRIE_EBUSY
                              : htrie_persistent_fork(map, &filter.result);
    if (status != HTRIE_OK)
        return removed_some(status, 0, removed);
    htrie_persistent *const result = filter.result;
    reentry_forbid_if(true, &map->guard);
    status = (htrie_status)htrie_persistent_walk(map, remove_if_chosen, &filter);
    reentry_allow_if(true, &map->guard);
    const size_t count = status == HTRIE_OK ? map->count - result->count : 0;
    if (count != 0) {
        const link_t old = map->root;
        map->root = result->root;
        map->count = result->count;
        map->changes++;
        result->root = old;
    }
    htrie_persistent_destroy(result);
    return removed_some(status, count, removed);
}
