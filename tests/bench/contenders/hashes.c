#include "contenders/hashes.h"

#include "bench_config.h"
#include "contenders/hasher.h"

#include <string.h>

#if HAVE_MURMUR3
#include <murmurhash.h>

static uint64_t hash_murmur3(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    uint32_t seed32;
    memcpy(&seed32, seed, sizeof seed32);
    uint64_t halves[2];
    lmmh_x64_128(key, (unsigned)len, seed32, halves);
    return halves[0];
}
#endif

#if HAVE_WYHASH
#include <wyhash/wyhash.h>

static uint64_t hash_wy(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    uint64_t seed64;
    memcpy(&seed64, seed, sizeof seed64);
    return wyhash(key, len, seed64, _wyp);
}
#endif

/* Not htrie_hash_xxh3, which a library could recognise and inline. */
static uint64_t hash_xxh3(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    uint64_t seed64;
    memcpy(&seed64, seed, sizeof seed64);
    return hash_inlined(seed64, key, len);
}

static uint64_t hash_loop(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)seed;
    (void)ctx;
    const uint8_t *bytes = key;
    uint64_t hash = 0x100;
    for (size_t i = 0; i < len; i++)
        hash = (hash ^ bytes[i]) * UINT64_C(1111111111111111111);
    return hash;
}

const struct hash hashes[] = {
    {"xxh3", "XXH3, inlined; for integers, each contender's usual hash", NULL, NULL},
    {"xxh3-call", "XXH3 through a callback, as all that follow are", hash_xxh3, NULL},
    {"siphash13", "SipHash-1-3", htrie_hash_siphash13, NULL},
    {"siphash24", "SipHash-2-4", htrie_hash_siphash24, NULL},
#if HAVE_MURMUR3
    {"murmur3", "MurmurHash3", hash_murmur3, NULL},
#else
    {"murmur3", "MurmurHash3", NULL, "built without libmurmurhash-dev"},
#endif
#if HAVE_FARMHASH
    {"farmhash", "FarmHash", hash_farm, NULL},
#else
    {"farmhash", "FarmHash", NULL, "built without libfarmhash-dev"},
#endif
#if HAVE_WYHASH
    {"wyhash", "wyhash", hash_wy, NULL},
#else
    {"wyhash", "wyhash", NULL, "built without libwyhash-dev"},
#endif
    {"loop", "h = (h ^ byte) * 1111111111111111111, from 0x100", hash_loop, NULL},
    {0},
};

const struct hash *hash_find(const char *name)
{
    for (const struct hash *hash = hashes; hash->name; hash++)
        if (strcmp(hash->name, name) == 0)
            return hash;
    return NULL;
}
