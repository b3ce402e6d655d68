/*
 * liburcu's lfht under the membarrier flavour, whose read lock is a store to a counter of the
 * thread's own. A value is replaced in place, which spares the table a new node.
 *
 * The table gets all its buckets at the start, a favour that no other peer has. Left to itself it
 * grows in a background thread, and in liburcu 0.13 that can stop for good while the table is
 * small, which leaves it a handful of linked lists.
 */
#include "contenders/hasher.h"

#include <stdatomic.h>

#define _LGPL_SOURCE /* inlines the read lock */
#include <urcu/urcu-memb.h>

#include <urcu/rculfhash.h>

struct item {
    struct cds_lfht_node node; /* first, so that a node is its item */
    union {
        const char *bytes;
        uint64_t number;
    } key;
    size_t len;
    _Atomic uint64_t value;
    struct rcu_head reclaim;
};

typedef struct {
    struct cds_lfht *table;
    struct hasher hasher;
} map_type;

static int matches(struct cds_lfht_node *node, const void *wanted)
{
    const struct item *item = (const struct item *)node;
    const struct key *key = wanted;
    return key->numeric ? key_number(*key) == item->key.number
                        : key_equals(*key, item->key.bytes, item->len);
}

/* Under the read lock. */
BENCH_INLINE struct item *find(map_type *map, struct key key, unsigned long hash)
{
    struct cds_lfht_iter iter;
    cds_lfht_lookup(map->table, hash, matches, &key, &iter);
    return (struct item *)cds_lfht_iter_get_node(&iter);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    urcu_memb_register_thread();
    map->hasher = setup->hasher;
    unsigned long buckets = 1;
    while (buckets < setup->shape.distinct)
        buckets *= 2;
    /* No upper bound, which would make it take the buckets from mmap, unseen by the meter. */
    map->table = cds_lfht_new_flavor(buckets, 1, 0, 0, &urcu_memb_flavor, NULL);
    if (!map->table)
        out_of_memory();
}

static void free_item(struct rcu_head *reclaim)
{
    free((char *)reclaim - offsetof(struct item, reclaim));
}

/* Under the read lock. Returns false if another thread got there first. */
BENCH_INLINE bool retire(map_type *map, struct item *item)
{
    if (cds_lfht_del(map->table, &item->node) != 0)
        return false;
    urcu_memb_call_rcu(&item->reclaim, free_item);
    return true;
}

/* Waits for the thread that frees, so that its work does not fall into another's time. */
BENCH_INLINE void map_destroy(map_type *map)
{
    struct cds_lfht_iter iter;
    urcu_memb_read_lock();
    for (cds_lfht_first(map->table, &iter); iter.node; cds_lfht_next(map->table, &iter))
        retire(map, (struct item *)iter.node);
    urcu_memb_read_unlock();
    if (cds_lfht_destroy(map->table, NULL) != 0)
        fail("liburcu could not destroy its table");
    urcu_memb_barrier();
    urcu_memb_unregister_thread();
}

BENCH_INLINE struct item *add(map_type *map, struct key key, unsigned long hash, uint64_t value)
{
    struct item *item = memory_alloc((struct memory){0}, sizeof *item, _Alignof(struct item));
    *item = (struct item){.key.bytes = key.bytes, .len = key.len, .value = value};
    if (key.numeric)
        item->key.number = key_number(key);
    struct cds_lfht_node *winner =
        cds_lfht_add_unique(map->table, hash, matches, &key, &item->node);
    if (winner != &item->node)
        free(item);
    return (struct item *)winner;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    const unsigned long hash = (unsigned long)hash_key(&map->hasher, key);
    urcu_memb_read_lock();
    struct item *item = find(map, key, hash);
    if (!item)
        item = add(map, key, hash, value);
    atomic_store_explicit(&item->value, value, memory_order_release);
    urcu_memb_read_unlock();
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const unsigned long hash = (unsigned long)hash_key(&map->hasher, key);
    urcu_memb_read_lock();
    struct item *item = find(map, key, hash);
    const uint64_t value = item ? atomic_load_explicit(&item->value, memory_order_acquire) : 0;
    urcu_memb_read_unlock();
    return value;
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const unsigned long hash = (unsigned long)hash_key(&map->hasher, key);
    urcu_memb_read_lock();
    struct item *item = find(map, key, hash);
    const bool removed = item && retire(map, item);
    urcu_memb_read_unlock();
    return removed;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    struct cds_lfht_iter iter;
    urcu_memb_read_lock();
    for (cds_lfht_first(map->table, &iter); iter.node; cds_lfht_next(map->table, &iter))
        tally_add(tally, ((struct item *)iter.node)->value);
    urcu_memb_read_unlock();
}

#define MAP_REMOVES
#include "contenders/loops.inc"

const char *bind_urcu(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    loops->cycle = NULL; /* it would time the wait in map_destroy, which a user need not make */
    loops->thread_enter = urcu_memb_register_thread;
    loops->thread_leave = urcu_memb_unregister_thread;
    return NULL;
}
