/* stats and dump. */
#include "map/inspect.h"

#include "entry/dump.h"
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

/* The slots for entries in a node itself. Some may be 0. */
struct slots {
    const ref_t *refs;
    size_t count;
};

static struct slots slots_of(const struct node *node)
{
    if (node->kind == NODE_LEAF)
        return (struct slots){leaf_refs(node), node->count};
    if (node->kind == NODE_TABLE)
        return (struct slots){as_inner(node)->children, BYTE_VALUES};
    return (struct slots){&as_inner(node)->terminal, 1};
}

htrie_status htrie_ordered_stats(const htrie_ordered *map, htrie_statistics *stats)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    const struct store *const store = tree_store(map);
    const size_t handle = handle_size(map, &store->config);
    struct census index = {0};
    hti_trie_census(&map->hashed, &index);
    struct census census = {
        .entries = store_count(store),
        .bytes_held = handle + hti_pool_held(&store->pool) + hti_pool_held(&map->nodes) +
                      hti_key_buffers_held(unconst(&map->buffers)),
        .bytes_used = handle + index.bytes_used,
    };
    size_t level = 0;
    for (link_t link = map->root; link != 0; link = next_node(map, link, &level)) {
        const struct node *const node = tree_node(map, link);
        const struct slots slots = slots_of(node);
        size_t used = 0;
        for (size_t i = 0; i < slots.count; i++) {
            used += slots.refs[i] != 0;
            census.bytes_used += slots.refs[i] != 0 ? store_entry_size(store, slots.refs[i]) : 0;
        }
        census_node(&census, level, node_size(node),
                    node->kind == NODE_LEAF ? node->capacity : slots.count, used);
    }
    return hti_census_report(&census, stats);
}

/* The bytes of the node's range in hexadecimal, such as 61-6d. */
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

static void dump_node(struct dump *dump, const htrie_ordered *map, const struct node *node,
                      size_t level)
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
    const struct slots slots = slots_of(node);
    for (size_t i = 0; i < slots.count; i++)
        if (slots.refs[i] != 0)
            dump_stored_entry(dump, tree_layout(map), store_entry(tree_store(map), slots.refs[i]));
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
