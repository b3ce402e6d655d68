#include "contenders/saved.h"

#include <errno.h>
#include <htrie/image.h>

typedef struct {
    htrie_image_builder *builder;
    htrie_image *image;
} map_type;

BENCH_INLINE void check(int status)
{
    if (status < 0)
        fail("image: %s", status == HTRIE_EIO ? strerror(errno) : htrie_strerror(status));
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    (void)setup;
    check(htrie_image_builder_create(NULL, &map->builder));
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(htrie_image_builder_add(map->builder, key.bytes, key.len, &value, sizeof value));
}

BENCH_INLINE size_t map_save(map_type *map)
{
    check(htrie_image_builder_save(map->builder, saved_path()));
    htrie_image_builder_destroy(map->builder);
    return saved_file_size();
}

BENCH_INLINE void map_open(map_type *map)
{
    check(htrie_image_open(saved_path(), &map->image));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    htrie_image_close(map->image);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    size_t value_len;
    return saved_value(htrie_image_get(map->image, key.bytes, key.len, &value_len));
}

BENCH_INLINE void map_get_many(map_type *map, size_t n, const void *const keys[],
                               const size_t lens[], void *values[])
{
    size_t value_lens[BATCH];
    htrie_image_get_many(map->image, n, keys, lens, (const void **)values, value_lens);
}

static int tally_entry(const void *key, size_t len, const void *value, size_t value_len,
                       void *tally)
{
    (void)key, (void)len, (void)value_len;
    tally_add(tally, saved_value(value));
    return 0;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    check(htrie_image_walk(map->image, tally_entry, tally));
}

BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
{
    htrie_image_iter iter = htrie_image_iterate(map->image);
    htrie_image_iter_seek(&iter, key.bytes, key.len, HTRIE_SEEK_GE, NULL);
    return saved_value(iter.value);
}

BENCH_INLINE void map_prefix(map_type *map, struct key prefix, struct tally *tally)
{
    check(htrie_image_walk_prefix(map->image, prefix.bytes, prefix.len, tally_entry, tally));
}

#define MAP_SAVED
#define MAP_GETS_MANY
#define MAP_IN_ORDER
#define MAP_SEEKS
#include "contenders/loops.inc"

const char *bind_image(const struct setup *setup, struct loops *loops)
{
    bind_loops(loops);
    return saved_obstacle(&setup->shape);
}
