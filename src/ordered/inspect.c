/* stats and dump. */
#include "map/inspect.h"

#include "entry/dump.h"
#include "ordered/cursor.h"
#include "ordered/reshape.h"

/* The node after this one in preorder, or 0. Keeps `*level` up to date. */
static link_t next_node(const htrie_ordered *map, link_t link, size_t *level)
{
    if (link_is_inner(link)) {
        ++*level;
        return tree_inner(map, link)->children[0];
    }
    for (const struct node *node = tree_node(map, link); node->parent != 0; --*level) {
        const struct inner *const parent = tree_inner(map, node->parent);
        const size_t next = tree_index_of(map, node) + 1;
        if (next < parent->count)
            return parent->children[next];
        node = &parent->node;
    }
    return 0;
}

/* How many entries a node itself has room for. */
static size_t slots_in(const struct node *node)
{
    return node->kind == NODE_LEAF ? node->capacity : node->kind == NODE_TABLE ? BYTE_VALUES : 1;
}

/* NULL for a free slot. */
static const uint8_t *entry_in(const htrie_ordered *map, struct node *node, uint32_t slot)
{
    const bool used = node->kind == NODE_LEAF    ? slot < node->count
                      : node->kind == NODE_TABLE ? table_has(as_inner(node), slot)
                                                 : as_inner(node)->terminal != 0;
    return used ? cursor_entry(map, (struct cursor){.index = slot, .node = node}) : NULL;
}

htrie_status htrie_ordered_stats(const htrie_ordered *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    const struct store *const store = tree_store(map);
    const struct layout *const layout = tree_layout(map);
    const size_t handle = handle_size(map, &store->config);
    struct census index = {0};
    if (map->indexed)
        hti_trie_census(&map->hashed, &index);
    struct census census = {
        .entries = store_count(store),
        .bytes_held = handle + hti_pool_held(&store->pool) + hti_pool_held(&map->nodes) +
                      hti_key_buffers_held(unconst(&map->buffers)),
        .bytes_used = handle + index.bytes_used,
    };
    size_t level = 0;
    for (link_t link = map->root; link != 0; link = next_node(map, link, &level)) {
        struct node *const node = tree_node(map, link);
        size_t used = 0;
        for (uint32_t slot = 0; slot < slots_in(node); slot++) {
            const uint8_t *const entry = entry_in(map, node, slot);
            used += entry != NULL;
            if (entry != NULL && !tree_is_packed(map))
                census.bytes_used += entry_size(layout, entry_key(layout, entry).len);
        }
        census_node(&census, level, node_size(map, node), slots_in(node), used);
    }
    return hti_census_report(&census, stats);
}

/* A letter or digit as itself, and any other byte as its number. Returns the length. */
static size_t describe_byte(char *text, unsigned byte)
{
    const bool plain = (byte | 0x20) - 'a' < 26 || byte - '0' < 10;
    return (size_t)snprintf(text, sizeof "255", plain ? "'%c'" : "%u", byte);
}

static void describe_range(const htrie_ordered *map, const struct node *node,
                           char edge[DUMP_EDGE_SIZE])
{
    const struct inner *const parent = tree_inner(map, node->parent);
    const size_t next = tree_index_of(map, node) + 1;
    const unsigned low = inner_range_start(parent, next - 1);
    const unsigned high = next < parent->count ? inner_range_start(parent, next) - 1U : UINT8_MAX;
    size_t len = describe_byte(edge, low);
    if (low != high) {
        len += (size_t)snprintf(edge + len, DUMP_EDGE_SIZE - len, "..");
        describe_byte(edge + len, high);
    }
}

static void dump_node(struct dump *dump, const htrie_ordered *map, struct node *node, size_t level)
{
    char edge[DUMP_EDGE_SIZE] = "";
    struct dump_place place = {node, NULL, level, edge};
    if (node->parent != 0) {
        place.parent = tree_node(map, node->parent);
        describe_range(map, node, edge);
    }
    if (node->kind == NODE_LEAF) {
        hti_dump_node(dump, place, "leaf, %u of %u slots", node->count, node->capacity);
    } else {
        const size_t from = tree_from(map, node);
        hti_dump_node(dump, place, "%s after ", node->kind == NODE_TABLE ? "table" : "inner node");
        hti_dump_bytes(
            dump, (struct key){inner_prefix(as_inner(node), from), as_inner(node)->depth - from});
    }
    for (uint32_t slot = 0; slot < slots_in(node); slot++) {
        const uint8_t *const entry = entry_in(map, node, slot);
        if (entry != NULL)
            dump_stored_entry(dump, tree_layout(map), entry);
    }
}

COLD htrie_status htrie_ordered_dump(const htrie_ordered *map, FILE *out, htrie_dump_format format,
                                     htrie_print_fn print, void *ctx)
{
    struct dump dump;
    if (map == NULL || hti_dump_open(&dump, out, format, print, ctx) != HTRIE_OK)
        return HTRIE_EINVAL;
    size_t level = 0;
    reentry_forbid(&tree_store(map)->guard);
    for (link_t link = map->root; link != 0; link = next_node(map, link, &level))
        dump_node(&dump, map, tree_node(map, link), level);
    reentry_allow(&tree_store(map)->guard);
    return hti_dump_close(&dump);
}
