/* Walks and iterators. */
#include "persistent/cursor.h"

_Static_assert(sizeof(struct cursor) <= sizeof((htrie_persistent_iter){0}.opaque), "it must fit");

/* Visits the item that the cursor is on, and those before it while nothing changes. */
ALWAYS_INLINE int visit_leaf(struct policy policy, struct cursor *cursor, htrie_walk_fn visit,
                             void *ctx)
{
    const htrie_persistent *const map = cursor->map;
    struct config config = *version_config(map);
    config.layout.key_form = (uint8_t)policy_key_form(policy, &config);
    const struct leaf *const leaf = cursor->leaf;
    for (size_t slot = cursor->slot, left = cursor->left;; slot = --left) {
        const int result =
            entry_visit(&config.layout, leaf_entry_at(policy, &config, leaf, slot), visit, ctx);
        if (unlikely(left == 0 || result != 0 || cursor->changes != map->changes)) {
            cursor->left = left;
            return result;
        }
    }
}

int htrie_persistent_walk(const htrie_persistent *map, htrie_walk_fn visit, void *ctx)
{
    static const struct policy packed = {.key_form = KEY_FIXED, .has = IS_PACKED};
    static const struct policy linked = {.key_form = ANY_FORM};
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor cursor = cursor_at_start(map);
    int result = 0;
    while (result == 0 && hti_cursor_find_next(&cursor))
        result = family_is_packed(map->family) ? visit_leaf(packed, &cursor, visit, ctx)
                                               : visit_leaf(linked, &cursor, visit, ctx);
    return result;
}

htrie_persistent_iter htrie_persistent_iterate(const htrie_persistent *map)
{
    htrie_persistent_iter iter = {0};
    if (map != NULL)
        *(struct cursor *)iter.opaque = cursor_at_start(map);
    return iter;
}

bool htrie_persistent_iter_next(htrie_persistent_iter *iter)
{
    if (iter == NULL)
        return false;
    struct cursor *const cursor = (struct cursor *)iter->opaque;
    if (cursor->map == NULL || !cursor_advance(cursor)) {
        *iter = (htrie_persistent_iter){0};
        return false;
    }
    const struct config *const config = version_config(cursor->map);
    const uint8_t *const entry = leaf_entry_at(GENERIC_POLICY, config, cursor->leaf, cursor->slot);
    const struct key key = entry_key(&config->layout, entry);
    iter->value = entry_value(&config->layout, entry);
    iter->key = key.bytes;
    iter->len = key.len;
    return true;
}
