/* The hash functions that a contender can be given. */
#ifndef BENCH_HASHES_H
#define BENCH_HASHES_H

#include "base.h"

#include <htrie.h>

struct hash {
    const char *name;
    const char *about;
    htrie_hash_fn callback; /* NULL for the default, which each contender inlines */
    const char *missing;    /* why this build lacks it, or NULL */
};

/* The default comes first. Ends with an entry that has no name. */
extern const struct hash hashes[];

const struct hash *hash_find(const char *name);

/* FarmHash has only a C++ interface. */
uint64_t hash_farm(const void *key, size_t len, const uint8_t seed[16], void *ctx);

#endif
