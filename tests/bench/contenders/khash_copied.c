/* khash as its manual has it for strings: a copy of each key from malloc. */
#include "contenders/khash_base.h"

typedef const char *key_type;
typedef uint64_t value_type;

BENCH_INLINE key_type native(struct key key)
{
    return key.bytes;
}

BENCH_INLINE khint_t hash(key_type key)
{
    return kh_str_hash_func(key);
}

BENCH_INLINE bool equal(key_type a, key_type b)
{
    return kh_str_hash_equal(a, b);
}

#define KHASH_COPIES
#define MAP_NUMERIC(job) false
#include "contenders/khash.inc"

const char *bind_khash_copied(const struct setup *setup, struct loops *loops)
{
    bind_loops(loops);
    return c_string_obstacle(&setup->shape);
}
