/* Numbers as keys that sort as they do. */
#include <htrie/ordered.h>

#include "base/bytes.h"

#define SIGN32 (UINT32_C(1) << 31)
#define SIGN64 (UINT64_C(1) << 63)

_Static_assert(sizeof(float) == 4 && sizeof(double) == 8, "IEEE 754 formats are assumed");

void htrie_encode_u32(uint32_t number, uint8_t key[4])
{
    store32(key, big_endian32(number));
}

void htrie_encode_u64(uint64_t number, uint8_t key[8])
{
    store64(key, big_endian64(number));
}

uint32_t htrie_decode_u32(const void *key)
{
    return big_endian32(load32(key));
}

uint64_t htrie_decode_u64(const void *key)
{
    return big_endian64(load64(key));
}

void htrie_encode_i32(int32_t number, uint8_t key[4])
{
    htrie_encode_u32((uint32_t)number ^ SIGN32, key);
}

void htrie_encode_i64(int64_t number, uint8_t key[8])
{
    htrie_encode_u64((uint64_t)number ^ SIGN64, key);
}

int32_t htrie_decode_i32(const void *key)
{
    return (int32_t)(htrie_decode_u32(key) ^ SIGN32);
}

int64_t htrie_decode_i64(const void *key)
{
    return (int64_t)(htrie_decode_u64(key) ^ SIGN64);
}

void htrie_encode_float(float number, uint8_t key[4])
{
    const uint32_t bits = load32(&number);
    htrie_encode_u32((bits & SIGN32) != 0 ? ~bits : bits | SIGN32, key);
}

void htrie_encode_double(double number, uint8_t key[8])
{
    const uint64_t bits = load64(&number);
    htrie_encode_u64((bits & SIGN64) != 0 ? ~bits : bits | SIGN64, key);
}

float htrie_decode_float(const void *key)
{
    const uint32_t bits = htrie_decode_u32(key);
    float number;
    store32(&number, (bits & SIGN32) != 0 ? bits ^ SIGN32 : ~bits);
    return number;
}

double htrie_decode_double(const void *key)
{
    const uint64_t bits = htrie_decode_u64(key);
    double number;
    store64(&number, (bits & SIGN64) != 0 ? bits ^ SIGN64 : ~bits);
    return number;
}
