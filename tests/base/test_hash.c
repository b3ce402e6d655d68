/* The ready hashes, against known answers and independent implementations. */
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/match.h"
#include "entry/hash.h"
#include "support/dice.h"
#include "support/suite.h"

static const uint8_t counting[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

TEST(siphash24_gives_the_specifications_answers)
{
    assert_true(htrie_hash_siphash24(NULL, 0, counting, NULL) == UINT64_C(0x726fdb47dd0e0e31));
    assert_true(htrie_hash_siphash24(counting, 15, counting, NULL) == UINT64_C(0xa129ca6149be45e5));
}

TEST(xxh3_is_seeded_with_both_halves)
{
    static const uint8_t message[600] = {1, 2, 3};
    for (size_t len = 0; len <= sizeof message; len++)
        assert_true(htrie_hash_xxh3(message, len, counting, NULL) ==
                    XXH3_64bits_withSeed(message, len, UINT64_C(0x0808080808080808)));
}

/* Each bit of the hash must change about half the time, whichever bit of the key does. */
TEST(every_bit_of_a_key_reaches_every_bit_of_its_hash)
{
    enum { ROUNDS = 400, LONGEST = 80 };
    struct dice dice = {0};
    for (size_t len = 1; len <= LONGEST; len += len < 18 ? 1 : 3) {
        for (size_t bit = 0; bit < 8 * len; bit++) {
            unsigned flips[64] = {0};
            for (int round = 0; round < ROUNDS; round++) {
                const struct config config = {.secret = dice_bits(&dice)};
                uint8_t key[LONGEST] = {0};
                key[roll(&dice, len)] = (uint8_t)dice_bits(&dice);
                const uint64_t before = hash_default(&config, key, len);
                key[bit / 8] ^= (uint8_t)(1U << bit % 8);
                const uint64_t changed = before ^ hash_default(&config, key, len);
                for (int i = 0; i < 64; i++)
                    flips[i] += changed >> i & 1;
            }
            for (int i = 0; i < 64; i++)
                assert_in_range(flips[i], ROUNDS * 35 / 100, ROUNDS * 65 / 100);
        }
    }
}

TEST(zeros_of_each_length_hash_apart)
{
    static const uint8_t zeros[80];
    const struct config config = {.secret = 12345};
    for (size_t a = 0; a <= sizeof zeros; a++)
        for (size_t b = 0; b < a; b++)
            assert_true(hash_default(&config, zeros, a) != hash_default(&config, zeros, b));
}

/* With or without a 128-bit type: a program's inline code may differ in that from the library. */
TEST(a_fold_is_of_the_whole_product)
{
    assert_true(htrie_fold_(UINT64_MAX, UINT64_MAX) == (1 ^ (UINT64_MAX - 1)));
    assert_true(htrie_fold_(UINT64_C(1) << 63, 6) == 3);
    assert_true(htrie_fold_(UINT64_C(0x0123456789abcdef), UINT64_C(0xfedcba9876543210)) ==
                (UINT64_C(0x0121fa00ad77d742) ^ UINT64_C(0x2236d88fe5618cf0)));
}

TEST(only_ascii_letters_fold)
{
    for (int a = 0; a < 256; a++) {
        uint8_t key[11], lower[11];
        memset(key, a, sizeof key);
        memset(lower, a >= 'A' && a <= 'Z' ? a + 32 : a, sizeof lower);
        assert_true(htrie_hash_ascii_nocase(key, sizeof key, counting, NULL) ==
                    htrie_hash_siphash13(lower, sizeof lower, counting, NULL));
        for (int b = 0; b < 256; b++) {
            const bool letter = (a | 32) >= 'a' && (a | 32) <= 'z';
            assert_int_equal(htrie_equal_ascii_nocase(key, 1, &(uint8_t){(uint8_t)b}, 1, NULL),
                             a == b || (letter && (a ^ b) == 32));
        }
    }
    assert_false(htrie_equal_ascii_nocase("a", 1, "a", 2, NULL));
}

TEST(matching_sixteen_bytes_is_exact)
{
    static const uint8_t near[] = {0x00, 0x01, 0x7f, 0x80, 0x81, 0xff};
    struct dice dice = {0};
    for (int round = 0; round < 20000; round++) {
        _Alignas(16) uint8_t bytes[16];
        const uint8_t wanted = near[roll(&dice, sizeof near)];
        uint32_t mask = 0;
        for (unsigned i = 0; i < 16; i++) {
            bytes[i] = near[roll(&dice, sizeof near)];
            mask |= (uint32_t)(bytes[i] == wanted) << i;
        }
        assert_int_equal(match16(bytes, byte_pattern(wanted)), mask);
    }
}

TEST(statuses_and_the_version_have_text)
{
    for (int a = HTRIE_EIO - 1; a <= HTRIE_NOT_FOUND; a++)
        for (int b = a + 1; b <= HTRIE_NOT_FOUND; b++)
            assert_string_not_equal(htrie_strerror((htrie_status)a),
                                    htrie_strerror((htrie_status)b));
    assert_int_equal(htrie_version(), HTRIE_VERSION);
    assert_string_equal(htrie_version_string(), PROJECT_VERSION);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(siphash24_gives_the_specifications_answers),
        cmocka_unit_test(xxh3_is_seeded_with_both_halves),
        cmocka_unit_test(every_bit_of_a_key_reaches_every_bit_of_its_hash),
        cmocka_unit_test(a_fold_is_of_the_whole_product),
        cmocka_unit_test(zeros_of_each_length_hash_apart),
        cmocka_unit_test(only_ascii_letters_fold),
        cmocka_unit_test(matching_sixteen_bytes_is_exact),
        cmocka_unit_test(statuses_and_the_version_have_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
