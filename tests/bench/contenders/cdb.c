#include "contenders/saved.h"

#include <cdb.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

typedef struct {
    struct cdb_make maker;
    struct cdb reader;
} map_type;

BENCH_INLINE int check(int result)
{
    if (result < 0)
        fail("tinycdb: %s", strerror(errno));
    return result;
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    (void)setup;
    check(cdb_make_start(&map->maker, check(open(saved_path(), O_RDWR | O_CREAT | O_TRUNC, 0600))));
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(cdb_make_add(&map->maker, key.bytes, (unsigned)key.len, &value, sizeof value));
}

BENCH_INLINE size_t map_save(map_type *map)
{
    const int file = cdb_fileno(&map->maker);
    check(cdb_make_finish(&map->maker));
    check(fsync(file));
    close(file);
    return saved_file_size();
}

BENCH_INLINE void map_open(map_type *map)
{
    check(cdb_init(&map->reader, check(open(saved_path(), O_RDONLY))));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    const int file = cdb_fileno(&map->reader);
    cdb_free(&map->reader);
    close(file);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const bool found = cdb_find(&map->reader, key.bytes, (unsigned)key.len) > 0;
    return found ? saved_value(cdb_getdata(&map->reader)) : 0;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    unsigned position;
    for (cdb_seqinit(&position, &map->reader); cdb_seqnext(&position, &map->reader) > 0;)
        tally_add(tally, saved_value(cdb_getdata(&map->reader)));
}

#define MAP_SAVED
#include "contenders/loops.inc"

const char *bind_cdb(const struct setup *setup, struct loops *loops)
{
    bind_loops(loops);
    return saved_obstacle(&setup->shape);
}
