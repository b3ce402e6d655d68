/* stats and dump. */
#include "map/inspect.h"

#include "entry/dump.h"
#include "map/cursor.h"
#include "map/reshape.h"

struct visit {
    const htrie *map;
    slot_t node;
    const void *parent;
    unsigned level;
    uint64_t start;
    unsigned new_bits; /* the position bits that the step from the parent decides */
};

typedef void (*node_fn)(const struct visit *visit, void *ctx);

/* In preorder. Each node is visited at the first position that it covers. */
static void each_node(const htrie *map, node_fn call, void *ctx)
{
    struct trail trail;
    for (uint64_t at = 0; map->root != 0 && at < POSITION_END; at = leaf_end(trail.leaf)) {
        hti_index_trail(map->root, at, &trail);
        struct visit visit = {.map = map, .start = at};
        unsigned parent_depth = 0;
        for (; visit.level < trail.levels; visit.level++) {
            const struct branch *const branch = trail.branches[visit.level];
            visit.node = (slot_t)branch;
            visit.new_bits = branch->depth - parent_depth;
            if (at % depth_span(branch->depth) == 0)
                call(&visit, ctx);
            visit.parent = branch;
            parent_depth = branch->depth;
        }
        visit.new_bits = trail.leaf->depth - parent_depth;
        for (const struct leaf *leaf = trail.leaf; leaf != NULL; leaf = leaf_next(leaf)) {
            visit.node = leaf_slot(leaf);
            call(&visit, ctx);
        }
    }
}

static unsigned leaf_slots(const struct leaf *leaf)
{
    return leaf->mask != 0 ? (leaf->mask + 1U) * GROUP_SLOTS : leaf->limit;
}

static void count_node(const struct visit *visit, void *ctx)
{
    if (!slot_is_leaf(visit->node)) {
        census_node(ctx, visit->level, branch_size(slot_branch(visit->node)->bits), 0, 0);
        return;
    }
    const struct leaf *const leaf = slot_leaf(visit->node);
    census_node(ctx, visit->level, hti_leaf_size(visit->map, leaf), leaf_slots(leaf), leaf->count);
}

void hti_index_census(const htrie *map, struct census *census)
{
    each_node(map, count_node, census);
}

htrie_status htrie_stats(const htrie *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    const struct layout *const layout = &map->store.config.layout;
    const size_t handle = handle_size(map, &map->store.config);
    struct census census = {.entries = map->store.count,
                            .bytes_held = handle + hti_pool_held(&map->store.pool),
                            .bytes_used = handle};
    hti_index_census(map, &census);
    struct cursor cursor = cursor_start(map);
    for (const uint8_t *entry;
         !config_has(&map->store.config, IS_PACKED) && (entry = cursor_next(&cursor)) != NULL;)
        census.bytes_used += entry_size(layout, entry_key(layout, entry).len);
    return hti_census_report(&census, stats);
}

static COLD void dump_node(const struct visit *visit, void *ctx)
{
    struct dump *const dump = ctx;
    char edge[DUMP_EDGE_SIZE];
    hti_dump_bits(edge, visit->start / depth_span(slot_depth(visit->node)), visit->new_bits);
    const struct dump_place place = {(const void *)visit->node, visit->parent, visit->level, edge};
    if (!slot_is_leaf(visit->node)) {
        hti_dump_node(dump, place, "branch, %u slots", 1U << slot_branch(visit->node)->bits);
        return;
    }
    const struct leaf *const leaf = slot_leaf(visit->node);
    hti_dump_node(dump, place, "leaf, %u of %u slots%s", leaf->count, leaf_slots(leaf),
                  leaf->generation == GENERATION_LAST ? ", second hash" : "");
    for (unsigned at = 0; at <= leaf->mask; at++) {
        for (uint32_t used = tags_used(group_tags(leaf, at)); used != 0; used &= used - 1)
            dump_stored_entry(dump, &visit->map->store.config.layout,
                              index_entry(visit->map, leaf, at, lowest_bit32(used)));
    }
}

COLD htrie_status htrie_dump(const htrie *map, FILE *out, htrie_dump_format format,
                             htrie_print_fn print, void *ctx)
{
    struct dump dump;
    if (map == NULL || hti_dump_open(&dump, out, format, print, ctx) != HTRIE_OK)
        return HTRIE_EINVAL;
    reentry_forbid(&map->store.guard);
    each_node(map, dump_node, &dump);
    reentry_allow(&map->store.guard);
    return hti_dump_close(&dump);
}
