/*
 * The classic hash trie: one key and four children in every node, and the top two bits of the hash
 * spent at each level. It never resizes and is a dozen lines long, but a million keys are ten
 * dependent cache misses deep, with a key comparison at each.
 */
#include "contenders/hasher.h"

struct node {
    struct node *child[4];
    const char *key;
    size_t len;
    uint64_t value;
};

typedef struct {
    struct node *root;
    struct hasher hasher;
    struct memory memory;
} map_type;

/* The link that leads to the key, or the empty one where it belongs. */
BENCH_INLINE struct node **link_to(map_type *map, struct key key)
{
    struct node **link = &map->root;
    for (uint64_t hash = hash_key(&map->hasher, key); *link; hash <<= 2) {
        if (key_equals(key, (*link)->key, (*link)->len))
            break;
        link = &(*link)->child[hash >> 62];
    }
    return link;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    struct node **link = link_to(map, key);
    if (!*link) {
        *link = memory_alloc(map->memory, sizeof(struct node), _Alignof(struct node));
        **link = (struct node){.key = key.bytes, .len = key.len};
    }
    (*link)->value = value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const struct node *node = *link_to(map, key);
    return node ? node->value : 0;
}

static void visit(const struct node *node, struct tally *tally)
{
    if (!node)
        return;
    tally_add(tally, node->value);
    for (size_t i = 0; i < 4; i++)
        visit(node->child[i], tally);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    visit(map->root, tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.hasher = setup->hasher, .memory = setup->memory};
}

static void free_nodes(struct memory memory, struct node *node)
{
    for (size_t i = 0; i < 4; i++)
        if (node->child[i])
            free_nodes(memory, node->child[i]);
    memory_free(memory, node, sizeof *node);
}

BENCH_INLINE void map_destroy(map_type *map)
{
    if (map->root && !map->memory.arena)
        free_nodes(map->memory, map->root);
}

#include "contenders/loops.inc"

const char *bind_trie4(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
