/* What the adapters of libhtrie's own containers share. */
#ifndef BENCH_LIBHTRIE_H
#define BENCH_LIBHTRIE_H

#include "contenders/contender.h"

/* The defaults, but for what the command line or the kind of key asks for. */
BENCH_INLINE htrie_options options_for(const struct setup *setup)
{
    return (htrie_options){
        .struct_size = sizeof(htrie_options),
        .allocator = setup->memory.allocator,
        .hash = setup->hasher.callback,
        .seed = setup->repeatable ? (const uint8_t *)setup->hasher.seed : NULL,
        .key_size = setup->shape.kind == KEYS_BYTES ? 0 : sizeof(uint64_t),
    };
}

BENCH_INLINE void check(htrie_status status)
{
    if (__builtin_expect(status < 0, 0))
        fail("libhtrie: %s", htrie_strerror(status));
}

BENCH_INLINE void *as_pointer(uint64_t value)
{
    return (void *)(uintptr_t)value;
}

static inline int tally_visit(const void *key, size_t len, void *value, void *tally)
{
    (void)key;
    (void)len;
    tally_add(tally, (uintptr_t)value);
    return 0;
}

#endif
