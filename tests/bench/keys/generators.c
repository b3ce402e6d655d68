#include "keys/generators.h"

#include "keys/random.h"
#include "machine/pages.h"

#include <inttypes.h>
#include <stdio.h>

static uint64_t state_for(uint32_t index, uint64_t seed)
{
    return scramble(scramble(seed) + index);
}

/* Bytes from 1 to 255, so that the peers that take C strings can hold them. */
static void fill_without_nul(char *key, size_t len, uint64_t state)
{
    uint64_t digits = 0;
    for (size_t i = 0; i < len; i++, digits /= 255) {
        if (i % 4 == 0)
            digits = random_next(&state);
        key[i] = (char)(1 + digits % 255);
    }
}

/* A bijection on 32 bits: odd multipliers and right shifts can both be undone. */
static uint32_t scramble32(uint32_t index, uint64_t seed)
{
    uint32_t x = (index + (uint32_t)scramble(seed)) * UINT32_C(0x9e3779b1);
    x = (x ^ (x >> 15)) * UINT32_C(0x85ebca6b);
    return x ^ (x >> 13);
}

static size_t make_hex(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    return (size_t)snprintf(key, GENERATED_KEY_MAX, "%08" PRIx32, scramble32(index, seed));
}

static size_t make_id(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    return (size_t)snprintf(key, GENERATED_KEY_MAX, "user:%016" PRIx64, state_for(index, seed));
}

static size_t make_bytes16(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    fill_without_nul(key, 16, state_for(index, seed));
    return 16;
}

static size_t make_bytes64(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    const uint64_t state = state_for(index / 2, seed);
    fill_without_nul(key, 64, state);
    if (index % 2) {
        char *changed = &key[state % 64];
        *changed = (char)((unsigned char)*changed % 255 + 1);
    }
    return 64;
}

static size_t make_url(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    static const char *const hosts[] = {"www.example.com", "static.example.com", "www.example.org",
                                        "archive.example.net"};
    static const char *const sections[] = {"catalogue/products", "catalogue/reviews",
                                           "support/articles", "community/threads",
                                           "downloads/releases"};
    uint64_t state = state_for(index, seed);
    const char *host = hosts[random_below(&state, COUNT_OF(hosts))];
    const char *section = sections[random_below(&state, COUNT_OF(sections))];
    const size_t year = 2000 + random_below(&state, 25);
    const size_t month = 1 + random_below(&state, 12);
    return (size_t)snprintf(key, GENERATED_KEY_MAX, "https://%s/%s/%zu/%02zu/item-%" PRIu32 ".html",
                            host, section, year, month, scramble32(index, seed));
}

static size_t make_u64(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    const uint64_t number = state_for(index, seed);
    memcpy(key, &number, sizeof number);
    return sizeof number;
}

static size_t make_random_u32(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    const uint64_t number = scramble32(scramble32(index, seed), ~seed);
    memcpy(key, &number, sizeof number);
    return sizeof number;
}

static size_t make_consecutive(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    (void)seed;
    const uint64_t number = index;
    memcpy(key, &number, sizeof number);
    return sizeof number;
}

static size_t make_time(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX])
{
    const uint64_t start = UINT64_C(1700000000000000000); /* of Unix time, in 2023 */
    const uint64_t gap = 1000;
    const uint64_t number = start + index * gap + state_for(index, seed) % (gap / 2) * 2;
    memcpy(key, &number, sizeof number);
    return sizeof number;
}

const struct generator generators[] = {
    {"words", "the words of the GCIDE dictionary, in text order", KEYS_BYTES, PATTERN_SCATTERED,
     STREAM_MAX_KEYS, 0, NULL},
    {"hex", "8 hexadecimal digits", KEYS_BYTES, PATTERN_SCATTERED, 100000, 8, make_hex},
    {"bytes16", "16 random bytes, none of them NUL", KEYS_BYTES, PATTERN_SCATTERED, 1000000, 16,
     make_bytes16},
    {"bytes64", "64 such bytes; half are one byte off the other half", KEYS_BYTES,
     PATTERN_SCATTERED, 131072, 64, make_bytes64},
    {"ids", "'user:' and 16 hexadecimal digits", KEYS_BYTES, PATTERN_SCATTERED, 500000, 21,
     make_id},
    {"urls", "URLs with long shared prefixes", KEYS_BYTES, PATTERN_SCATTERED, 1000000, 80,
     make_url},
    {"u64", "random 64-bit integers, with 64-bit values", KEYS_U64, PATTERN_SCATTERED, 1000000, 8,
     make_u64},
    {"u32-map", "random 32-bit integers, with 32-bit values", KEYS_U32, PATTERN_SCATTERED, 1000000,
     8, make_random_u32},
    {"u32", "consecutive 32-bit integers, shuffled, as a set", KEYS_U32_SET, PATTERN_CONSECUTIVE,
     4000000, 8, make_consecutive},
    {"dense", "consecutive 64-bit integers, shuffled, with 64-bit values", KEYS_U64,
     PATTERN_CONSECUTIVE, 1000000, 8, make_consecutive},
    {"ascending", "nanosecond timestamps, about 1000 apart, inserted in order", KEYS_U64,
     PATTERN_TIMESTAMPS, 1000000, 8, make_time},
    {"timers", "the same times as deadlines, inserted in any order", KEYS_U64, PATTERN_DEADLINES,
     1000000, 8, make_time},
    {0},
};

const struct generator *generator_find(const char *name)
{
    for (const struct generator *generator = generators; generator->name; generator++)
        if (strcmp(generator->name, name) == 0)
            return generator;
    return NULL;
}

struct stream generate(const struct generator *generator, uint64_t seed, size_t first, size_t count,
                       uint64_t *shuffle_state)
{
    if (count > SIZE_MAX / (generator->longest + 1))
        fail("%zu keys do not fit in the address space", count);
    const bool numeric = generator->kind != KEYS_BYTES;
    struct stream stream = stream_create(numeric, count, count * generator->longest);
    uint32_t *order = shuffle_state ? pages_alloc(count, sizeof *order) : NULL;
    if (order)
        random_order(shuffle_state, order, count);
    for (size_t i = 0; i < count; i++) {
        const uint32_t index = (uint32_t)(first + (order ? order[i] : i));
        char bytes[GENERATED_KEY_MAX];
        const size_t len = generator->make(index, seed, bytes);
        stream_append(&stream, (struct key){bytes, len, numeric}, index + 1);
    }
    pages_free(order);
    return stream;
}

struct stream generate_inserts(const struct generator *generator, uint64_t seed, size_t count)
{
    /* Shuffling also parts the near twins of bytes64, which would otherwise share a warm path. */
    uint64_t shuffle_state = ~seed;
    return generate(generator, seed, 0, count,
                    generator->pattern == PATTERN_TIMESTAMPS ? NULL : &shuffle_state);
}

struct stream generate_misses(const struct generator *generator, uint64_t seed, size_t count,
                              uint64_t *shuffle_state)
{
    /* Later times would all lie past the end, so these are the odd ones in between. */
    const bool between = pattern_is_of_times(generator->pattern);
    const struct stream misses =
        generate(generator, seed, between ? 0 : count, count, shuffle_state);
    for (size_t i = 0; between && i < count; i++) {
        const uint64_t odd = key_number(stream_key(&misses, i)) - 1;
        memcpy(misses.bytes + i * sizeof odd, &odd, sizeof odd);
    }
    memset(misses.values, 0, count * sizeof *misses.values);
    return misses;
}
