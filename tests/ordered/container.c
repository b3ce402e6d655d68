#include "support/container.h"

#include "map/validate.h"
#include "ordered/map.h"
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
static void check_entry(struct checking *c, const struct node *node, ref_t ref)
{
    const struct key key = store_key(tree_store(c->map), ref);
    CHECK(c->count++ == 0 || bytes_compare(c->last.bytes, c->last.len, key.bytes, key.len) < 0);
    c->last = key;
    for (;; node = tree_node(c->map, node->parent)) {
        const size_t from = tree_from(c->map, node);
        if (node->kind != NODE_LEAF) {
            const struct junction *junction = as_junction(node);
            CHECK(key.len >= junction->depth);
            CHECK(memcmp(junction_prefix(junction, from), key.bytes + from,
                         junction->depth - from) == 0);
            CHECK(junction->depth == from || node->via == key.bytes[from]);
        }
        if (node->parent == 0)
            return;
        const struct junction *parent = tree_junction(c->map, node->parent);
        CHECK(key.len > from &&
              junction_index(parent, key.bytes[from]) == junction_index(parent, node->via));
    }
}

static void check_leaf(struct checking *c, const struct node *leaf)
{
    CHECK(leaf->count >= 1 && leaf->count <= leaf->capacity && leaf->capacity <= LEAF_KEYS);
    for (size_t i = 0; i < leaf->count; i++) {
        const struct key key = store_key(tree_store(c->map), leaf_refs(leaf)[i]);
        CHECK(node_tags(leaf)[i] == tree_tag(c->map, key));
        CHECK(leaf_heads(leaf)[i] == key_head(key, tree_from(c->map, leaf)));
        check_entry(c, leaf, leaf_refs(leaf)[i]);
    }
}

static void check_table(struct checking *c, const struct junction *table)
{
    const size_t before = c->count;
    CHECK(table->depth + 1 == tree_layout(c->map)->key_size && table->terminal == 0);
    for (size_t byte = 0; byte < BYTE_VALUES; byte++) {
        CHECK(table_has(table, byte) == (table->children[byte] != 0));
        if (table->children[byte] == 0)
            continue;
        check_entry(c, &table->node, table->children[byte]);
        CHECK(c->last.bytes[table->depth] == byte);
    }
    CHECK(table->count >= 1 && table->count == c->count - before);
}

static void check_node(struct checking *c, link_t link, link_t parent)
{
    const struct node *node = tree_node(c->map, link);
    const struct junction *junction = as_junction(node);
    CHECK(node->parent == parent && link_is_junction(link) == (node->kind == NODE_JUNCTION));
    if (node->kind != NODE_JUNCTION) {
        node->kind == NODE_LEAF ? check_leaf(c, node) : check_table(c, junction);
        return;
    }
    CHECK(junction->count >= 1 && junction->count <= junction->capacity);
    CHECK(junction_index(junction, 0) == 0 && junction_index(junction, 255) + 1 == junction->count);
    CHECK((uint8_t *)&junction->children[junction->capacity] <=
          junction_prefix(junction, tree_from(c->map, node)));
    if (junction->terminal != 0) {
        check_entry(c, node, junction->terminal);
        CHECK(c->last.len == junction->depth);
    }
    for (size_t i = 0; i < junction->count; i++) {
        CHECK(junction_index(junction, tree_node(c->map, junction->children[i])->via) == i);
        check_node(c, junction->children[i], link);
    }
}

static void validate(const void *handle)
{
    struct checking checking = {.map = handle};
    if (checking.map->root != 0)
        check_node(&checking, checking.map->root, 0);
    CHECK(checking.count == htrie_ordered_count(handle));
    if (checking.map->indexed)
        validate_index(&checking.map->hashed);
}

const struct container ordered_container = {.name = "ordered",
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
