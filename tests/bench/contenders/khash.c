/* khash with borrowed strings. */
#include "contenders/khash_base.h"

typedef struct {
    const char *bytes;
    size_t len;
} key_type;
typedef uint64_t value_type;

BENCH_INLINE key_type native(struct key key)
{
    return (key_type){key.bytes, key.len};
}

BENCH_INLINE khint_t hash(key_type key)
{
    return (khint_t)hash_bytes(&hasher, key.bytes, key.len);
}

BENCH_INLINE bool equal(key_type a, key_type b)
{
    return a.len == b.len && memcmp(a.bytes, b.bytes, a.len) == 0;
}

#define MAP_NUMERIC(job) false
#include "contenders/khash.inc"

const char *bind_khash(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.kind == KEYS_U32)
        return bind_khash_u32(setup, loops);
    if (setup->shape.kind != KEYS_BYTES)
        return bind_khash_u64(setup, loops);
    bind_loops(loops);
    return NULL;
}
