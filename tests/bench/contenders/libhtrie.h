/* What the adapters of libhtrie's own containers share. */
#ifndef BENCH_LIBHTRIE_H
#define BENCH_LIBHTRIE_H

#include "contenders/contender.h"
#include "contenders/library.h"

#ifndef LIBRARY_CALLED_BY_NAME
/* The build that made the live map. Maps of two builds are never alive at once. */
static const struct library *library;

BENCH_INLINE void use_library(const struct setup *setup)
{
    library = setup->library;
}
#endif

BENCH_INLINE size_t key_size_for(const struct setup *setup)
{
    if (setup->shape.kind != KEYS_BYTES)
        return sizeof(uint64_t);
    return setup->traits & FIXED_KEYS ? setup->shape.longest : 0;
}

/* The defaults, but for what the command line or the kind of key asks for. */
BENCH_INLINE htrie_options options_for(const struct setup *setup)
{
    return (htrie_options){
        .struct_size = sizeof(htrie_options),
        .flags = (setup->traits & PACKED ? HTRIE_PACKED : 0) |
                 (setup->traits & BORROWS ? HTRIE_BORROW_KEYS : 0) |
                 (setup->traits & IN_ORDER_OF_USE ? HTRIE_INSERTION_ORDER : 0) |
                 (setup->traits & INDEXED ? HTRIE_HASH_INDEX : 0),
        .allocator = setup->memory.allocator,
        .hash = setup->hasher.callback,
        .seed = setup->repeatable ? (const uint8_t *)setup->hasher.seed : NULL,
        .key_size = key_size_for(setup),
    };
}

/* Returns why those options cannot hold the keys, or NULL. */
static inline const char *options_obstacle(const struct setup *setup)
{
    enum { PACKED_ENTRY_MAX = 64 };
    const struct key_shape *shape = &setup->shape;
    if ((setup->traits & BORROWS) && shape->kind != KEYS_BYTES)
        return "integers are not borrowed";
    if ((setup->traits & FIXED_KEYS) && (shape->shortest != shape->longest || !shape->longest))
        return "the keys are not of one size";
    if ((setup->traits & PACKED) && key_size_for(setup) + sizeof(void *) > PACKED_ENTRY_MAX)
        return "the keys are too long to pack";
    return NULL;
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
