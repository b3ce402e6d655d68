/*
 * The 4-way hash trie with 16 bits of each node's hash in the unused top of the link to it. The
 * descent still loads every node, but it compares a key, and so takes the second cache miss of that
 * level, only where the tag matches.
 *
 *     63          48 47                        0
 *     |  hash tag   |      address of node     |
 */
#include "contenders/hasher.h"

enum { ADDRESS_BITS = 48 };

struct node {
    uint64_t child[4];
    const char *key;
    size_t len;
    uint64_t value;
};

typedef struct {
    uint64_t root;
    struct hasher hasher;
    struct arena *arena;
} map_type;

BENCH_INLINE struct node *node_of(uint64_t link)
{
    return (struct node *)(uintptr_t)(link & ((UINT64_C(1) << ADDRESS_BITS) - 1));
}

/* The path is made of the top bits, which neighbours therefore share; the tag takes the lowest. */
BENCH_INLINE uint64_t *link_to(map_type *map, struct key key, uint64_t hash)
{
    const uint16_t tag = (uint16_t)hash;
    uint64_t *link = &map->root;
    for (; *link; hash <<= 2) {
        struct node *node = node_of(*link);
        if (*link >> ADDRESS_BITS == tag && key_equals(key, node->key, node->len))
            break;
        link = &node->child[hash >> 62];
    }
    return link;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    const uint64_t hash = hash_key(&map->hasher, key);
    uint64_t *link = link_to(map, key, hash);
    if (!*link) {
        struct node *node = arena_alloc(map->arena, sizeof *node, _Alignof(struct node));
        *node = (struct node){.key = key.bytes, .len = key.len};
        *link = hash << ADDRESS_BITS | (uintptr_t)node;
    }
    node_of(*link)->value = value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const uint64_t link = *link_to(map, key, hash_key(&map->hasher, key));
    return link ? node_of(link)->value : 0;
}

static void visit(uint64_t link, struct tally *tally)
{
    if (!link)
        return;
    tally_add(tally, node_of(link)->value);
    for (size_t i = 0; i < 4; i++)
        visit(node_of(link)->child[i], tally);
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

const char *bind_trie4_tagged(const struct setup *setup, struct loops *loops)
{
    const struct arena *arena = setup->memory.arena;
    if (((uint64_t)(uintptr_t)arena->base + arena->size) >> ADDRESS_BITS)
        return "this machine's pointers have no spare bits";
    bind_loops(loops);
    return NULL;
}
