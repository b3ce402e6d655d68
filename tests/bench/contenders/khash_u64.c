#include "contenders/khash_base.h"

typedef uint64_t key_type;
typedef uint64_t value_type;

BENCH_INLINE key_type native(struct key key)
{
    return key_number(key);
}

BENCH_INLINE khint_t hash(key_type key)
{
    if (__builtin_expect(hasher.callback != NULL, 0))
        return (khint_t)hash_called(&hasher, &(key_type){key}, sizeof key);
    return kh_int64_hash_func(key);
}

BENCH_INLINE bool equal(key_type a, key_type b)
{
    return a == b;
}

#define MAP_NUMERIC(job) true
#include "contenders/khash.inc"

const char *bind_khash_u64(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
