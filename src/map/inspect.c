/* stats and dump. */
#include "map/inspect.h"

#include "entry/dump.h"
#include "map/cursor.h"

struct visit {
    const htrie *map;
    node_t node;
    const void *parent;
    unsigned level;
    uint64_t start;
    unsigned new_bits; /* the pseudokey bits that the step from the parent decides */
};

typedef void (*node_fn)(const struct visit *visit, void *ctx);

/* In preorder. Each node is visited at the first pseudokey that it covers. */
static void each_node(const htrie *map, node_fn call, void *ctx)
{
    struct path path;
    for (uint64_t at = 0; trie_root(map) != 0 && at < PSEUDOKEY_END; at = path_end(&path)) {
        hti_path_find(trie_root(map), at, &path);
        struct visit visit = {.map = map, .start = at};
        unsigned parent_depth = 0;
        for (; visit.level < path.levels; visit.level++) {
            const struct branch *const branch = path.branches[visit.level];
            visit.node = branch_node(branch);
            visit.new_bits = branch->depth - parent_depth;
            if (at % depth_span(branch->depth) == 0)
                call(&visit, ctx);
            visit.parent = (const void *)visit.node;
            parent_depth = branch->depth;
        }
        visit.new_bits = path.leaf->depth - parent_depth;
        for (const struct leaf *leaf = path.leaf; leaf != NULL; leaf = leaf_next(leaf)) {
            visit.node = leaf_node(leaf);
            call(&visit, ctx);
        }
    }
}

static unsigned leaf_capacity(const struct leaf *leaf)
{
    return leaf->last_group != 0 ? (unsigned)leaf_slots(leaf) : leaf->limit;
}

static void count_node(const struct visit *visit, void *ctx)
{
    if (node_is_branch(visit->node)) {
        census_node(ctx, visit->level, branch_size(node_branch(visit->node)->bits), 0, 0);
        return;
    }
    const struct leaf *const leaf = node_leaf(visit->node);
    census_node(ctx, visit->level, hti_leaf_size(visit->map, leaf), leaf_capacity(leaf),
                leaf->count);
}

void hti_trie_census(const htrie *map, struct census *census)
{
    each_node(map, count_node, census);
}

htrie_status htrie_stats(const htrie *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    const struct layout *const layout = &map->store.config.layout;
    const size_t handle = handle_size(map, &map->store.config);
    const bool has_pool = map->store.has_pool;
    struct census census = {.entries = store_count(&map->store),
                            .bytes_held = handle + (has_pool ? hti_pool_held(&map->store.pool) : 0),
                            .bytes_used = handle};
    hti_trie_census(map, &census);
    if (!has_pool) /* the leaf is part of the handle */
        census.bytes_used = handle;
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
    hti_dump_bits(edge, visit->start / depth_span(node_depth(visit->node)), visit->new_bits);
    const struct dump_place place = {(const void *)visit->node, visit->parent, visit->level, edge};
    if (node_is_branch(visit->node)) {
        hti_dump_node(dump, place, "branch, %u links", 1U << node_branch(visit->node)->bits);
        return;
    }
    const struct leaf *const leaf = node_leaf(visit->node);
    hti_dump_node(dump, place, "leaf, %u of %u slots%s", leaf->count, leaf_capacity(leaf),
                  leaf->generation == GENERATION_LAST ? ", second hash" : "");
    for (size_t slot = 0; slot < leaf_slots(leaf); slot++)
        if (leaf_tags(leaf)[slot] != 0)
            dump_stored_entry(dump, &visit->map->store.config.layout,
                              leaf_entry(visit->map, leaf, slot));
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
