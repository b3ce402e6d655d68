/*
 * The 4-way hash trie with 32-bit links, each the distance from a node to its child. A node
 * shrinks from 56 bytes to 40, so more of the top levels stay in cache. An arena hands memory out
 * upwards, so a child always lies above its parent, and 0 is free to mean "none".
 */
#include "contenders/hasher.h"

struct node {
    uint32_t child[4]; /* in units of STEP */
    const char *key;
    size_t len;
    uint64_t value;
};

enum { STEP = _Alignof(struct node) };

typedef struct {
    struct node *root;
    struct hasher hasher;
    struct arena *arena;
} map_type;

BENCH_INLINE struct node *child_of(struct node *node, uint64_t way)
{
    const size_t distance = node->child[way];
    return distance ? (struct node *)((char *)node + distance * STEP) : NULL;
}

BENCH_INLINE void adopt(struct node *parent, uint64_t way, const struct node *child)
{
    const uint64_t distance = (uint64_t)((const char *)child - (char *)parent) / STEP;
    if (distance > UINT32_MAX)
        out_of_memory();
    parent->child[way] = (uint32_t)distance;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    struct node *parent = NULL;
    struct node *node = map->root;
    uint64_t way = 0;
    for (uint64_t hash = hash_key(&map->hasher, key); node; hash <<= 2) {
        if (key_equals(key, node->key, node->len)) {
            node->value = value;
            return;
        }
        parent = node;
        way = hash >> 62;
        node = child_of(parent, way);
    }
    node = arena_alloc(map->arena, sizeof *node, STEP);
    *node = (struct node){.key = key.bytes, .len = key.len, .value = value};
    if (parent)
        adopt(parent, way, node);
    else
        map->root = node;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    struct node *node = map->root;
    for (uint64_t hash = hash_key(&map->hasher, key); node; hash <<= 2) {
        if (key_equals(key, node->key, node->len))
            return node->value;
        node = child_of(node, hash >> 62);
    }
    return 0;
}

static void visit(struct node *node, struct tally *tally)
{
    if (!node)
        return;
    tally_add(tally, node->value);
    for (uint64_t way = 0; way < 4; way++)
        visit(child_of(node, way), tally);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    visit(map->root, tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.hasher = setup->hasher, .arena = setup->memory.arena};
}

#define MAP_ON_ARENA
#include "contenders/loops.inc"

const char *bind_trie4_offsets(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
