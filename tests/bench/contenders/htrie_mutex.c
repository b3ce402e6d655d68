#include "contenders/libhtrie.h"

#include <pthread.h>

typedef struct {
    pthread_mutex_t lock;
    htrie *trie;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    use_library(setup);
    const htrie_options options = options_for(setup);
    check(library->create(&options, &map->trie));
    if (pthread_mutex_init(&map->lock, NULL) != 0)
        fail("cannot make a mutex");
}

BENCH_INLINE void map_destroy(map_type *map)
{
    pthread_mutex_destroy(&map->lock);
    library->destroy(map->trie);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    pthread_mutex_lock(&map->lock);
    check(library->set(map->trie, key.bytes, key.len, as_pointer(value)));
    pthread_mutex_unlock(&map->lock);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    pthread_mutex_lock(&map->lock);
    const void *value = library->get(map->trie, key.bytes, key.len);
    pthread_mutex_unlock(&map->lock);
    return (uintptr_t)value;
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    pthread_mutex_lock(&map->lock);
    const htrie_status status = library->remove(map->trie, key.bytes, key.len);
    pthread_mutex_unlock(&map->lock);
    return status == HTRIE_OK;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    pthread_mutex_lock(&map->lock);
    library->walk(map->trie, tally_visit, tally);
    pthread_mutex_unlock(&map->lock);
}

#define MAP_REMOVES
#include "contenders/loops.inc"

const char *bind_htrie_mutex(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
