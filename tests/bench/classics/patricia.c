/*
 * A Patricia, or crit-bit, tree. A branch names the first bit at which the keys below it differ, so
 * a lookup tests a few bits and compares one key. It is ordered and needs no balancing, but like
 * any binary tree it pays a cache miss for each bit; a 256-way radix node gets up to eight.
 *
 * A key is read as 9-bit symbols, 0x100 + byte and then zeros, so that a key may be a prefix of
 * another and sorts before it.
 */
#include "contenders/contender.h"

struct leaf {
    uint64_t value;
    size_t len;
    char bytes[];
};

struct branch {
    uintptr_t child[2]; /* a leaf, or a branch with its low bit set */
    uint32_t index;     /* of the symbol */
    uint32_t bit;       /* a mask within it */
};

typedef struct {
    uintptr_t root;
    size_t width;
    struct arena *arena;
} map_type;

BENCH_INLINE struct branch *as_branch(uintptr_t link)
{
    return link & 1 ? (struct branch *)(link - 1) : NULL;
}

BENCH_INLINE uint32_t symbol(const char *bytes, size_t len, size_t index)
{
    return index < len ? 0x100U | (unsigned char)bytes[index] : 0;
}

BENCH_INLINE bool side(const struct branch *branch, struct key key)
{
    return symbol(key.bytes, key.len, branch->index) & branch->bit;
}

/* The only leaf that can hold the key, and one that shares the longest prefix with it. */
BENCH_INLINE struct leaf *nearest(uintptr_t link, struct key key)
{
    for (const struct branch *branch = as_branch(link); branch; branch = as_branch(link))
        link = branch->child[side(branch, key)];
    return (struct leaf *)link;
}

BENCH_INLINE uintptr_t new_leaf(map_type *map, struct key key, uint64_t value)
{
    struct leaf *leaf = arena_alloc(map->arena, sizeof *leaf + key.len, _Alignof(struct leaf));
    leaf->value = value;
    leaf->len = key.len;
    memcpy(leaf->bytes, key.bytes, key.len);
    return (uintptr_t)leaf;
}

/* Branches are in order of their bits along any path; the new one goes where it keeps that so. */
BENCH_INLINE void add_branch(map_type *map, struct key key, uint32_t index, uint32_t bit,
                             uint64_t value)
{
    uintptr_t *link = &map->root;
    for (struct branch *at = as_branch(*link); at; at = as_branch(*link)) {
        if (at->index > index || (at->index == index && at->bit < bit))
            break;
        link = &at->child[side(at, key)];
    }
    struct branch *branch = arena_alloc(map->arena, sizeof *branch, _Alignof(struct branch));
    branch->index = index;
    branch->bit = bit;
    const bool new_side = side(branch, key);
    branch->child[new_side] = new_leaf(map, key, value);
    branch->child[!new_side] = *link;
    *link = (uintptr_t)branch + 1;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    struct leaf *leaf = nearest(map->root, key);
    if (!leaf) {
        map->root = new_leaf(map, key, value);
        return;
    }
    size_t index = 0;
    while (index < key.len && index < leaf->len && key.bytes[index] == leaf->bytes[index])
        index++;
    const uint32_t differing =
        symbol(key.bytes, key.len, index) ^ symbol(leaf->bytes, leaf->len, index);
    if (differing)
        add_branch(map, key, (uint32_t)index, 0x80000000U >> __builtin_clz(differing), value);
    else
        leaf->value = value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    const struct leaf *leaf = nearest(map->root, key);
    return leaf && key_equals(key, leaf->bytes, leaf->len) ? leaf->value : 0;
}

static void visit(uintptr_t link, struct tally *tally)
{
    for (const struct branch *branch = as_branch(link); branch; branch = as_branch(link)) {
        visit(branch->child[0], tally);
        link = branch->child[1];
    }
    if (link)
        tally_add(tally, ((const struct leaf *)link)->value);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    visit(map->root, tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.width = key_width(setup->shape.kind), .arena = setup->memory.arena};
}

#define MAP_ON_ARENA
#define MAP_IN_ORDER
#include "contenders/loops.inc"

const char *bind_patricia(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.longest > UINT32_MAX)
        return "a key is longer than 4 GiB";
    bind_loops(loops);
    return NULL;
}
