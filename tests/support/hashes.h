/* Bad hash callbacks, and an equality that the library cannot see through. */
#ifndef TESTS_HASHES_H
#define TESTS_HASHES_H

#include <htrie.h>

uint64_t hash_constant(const void *key, size_t len, const uint8_t seed[16], void *ctx);
uint64_t hash_first_bit(const void *key, size_t len, const uint8_t seed[16], void *ctx);
uint64_t hash_last_bit(const void *key, size_t len, const uint8_t seed[16], void *ctx);
uint64_t hash_identity(const void *key, size_t len, const uint8_t seed[16], void *ctx);
/* Good for half of the keys, and constant for the rest. */
uint64_t hash_half_bad(const void *key, size_t len, const uint8_t seed[16], void *ctx);

bool equal_bytes(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx);

#endif
