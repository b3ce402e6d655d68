/* SipHash against two independent implementations. */
#include <highwayhash/c_bindings.h>
#include <sodium.h>

#include "base/bytes.h"
#include "support/dice.h"
#include "support/suite.h"

static void compare(htrie_hash_fn ours,
                    uint64_t (*theirs)(const uint8_t *, size_t, const uint8_t *))
{
    struct dice dice = {0};
    for (size_t len = 0; len < 600; len++) {
        uint8_t key[16], *block = malloc(len + 1);
        for (size_t i = 0; i < sizeof key; i++)
            key[i] = (uint8_t)dice_bits(&dice);
        for (size_t i = 0; i <= len; i++)
            block[i] = (uint8_t)dice_bits(&dice);
        assert_true(ours(block + 1, len, key, NULL) == theirs(block + 1, len, key));
        free(block);
    }
}

static uint64_t by_sodium(const uint8_t *message, size_t len, const uint8_t *key)
{
    uint8_t out[8];
    assert_int_equal(crypto_shorthash_siphash24(out, message, len, key), 0);
    return little_endian64(load64(out));
}

static uint64_t by_highwayhash(const uint8_t *message, size_t len, const uint8_t *key)
{
    const uint64_t words[] = {little_endian64(load64(key)), little_endian64(load64(key + 8))};
    return SipHash13C(words, (const char *)message, len);
}

TEST(siphash24_agrees_with_libsodium)
{
    compare(htrie_hash_siphash24, by_sodium);
}

TEST(siphash13_agrees_with_highwayhash)
{
    compare(htrie_hash_siphash13, by_highwayhash);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(siphash24_agrees_with_libsodium),
        cmocka_unit_test(siphash13_agrees_with_highwayhash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
