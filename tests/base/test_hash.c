/* The ready hashes, against known answers and independent implementations. */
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

TEST(the_default_is_xxh3_but_for_words)
{
    struct dice dice = {0};
    for (int round = 0; round < 200; round++) {
        const struct config config = {.secret = dice_bits(&dice)};
        const uint64_t key[] = {dice_bits(&dice), dice_bits(&dice), dice_bits(&dice)};
        for (size_t len = 1; len <= sizeof key; len++)
            assert_int_equal(hash_default(&config, key, len) ==
                                 XXH3_64bits_withSeed(key, len, config.secret),
                             len < 4 || len > 8);
        /* A length that the compiler knows takes another path. */
        volatile size_t four = 4, eight = 8;
        assert_true(hash_default(&config, key, 4) == hash_default(&config, key, four));
        assert_true(hash_default(&config, key, 8) == hash_default(&config, key, eight));
    }
}

TEST(zeros_of_each_length_hash_apart)
{
    static const uint8_t zeros[8];
    const struct config config = {.secret = 12345};
    for (size_t a = 0; a <= sizeof zeros; a++)
        for (size_t b = 0; b < a; b++)
            assert_true(hash_default(&config, zeros, a) != hash_default(&config, zeros, b));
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
        cmocka_unit_test(the_default_is_xxh3_but_for_words),
        cmocka_unit_test(zeros_of_each_length_hash_apart),
        cmocka_unit_test(only_ascii_letters_fold),
        cmocka_unit_test(matching_sixteen_bytes_is_exact),
        cmocka_unit_test(statuses_and_the_version_have_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
