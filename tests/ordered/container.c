#include "support/container.h"

#include "map/validate.h"
#include "ordered/cursor.h"
#include "ordered/leaf.h"
#include "support/check.h"

WRAP_COMMON_VERBS(htrie_ordered)
WRAP_FURTHER_VERBS(htrie_ordered)
WRAP_STABLE_VERBS(htrie_ordered)

static htrie_status do_pop(void *map, void *key, size_t *len, void *slot)
{
    return htrie_ordered_pop_first(map, key, len, slot);
}

struct checking {
    const htrie_ordered *map;
    struct key last;
    size_t count;
};

/* Checks an entry against every node above it, and against the entry before. */
static void check_entry(struct checking *c, const struct node *node, size_t index)
{
    const struct key key = cursor_key(c->map, (struct cursor){0, index, (struct node *)node});
    CHECK(c->count++ == 0 || bytes_compare(c->last.bytes, c->last.len, key.bytes, key.len) < 0);
    c->last = key;
    for (;; node = tree_node(c->map, node->parent)) {
        const size_t from = tree_from(c->map, node);
        if (node->kind != NODE_LEAF) {
            const struct inner *inner = as_inner(node);
            CHECK(key.len >= inner->depth);
            CHECK(memcmp(inner_prefix(inner, from), key.bytes + from, inner->depth - from) == 0);
            CHECK(inner->depth == from || node->via == key.bytes[from]);
        }
        if (node->parent == 0)
            return;
        const struct inner *parent = tree_inner(c->map, node->parent);
        CHECK(key.len > from &&
              inner_index(parent, key.bytes[from]) == inner_index(parent, node->via));
    }
}

static void check_leaf(struct checking *c, const struct node *leaf)
{
    const bool packed = tree_is_packed(c->map);
    CHECK(leaf->count >= 1 && leaf->count <= leaf->capacity);
    CHECK(leaf->capacity <= (packed ? PACKED_MOST_KEYS : LEAF_KEYS));
    for (size_t i = 0; i < leaf->count; i++) {
        check_entry(c, leaf, i);
        if (packed)
            continue;
        const struct key key = store_key(tree_store(c->map), leaf_refs(leaf)[i]);
        CHECK(node_tags(leaf)[i] == tree_tag(c->map, key));
        CHECK(leaf_heads(leaf)[i] == key_head(key, tree_from(c->map, leaf)));
    }
}

static void check_table(struct checking *c, const struct inner *table)
{
    const size_t before = c->count;
    const struct layout *layout = tree_layout(c->map);
    CHECK(table->depth + 1 == layout->key_size);
    for (size_t byte = 0; byte < BYTE_VALUES; byte++) {
        if (tree_is_packed(c->map)) {
            const uint8_t *key = packed_table_entry(layout, table, byte) + layout->key_at;
            CHECK(memcmp(key, inner_prefix(table, 0), table->depth) == 0);
            CHECK((table_has(table, byte) || layout_is_of_keys(layout)) ==
                  (key[table->depth] == byte));
        } else {
            CHECK(table_has(table, byte) == (table->children[byte] != 0));
        }
        if (!table_has(table, byte))
            continue;
        check_entry(c, &table->node, byte);
        CHECK(c->last.bytes[table->depth] == byte);
    }
    CHECK(table->count >= 1 && table->count == c->count - before);
}

static enum link_mark mark_for(const htrie_ordered *map, const struct node *node)
{
    if (node->kind != NODE_LEAF)
        return node->kind == NODE_TABLE ? TO_TABLE : node->is_wide ? TO_WIDE_INNER : TO_INNER;
    if (!tree_is_packed(map))
        return TO_LEAF;
    return node->capacity > map->leaf_keys ? TO_LARGE_LEAF : TO_PACKED_LEAF;
}

static void check_node(struct checking *c, link_t link, link_t parent)
{
    const struct node *node = tree_node(c->map, link);
    const struct inner *inner = as_inner(node);
    CHECK(node->parent == parent && link_mark(link) == mark_for(c->map, node));
    if (node->kind != NODE_INNER) {
        node->kind == NODE_LEAF ? check_leaf(c, node) : check_table(c, inner);
        return;
    }
    CHECK(inner->count >= 1 && inner->count <= inner->capacity);
    CHECK(inner_index(inner, 0) == 0 && inner_index(inner, 255) + 1 == inner->count);
    CHECK((uint8_t *)&inner->children[inner->capacity] <=
          inner_prefix(inner, tree_from(c->map, node)));
    for (size_t byte = 0; node->is_wide && byte < BYTE_VALUES; byte++)
        CHECK(wide_indexes(inner)[byte] == inner_index(inner, byte));
    if (inner->terminal != 0) {
        check_entry(c, node, 0);
        CHECK(c->last.len == inner->depth);
    }
    for (size_t i = 0; i < inner->count; i++) {
        CHECK(inner_index(inner, tree_node(c->map, inner->children[i])->via) == i);
        check_node(c, inner->children[i], link);
    }
}

static void validate(const void *handle)
{
    struct checking checking = {.map = handle};
    const link_t root = checking.map->root;
    CHECK(checking.map->wide_root ==
          (link_mark(root) == TO_WIDE_INNER ? tree_inner(checking.map, root) : NULL));
    if (checking.map->root != 0)
        check_node(&checking, checking.map->root, 0);
    CHECK(checking.count == htrie_ordered_count(handle));
    if (checking.map->indexed)
        validate_index(&checking.map->hashed);
}

const struct container ordered_container = {.name = "ordered",
                                            .modes = HTRIE_ORDERED_PACKED,
                                            .sorted = true,
                                            COMMON_VERBS,
                                            FURTHER_VERBS(htrie_ordered),
                                            STABLE_VERBS,
                                            .validate = validate};
const struct container indexed_container = {.name = "indexed",
                                            .sorted = true,
                                            .flags = HTRIE_HASH_INDEX,
                                            COMMON_VERBS,
                                            FURTHER_VERBS(htrie_ordered),
                                            STABLE_VERBS,
                                            .validate = validate};
