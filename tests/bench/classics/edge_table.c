/*
 * An ordered set made of one hash table. Every distinct prefix of a key has a number, and the table
 * maps (prefix, next byte) to the number of the longer prefix: a 256-way trie that stores only the
 * edges that exist. Nothing is ever sorted or balanced; a walk asks for each byte in turn.
 *
 * The price is a cache miss for every byte of a key, and 257 probes for every prefix in a walk,
 * which is why a radix tree compresses paths and keeps the children of a node together.
 */
#include "contenders/contender.h"
#include "keys/random.h"

enum {
    END = 0, /* the symbol that ends a key; byte b is symbol b + 1 */
    SYMBOLS = 257,
    ROOT = 1, /* the empty prefix */
    FIRST_CAPACITY = 64,
    MAX_KEY = 16384, /* a walk recurses once for each byte */
};

struct edge {
    uint32_t prefix; /* 0 if the slot is free */
    uint32_t symbol;
    uint32_t target; /* the longer prefix; after END, the value that the benchmark checks */
};

typedef struct {
    struct edge *edges;
    size_t mask;
    size_t used;
    uint32_t prefixes;
    size_t width;
    struct arena *arena;
} map_type;

/* The symbol is added after the hashing, so that the probes of a walk run through memory in order
 * and share cache lines. A step drawn from both keeps a crowded prefix from forming a long run. */
BENCH_INLINE struct edge *slot_for(const map_type *map, uint32_t prefix, uint32_t symbol)
{
    const uint64_t hash = scramble(prefix);
    const size_t step = (size_t)(hash >> 32) | 1;
    for (size_t at = (size_t)hash + symbol;; at += step) {
        struct edge *edge = &map->edges[at & map->mask];
        if (!edge->prefix || (edge->prefix == prefix && edge->symbol == symbol))
            return edge;
    }
}

static void allocate(map_type *map, size_t capacity)
{
    const size_t size = capacity * sizeof(struct edge);
    map->edges = memset(arena_alloc(map->arena, size, _Alignof(struct edge)), 0, size);
    map->mask = capacity - 1;
}

static void grow(map_type *map)
{
    const struct edge *old = map->edges;
    const size_t old_capacity = map->mask + 1;
    if (old_capacity > UINT32_MAX / 2)
        out_of_memory(); /* the prefixes would run out of numbers */
    allocate(map, 2 * old_capacity);
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].prefix)
            *slot_for(map, old[i].prefix, old[i].symbol) = old[i];
}

BENCH_INLINE struct edge *follow_or_add(map_type *map, uint32_t prefix, uint32_t symbol)
{
    if (map->used > map->mask / 2)
        grow(map);
    struct edge *edge = slot_for(map, prefix, symbol);
    if (!edge->prefix) {
        *edge = (struct edge){prefix, symbol, symbol == END ? 0 : ++map->prefixes};
        map->used++;
    }
    return edge;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    uint32_t prefix = ROOT;
    for (size_t i = 0; i < key.len; i++)
        prefix = follow_or_add(map, prefix, (unsigned char)key.bytes[i] + 1U)->target;
    follow_or_add(map, prefix, END)->target = (uint32_t)value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    uint32_t prefix = ROOT;
    for (size_t i = 0; i < key.len && prefix; i++)
        prefix = slot_for(map, prefix, (unsigned char)key.bytes[i] + 1U)->target;
    return prefix ? slot_for(map, prefix, END)->target : 0;
}

static void visit(const map_type *map, uint32_t prefix, struct tally *tally)
{
    for (uint32_t symbol = END; symbol < SYMBOLS; symbol++) {
        const struct edge *edge = slot_for(map, prefix, symbol);
        if (edge->prefix && symbol == END)
            tally_add(tally, edge->target);
        else if (edge->prefix)
            visit(map, edge->target, tally);
    }
}

static void walk_in_order(void *map, struct tally *tally)
{
    visit(map, ROOT, tally);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    for (size_t i = 0; i <= map->mask; i++)
        if (map->edges[i].prefix && map->edges[i].symbol == END)
            tally_add(tally, map->edges[i].target);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){
        .prefixes = ROOT, .width = key_width(setup->shape.kind), .arena = setup->memory.arena};
    allocate(map, FIRST_CAPACITY);
}

#define MAP_ON_ARENA
#include "contenders/loops.inc"

const char *bind_edge_table(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.longest > MAX_KEY)
        return "a key is longer than 16 KiB";
    bind_loops(loops);
    loops->walk_in_order = walk_in_order;
    return NULL;
}
