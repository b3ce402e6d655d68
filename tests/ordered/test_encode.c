/* Encoded numbers sort as the numbers do, and their bytes never change. */
#include <float.h>
#include <htrie/ordered.h>
#include <math.h>

#include "support/dice.h"
#include "support/suite.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* Each number comes back from its key, and the keys compare as the numbers do. */
#define EXPECT_ORDER(name, a, b)                                                  \
    do {                                                                          \
        uint8_t x[sizeof(a) + 1], y[sizeof(a) + 1];                               \
        htrie_encode_##name(a, x + 1);                                            \
        htrie_encode_##name(b, y + 1);                                            \
        assert_true(htrie_decode_##name(x + 1) == (a));                           \
        assert_int_equal(ORDER(memcmp(x + 1, y + 1, sizeof(a)), 0), ORDER(a, b)); \
    } while (0)

TEST(integers_keep_their_order)
{
    struct dice dice = {0};
    for (unsigned round = 0; round < 20000; round++) {
        const uint64_t a = round < 64 ? UINT64_C(1) << round : dice_bits(&dice);
        const uint64_t b = a - (round < 64 ? 1 : dice_bits(&dice) >> round % 64);
        EXPECT_ORDER(u64, a, b);
        EXPECT_ORDER(i64, (int64_t)a, (int64_t)b);
        EXPECT_ORDER(u32, (uint32_t)a, (uint32_t)b);
        EXPECT_ORDER(i32, (int32_t)a, (int32_t)b);
    }
}

TEST(floating_point_numbers_keep_their_order)
{
    const double doubles[] = {-INFINITY,    -DBL_MAX, -1.5, -1,      -DBL_TRUE_MIN, 0,
                              DBL_TRUE_MIN, DBL_MIN,  1,    DBL_MAX, INFINITY};
    const float floats[] = {-INFINITY,    -FLT_MAX, -1.5F, -1,      -FLT_TRUE_MIN, 0,
                            FLT_TRUE_MIN, FLT_MIN,  1,     FLT_MAX, INFINITY};
    for (size_t i = 0; i < COUNT_OF(doubles); i++) {
        for (size_t j = 0; j < COUNT_OF(doubles); j++) {
            EXPECT_ORDER(double, doubles[i], doubles[j]);
            EXPECT_ORDER(float, floats[i], floats[j]);
        }
    }
}

TEST(negative_zero_and_nan_have_their_places)
{
    const double rising[] = {copysign(NAN, -1), -INFINITY, -0.0, 0.0, INFINITY, copysign(NAN, 1)};
    uint8_t last[8] = {0}, last_float[4] = {0};
    for (size_t i = 0; i < COUNT_OF(rising); i++) {
        uint8_t key[8], key_float[4];
        htrie_encode_double(rising[i], key);
        htrie_encode_float((float)rising[i], key_float);
        assert_true(memcmp(last, key, 8) < 0 && memcmp(last_float, key_float, 4) < 0);
        assert_int_equal(signbit(htrie_decode_double(key)) != 0, i < 3);
        assert_int_equal(isnan(htrie_decode_float(key_float)) != 0, i % 5 == 0);
        memcpy(last, key, 8);
        memcpy(last_float, key_float, 4);
    }
}

TEST(the_bytes_are_the_documented_ones)
{
    uint8_t key[8];
    htrie_encode_u32(0x01020304, key);
    assert_memory_equal(key, "\x01\x02\x03\x04", 4);
    htrie_encode_i32(-2, key);
    assert_memory_equal(key, "\x7f\xff\xff\xfe", 4);
    htrie_encode_u64(258, key);
    assert_memory_equal(key, "\0\0\0\0\0\0\x01\x02", 8);
    htrie_encode_i64(258, key);
    assert_memory_equal(key, "\x80\0\0\0\0\0\x01\x02", 8);
    htrie_encode_float(1, key);
    assert_memory_equal(key, "\xbf\x80\0\0", 4);
    htrie_encode_double(-2, key);
    assert_memory_equal(key, "\x3f\xff\xff\xff\xff\xff\xff\xff", 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_keep_their_order),
        cmocka_unit_test(floating_point_numbers_keep_their_order),
        cmocka_unit_test(negative_zero_and_nan_have_their_places),
        cmocka_unit_test(the_bytes_are_the_documented_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
