/* Walks and iterators. After a change, the chunks of the last entry lead back to its place. */
#include "persistent/cursor.h"
#include "persistent/map.h"

/* It lives inside htrie_persistent_iter. */
struct walker {
    const htrie_persistent *map; /* NULL at the end */
    uint64_t changes;
    bool started;
    struct cursor cursor;
};

_Static_assert(sizeof(struct walker) <= sizeof((htrie_persistent_iter){0}.opaque), "it must fit");

/* For an entry that a removal has lifted from somewhere below `level` on the cursor's way. */
static bool is_still_to_come(const struct walker *walker, const uint8_t *entry, unsigned level)
{
    const struct cursor *const cursor = &walker->cursor;
    const struct config *const config = version_config(walker->map);
    const struct key key = entry_key(&config->layout, entry);
    reentry_forbid(&walker->map->guard);
    struct path path = path_of(config, key.bytes, key.len);
    while (level < cursor->levels && level < LIST_LEVEL &&
           path_chunk(config, &path, level) == cursor->chunks[level])
        level++;
    const uint32_t chunk =
        level < cursor->levels && level < LIST_LEVEL ? path_chunk(config, &path, level) : 0;
    reentry_allow(&walker->map->guard);
    return level < cursor->levels && chunk < cursor->chunks[level];
}

/* Whatever has grown below the last entry's place holds only that entry and new ones. */
static void find_place_again(struct walker *walker)
{
    struct cursor *const cursor = &walker->cursor;
    link_t link = walker->map->root;
    unsigned level = 0;
    for (; level < cursor->levels && link_is_node(link); level++) {
        const struct node *const node = link_node(link);
        cursor->nodes[level] = node;
        if (node->is_list)
            cursor->chunks[level] = (uint32_t)min_size(cursor->chunks[level], node->bitmap);
        link = node_child(node, cursor->chunks[level]);
    }
    if (level < cursor->levels && link != 0 && is_still_to_come(walker, link_entry(link), level))
        cursor->pending = link;
    cursor->levels = level;
}

static const uint8_t *walker_next(struct walker *walker)
{
    if (!walker->started)
        cursor_start(&walker->cursor, walker->map->root);
    else if (walker->changes != walker->map->changes)
        find_place_again(walker);
    walker->started = true;
    walker->changes = walker->map->changes;
    return cursor_next(&walker->cursor);
}

int htrie_persistent_walk(const htrie_persistent *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct walker walker = {.map = map};
    for (const uint8_t *entry; (entry = walker_next(&walker)) != NULL;) {
        const int result = entry_visit(version_layout(map), entry, visit, ctx);
        if (result != 0)
            return result;
    }
    return 0;
}

htrie_persistent_iter htrie_persistent_iterate(const htrie_persistent *map)
{
    htrie_persistent_iter iter = {0};
    memcpy(iter.opaque, &(struct walker){.map = map}, sizeof(struct walker));
    return iter;
}

bool htrie_persistent_iter_next(htrie_persistent_iter *iter)
{
    if (iter == NULL)
        return false;
    struct walker walker;
    memcpy(&walker, iter->opaque, sizeof walker);
    const uint8_t *const entry = walker.map != NULL ? walker_next(&walker) : NULL;
    if (entry == NULL) {
        *iter = (htrie_persistent_iter){0};
        return false;
    }
    memcpy(iter->opaque, &walker, sizeof walker);
    const struct key key = entry_key(version_layout(walker.map), entry);
    iter->key = key.bytes;
    iter->len = key.len;
    return entry_found(version_layout(walker.map), entry, &iter->value);
}
