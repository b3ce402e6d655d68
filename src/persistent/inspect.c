/* stats and dump. */
#include <inttypes.h>

#include "entry/dump.h"
#include "entry/stats.h"
#include "persistent/cursor.h"
#include "persistent/map.h"

htrie_status htrie_persistent_stats(const htrie_persistent *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    struct census census = {.entries = map->count};
    struct cursor cursor;
    cursor_start(&cursor, map->root);
    for (link_t link; (link = cursor_next_link(&cursor)) != 0;) {
        if (!link_is_node(link))
            continue;
        const struct node *const node = link_node(link);
        census_node(&census, cursor.levels, 0, node->capacity, node_count(node));
        cursor_enter(&cursor, node);
    }
    struct family *const family = map->family;
    family_lock(family);
    const size_t versions = family->versions * sizeof *map;
    const size_t rest = handle_size(family, &family->config) - sizeof *map;
    census.bytes_held = rest + hti_pool_held(&family->pool) +
                        max_size(sizeof *map + hti_pool_held(&family->handles), versions);
    census.bytes_used = rest + family->bytes_used + versions;
    family_unlock(family);
    return hti_census_report(&census, stats);
}

/* The versions that have been written already. */
struct earlier {
    size_t count;
    htrie_persistent *const *maps;
};

static bool is_in_earlier(struct earlier earlier, const struct cursor *cursor, link_t wanted)
{
    for (size_t i = 0; i < earlier.count; i++) {
        link_t link = earlier.maps[i]->root;
        for (unsigned level = 0; level < cursor->levels && link_is_node(link); level++)
            link = node_child(link_node(link), cursor->chunks[level]);
        if (link == wanted)
            return true;
    }
    return false;
}

static void dump_node(struct dump *dump, const struct layout *layout, struct dump_place place)
{
    const struct node *const node = place.node;
    hti_dump_node(dump, place, "%s of %" PRIu32, node->is_list ? "list" : "node", node_count(node));
    for (uint32_t i = 0; i < node_count(node); i++)
        if (!link_is_node(node->links[i]))
            dump_stored_entry(dump, layout, link_entry(node->links[i]));
}

static void dump_version(struct dump *dump, const htrie_persistent *map, struct earlier earlier)
{
    hti_dump_node(dump, (struct dump_place){.node = map, .edge = ""}, "version %zu, count %zu",
                  earlier.count, map->count);
    if (map->root != 0 && !link_is_node(map->root))
        dump_stored_entry(dump, version_layout(map), link_entry(map->root));

    struct cursor cursor;
    cursor_start(&cursor, map->root);
    for (link_t link; (link = cursor_next_link(&cursor)) != 0;) {
        if (!link_is_node(link))
            continue;
        char edge[DUMP_EDGE_SIZE] = "";
        struct dump_place place = {link_node(link), map, cursor.levels + 1, edge};
        if (cursor.levels != 0) {
            place.parent = cursor.nodes[cursor.levels - 1];
            hti_dump_bits(edge, cursor.chunks[cursor.levels - 1], CHUNK_BITS);
        }
        if (is_in_earlier(earlier, &cursor, link)) {
            hti_dump_shared(dump, place);
        } else {
            dump_node(dump, version_layout(map), place);
            cursor_enter(&cursor, link_node(link));
        }
    }
}

COLD htrie_status htrie_persistent_dump_many(size_t n, htrie_persistent *const maps[], FILE *out,
                                             htrie_dump_format format, htrie_print_fn print,
                                             void *ctx)
{
    for (size_t i = 0; i < n; i++)
        if (maps == NULL || maps[i] == NULL)
            return HTRIE_EINVAL;
    struct dump dump;
    if (hti_dump_open(&dump, out, format, print, ctx) != HTRIE_OK)
        return HTRIE_EINVAL;
    for (size_t i = 0; i < n; i++)
        reentry_forbid(&maps[i]->guard);
    for (size_t i = 0; i < n; i++)
        dump_version(&dump, maps[i], (struct earlier){i, maps});
    for (size_t i = 0; i < n; i++)
        reentry_allow(&maps[i]->guard);
    return hti_dump_close(&dump);
}

htrie_status htrie_persistent_dump(const htrie_persistent *map, FILE *out, htrie_dump_format format,
                                   htrie_print_fn print, void *ctx)
{
    htrie_persistent *const maps[] = {unconst(map)};
    return htrie_persistent_dump_many(1, maps, out, format, print, ctx);
}
