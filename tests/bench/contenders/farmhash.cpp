#include <cstring>
#include <farmhash.h>

extern "C" {
#include "contenders/hashes.h"
}

uint64_t hash_farm(const void *key, size_t len, const uint8_t seed[16], void * /*ctx*/)
{
    uint64_t seed64;
    std::memcpy(&seed64, seed, sizeof seed64);
    return util::Hash64WithSeed(static_cast<const char *>(key), len, seed64);
}
