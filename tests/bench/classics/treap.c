/*
 * A treap: a search tree by key and a heap by priority. The priority is a hash of the node's
 * address, so it takes no room, and insertion works from the top down, so no node needs a parent
 * pointer. It keeps keys in order, at the price of a full comparison on every level.
 */
#include "contenders/contender.h"
#include "keys/random.h"

struct node {
    struct node *child[2];
    const char *key;
    size_t len;
    uint64_t value;
};

typedef struct {
    struct node *root;
    struct arena *arena;
} map_type;

BENCH_INLINE uint64_t priority(const void *node)
{
    return scramble((uintptr_t)node);
}

BENCH_INLINE int compare(struct key key, const struct node *node)
{
    return key_compare(key, (struct key){node->key, node->len, key.numeric});
}

/* Deals the subtree at `link` out to either side of `node`, which takes its place. */
BENCH_INLINE void split_under(struct node **link, struct node *node, struct key key)
{
    struct node **ends[2] = {&node->child[0], &node->child[1]};
    for (struct node *rest = *link; rest;) {
        const bool greater = compare(key, rest) < 0;
        *ends[greater] = rest;
        ends[greater] = &rest->child[!greater];
        rest = rest->child[!greater];
    }
    *ends[0] = *ends[1] = NULL;
    *link = node;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    /* Asking for no bytes tells where the next node would lie, and so what its priority is. */
    const uint64_t new_priority = priority(arena_alloc(map->arena, 0, _Alignof(struct node)));
    struct node **place = &map->root;
    for (struct node *node = map->root; node;) {
        const int order = compare(key, node);
        if (order == 0) {
            node->value = value;
            return;
        }
        if (priority(node) > new_priority)
            place = &node->child[order > 0];
        node = node->child[order > 0];
    }
    struct node *node = arena_alloc(map->arena, sizeof *node, _Alignof(struct node));
    *node = (struct node){.key = key.bytes, .len = key.len, .value = value};
    split_under(place, node, key);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    for (const struct node *node = map->root; node;) {
        const int order = compare(key, node);
        if (order == 0)
            return node->value;
        node = node->child[order > 0];
    }
    return 0;
}

static void visit(const struct node *node, struct tally *tally)
{
    for (; node; node = node->child[1]) {
        visit(node->child[0], tally);
        tally_add(tally, node->value);
    }
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    visit(map->root, tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.arena = setup->memory.arena};
}

#define MAP_ON_ARENA
#define MAP_IN_ORDER
#include "contenders/loops.inc"

const char *bind_treap(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
