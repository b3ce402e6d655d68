#include "contenders/hasher.h"

#include <limits.h>

/* uthash expands these inside the functions below, where `map` is in scope. */
#define uthash_malloc(size) memory_alloc(map->memory, size, _Alignof(max_align_t))
#define uthash_free(block, size) memory_free(map->memory, block, size)
#include <uthash.h>

struct item {
    UT_hash_handle hh;
    uint64_t value;
    uint64_t number[]; /* the key, if it is one; a string is borrowed */
};

typedef struct {
    struct item *head;
    size_t item_size;
    struct hasher hasher;
    struct memory memory;
} map_type;

BENCH_INLINE struct item *find(map_type *map, struct key key, unsigned hash)
{
    struct item *item;
    HASH_FIND_BYHASHVALUE(hh, map->head, key.bytes, key.len, hash, item);
    return item;
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    const size_t number_size = setup->shape.kind == KEYS_BYTES ? 0 : sizeof(uint64_t);
    *map = (map_type){NULL, sizeof(struct item) + number_size, setup->hasher, setup->memory};
}

BENCH_INLINE void map_destroy(map_type *map)
{
    struct item *item = map->head;
    HASH_CLEAR(hh, map->head);
    while (item && !map->memory.arena) {
        struct item *next = item->hh.next;
        memory_free(map->memory, item, map->item_size);
        item = next;
    }
}

BENCH_INLINE struct item *insert(map_type *map, struct key key, unsigned hash)
{
    struct item *item = memory_alloc(map->memory, map->item_size, _Alignof(struct item));
    const void *kept = key.numeric ? memcpy(item->number, key.bytes, key.len) : key.bytes;
    HASH_ADD_KEYPTR_BYHASHVALUE(hh, map->head, kept, key.len, hash, item);
    return item;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    const unsigned hash = (unsigned)hash_key(&map->hasher, key);
    struct item *item = find(map, key, hash);
    (item ? item : insert(map, key, hash))->value = value;
}

/* uthash's users mark a use by deleting the item and adding it again. */
BENCH_INLINE uint64_t map_use(map_type *map, struct key key, uint64_t value, size_t capacity)
{
    const unsigned hash = (unsigned)hash_key(&map->hasher, key);
    struct item *item = find(map, key, hash);
    if (item) {
        const void *kept = item->hh.key;
        HASH_DELETE(hh, map->head, item);
        HASH_ADD_KEYPTR_BYHASHVALUE(hh, map->head, kept, key.len, hash, item);
        return item->value;
    }
    insert(map, key, hash)->value = value;
    if (HASH_COUNT(map->head) > capacity) {
        item = map->head;
        HASH_DELETE(hh, map->head, item);
        memory_free(map->memory, item, map->item_size);
    }
    return value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const struct item *item = find(map, key, (unsigned)hash_key(&map->hasher, key));
    return item ? item->value : 0;
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    struct item *item = find(map, key, (unsigned)hash_key(&map->hasher, key));
    if (!item)
        return false;
    HASH_DELETE(hh, map->head, item);
    memory_free(map->memory, item, map->item_size);
    return true;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    for (const struct item *item = map->head; item; item = item->hh.next)
        tally_add(tally, item->value);
}

#define MAP_REMOVES
#define MAP_CACHES
#define MAP_WALK_ITERATES
#include "contenders/loops.inc"

const char *bind_uthash(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.longest > UINT_MAX)
        return "a key is longer than 4 GiB";
    bind_loops(loops);
    return NULL;
}
