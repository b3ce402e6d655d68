#include "contenders/hasher.h"

#define kh_inline inline __attribute__((always_inline))
#include <htslib/khash.h>

struct slice {
    const char *bytes;
    size_t len;
};

/* khash hands its hash function no context. Only one map is alive at a time. */
static struct hasher hasher;

BENCH_INLINE khint_t hash_slice(struct slice key)
{
    return (khint_t)hash_bytes(&hasher, key.bytes, key.len);
}

BENCH_INLINE bool equal_slices(struct slice a, struct slice b)
{
    return a.len == b.len && memcmp(a.bytes, b.bytes, a.len) == 0;
}

BENCH_INLINE khint_t hash_number(uint64_t key)
{
    return (khint_t)hash_bytes(&hasher, &key, sizeof key);
}

/* These expand to khash's own code. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
KHASH_INIT(slices, struct slice, uint64_t, true, hash_slice, equal_slices)
KHASH_INIT(numbers, uint64_t, uint64_t, true, hash_number, kh_int64_hash_equal)
#pragma GCC diagnostic pop

/* One of the two is NULL. */
typedef struct {
    kh_slices_t *slices;
    kh_numbers_t *numbers;
} map_type;

BENCH_INLINE struct slice slice_of(struct key key)
{
    return (struct slice){key.bytes, key.len};
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    hasher = setup->hasher;
    *map = setup->shape.kind == KEYS_BYTES ? (map_type){.slices = kh_init(slices)}
                                           : (map_type){.numbers = kh_init(numbers)};
    if (!map->slices && !map->numbers)
        out_of_memory();
}

BENCH_INLINE void map_destroy(map_type *map)
{
    kh_destroy(slices, map->slices);
    kh_destroy(numbers, map->numbers);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    int outcome;
    const khint_t at = key.numeric ? kh_put(numbers, map->numbers, key_number(key), &outcome)
                                   : kh_put(slices, map->slices, slice_of(key), &outcome);
    if (outcome < 0)
        out_of_memory();
    *(key.numeric ? &kh_value(map->numbers, at) : &kh_value(map->slices, at)) = value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    if (key.numeric) {
        const khint_t at = kh_get(numbers, map->numbers, key_number(key));
        return at == kh_end(map->numbers) ? 0 : kh_value(map->numbers, at);
    }
    const khint_t at = kh_get(slices, map->slices, slice_of(key));
    return at == kh_end(map->slices) ? 0 : kh_value(map->slices, at);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    if (key.numeric) {
        const khint_t at = kh_get(numbers, map->numbers, key_number(key));
        kh_del(numbers, map->numbers, at);
        return at != kh_end(map->numbers);
    }
    const khint_t at = kh_get(slices, map->slices, slice_of(key));
    kh_del(slices, map->slices, at);
    return at != kh_end(map->slices);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    uint64_t value;
    if (map->numbers)
        kh_foreach_value(map->numbers, value, tally_add(tally, value));
    if (map->slices)
        kh_foreach_value(map->slices, value, tally_add(tally, value));
}

#define MAP_REMOVES
#include "contenders/loops.inc"

const char *bind_khash(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
