/* stats and dump. */
#include "concurrent/cursor.h"
#include "entry/dump.h"
#include "entry/stats.h"

struct counting {
    const htrie_concurrent *map;
    struct census census;
};

static int count_entry(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)value;
    struct counting *const counting = ctx;
    counting->census.entries++;
    counting->census.slots_used++;
    if (!counting->map->packed)
        counting->census.bytes_used += cell_size(&counting->map->config.layout, len);
    return 0;
}

COLD htrie_status htrie_concurrent_stats(const htrie_concurrent *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    struct counting counting = {map, {.bytes_used = sizeof *map}};
    struct census *const census = &counting.census;
    const struct guard guard = map_enter(map);
    for (struct cursor cursor = cursor_start(map); cursor.link != 0; hti_cursor_advance(&cursor)) {
        census_node(census, cursor.level, node_size(cursor.link, map->packed),
                    link_is_leaf(cursor.link) ? leaf_slots(cursor.link) : 0, 0);
        hti_cursor_visit(&cursor, count_entry, &counting);
    }
    map_leave(map, guard);
    census->bytes_held = handle_size(map, &map->config) + hti_domain_held(unconst(&map->domain));
    return hti_census_report(census, stats);
}

struct dumping {
    struct dump dump;
    const struct layout *layout;
};

static int dump_entry(const void *key, size_t len, void *value, void *ctx)
{
    struct dumping *const dumping = ctx;
    hti_dump_entry(&dumping->dump, dumping->layout, (struct key){key, len}, value);
    return 0;
}

static void dump_node(struct dump *dump, const struct cursor *cursor)
{
    char edge[DUMP_EDGE_SIZE] = "";
    struct dump_place place = {link_node(cursor->link), NULL, cursor->level, edge};
    if (cursor->level != 0) {
        place.parent = link_node(cursor->branches[cursor->level - 1]);
        hti_dump_bits(edge, cursor->next[cursor->level - 1] - 1U, BRANCH_BITS);
    }
    if (link_is_leaf(cursor->link))
        hti_dump_node(dump, place, "leaf, %zu slots", leaf_slots(cursor->link));
    else
        hti_dump_node(dump, place, "branch, %d slots", FANOUT);
}

COLD htrie_status htrie_concurrent_dump(const htrie_concurrent *map, FILE *out,
                                        htrie_dump_format format, htrie_print_fn print, void *ctx)
{
    struct dumping dumping;
    if (map == NULL || hti_dump_open(&dumping.dump, out, format, print, ctx) != HTRIE_OK)
        return HTRIE_EINVAL;
    dumping.layout = &map->config.layout;
    const struct guard guard = map_enter(map);
    for (struct cursor cursor = cursor_start(map); cursor.link != 0; hti_cursor_advance(&cursor)) {
        dump_node(&dumping.dump, &cursor);
        hti_cursor_visit(&cursor, dump_entry, &dumping);
    }
    map_leave(map, guard);
    return hti_dump_close(&dumping.dump);
}
