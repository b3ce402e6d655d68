/* remove, take and remove_if. */
#include "persistent/map.h"
#include "persistent/nodes.h"

static void move_item(const struct family *family, struct leaf *leaf, size_t to, size_t from)
{
    leaf_own_slot(family, leaf, from);
    leaf_write(&family->config, leaf, to, leaf_read(&family->config, leaf, from));
}

/* The last item fills the gap, so that few change their positions. But it passes none that has its
 * tag: cursors rely on the order of keys that collide. */
static void leaf_erase(const struct family *family, struct leaf *leaf, size_t gap)
{
    const size_t last = leaf->count - 1;
    if (leaf_is_list(leaf)) {
        if (gap != last)
            move_item(family, leaf, gap, last);
        leaf->count--;
        return;
    }
    const uint8_t tag = leaf->tags[last];
    size_t movers = htrie_match_(leaf->tags, htrie_tag_pattern_(tag)) >> gap >> 1 << gap << 1;
    leaf->tags[gap] = tag;
    leaf->tags[last] = 0;
    for (; movers != 0; movers &= movers - 1) {
        move_item(family, leaf, gap, htrie_lowest_bit_(movers));
        gap = htrie_lowest_bit_(movers);
    }
    leaf->count--;
}

static htrie_status erase(htrie_persistent *map, const struct position *at, bool take, void *value)
{
    struct family *const family = map->family;
    struct path path;
    struct leaf *const leaf = path_own_slot(&path, map, at, 0);
    if (leaf == NULL)
        return HTRIE_ENOMEM;
    uint8_t *const entry = leaf_entry_at(GENERIC_POLICY, &family->config, leaf, at->slot);
    if (take && !hti_entry_may_hand_over(family, entry))
        return HTRIE_EBUSY;
    if (value != NULL)
        memmove(value, entry, family->config.layout.value_size);
    leaf_erase(family, leaf, at->slot);
    map->count--;
    map->removals++;
    if (leaf->count <= SPARSE_LEAF || leaf_is_list(leaf) || pool_is_checked(&family->pool))
        hti_path_shrink(&path, leaf);
    if (!family_is_packed(family))
        hti_entry_drop(family, entry, take ? HAS_RELEASE_KEY : RELEASES);
    family_give_back(family);
    return HTRIE_OK;
}

static htrie_status remove_key(htrie_persistent *map, const void *key, size_t len, bool take,
                               void *value)
{
    htrie_status status = version_check_change(map, key, len);
    if (status != HTRIE_OK)
        return status;
    struct position at = version_guess_any(map, key, len, !family_is_one(map->family));
    if (at.gave_up)
        hti_version_search_guarded(map, (struct key){key, len}, &at);
    if (at.entry == NULL)
        return HTRIE_NOT_FOUND;
    const bool locked = version_start_change(map);
    status = erase(map, &at, take, value);
    version_end_change(map, locked);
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
        map->removals += result->removals;
        map->merges += result->merges;
        result->root = old;
    }
    htrie_persistent_destroy(result);
    return removed_some(status, count, removed);
}
