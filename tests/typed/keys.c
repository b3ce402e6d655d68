/*
 * Keys that are equal are one key, and sorted keys come back in order. How a key's type is read
 * depends on the compiler and the language, so this is C99 and C++11 alike, and compile.py runs it
 * as each.
 */
#include <htrie/typed.h>
#include <math.h>
#include <stdlib.h>

#ifdef __cplusplus
#define NONE nullptr
#else
#define NONE NULL
#endif

#define EXPECT(condition) expect((condition), #condition, __LINE__)

static void expect(bool holds, const char *condition, int line)
{
    if (holds)
        return;
    fprintf(stderr, "keys.c:%d: expected %s\n", line, condition);
    exit(EXIT_FAILURE);
}

/* Adds the keys backwards, and expects the same bytes back in the order given. */
#define EXPECT_ORDER(name, ...)                                        \
    do {                                                               \
        const name##_key keys[] = {__VA_ARGS__};                       \
        const size_t count = sizeof keys / sizeof(name##_key);         \
        struct name *set;                                              \
        EXPECT(name##_create(NONE, &set) == HTRIE_OK);                 \
        for (size_t i = count; i-- != 0;)                              \
            EXPECT(name##_add(set, keys[i]) == HTRIE_OK);              \
        name##_iter it = name##_iterate(set);                          \
        for (size_t i = 0; i < count; i++)                             \
            EXPECT(name##_iter_next(&it, NONE) &&                      \
                   same_bytes(&it.key, &keys[i], sizeof(name##_key))); \
        name##_iter_finish(&it);                                       \
        name##_destroy(set);                                           \
    } while (0)

static bool same_bytes(const void *a, const void *b, size_t size)
{
    return memcmp(a, b, size) == 0;
}

enum level { LOW = -1, MIDDLE, HIGH = 256 };

struct release {
    int16_t parts[3];
};

struct label {
    char text[2];
};

struct steps {
    int8_t by[2];
};

struct levels {
    enum level of[2];
};

struct vector {
    float v[2];
};

struct __attribute__((packed)) header {
    uint8_t type;
    int32_t length;
};

HTRIE_DEFINE_ORDERED_SET(releases, struct release, parts)
HTRIE_DEFINE_ORDERED_SET(by_last_part, struct release, parts[2], parts[0])
HTRIE_DEFINE_ORDERED_SET(labels, struct label, text)
HTRIE_DEFINE_ORDERED_SET(paths, struct steps, by)
HTRIE_DEFINE_ORDERED_SET(settings, struct levels, of)
HTRIE_DEFINE_ORDERED_SET(sorted_vectors, struct vector, v)
HTRIE_DEFINE_ORDERED_SET(headers, struct header, length, type)
#if HTRIE_KNOWS_FORMS_ /* standard C cannot tell a pointer from a struct */
HTRIE_DEFINE_ORDERED_SET(addresses, const char *)
#endif
HTRIE_DEFINE_SET(vectors, struct vector, v)

static void arrays_sort_by_their_elements(void)
{
    EXPECT_ORDER(releases, {{-1, 9, 9}}, {{1, 2, 300}}, {{1, 255, 0}}, {{1, 256, 0}},
                 {{256, 0, 0}});
    EXPECT_ORDER(by_last_part, {{9, 0, -1}}, {{1, 0, 1}}, {{256, 0, 1}}, {{0, 0, 256}});
    EXPECT_ORDER(labels, {{'a', 'z'}}, {{'b', 'a'}}, {{'\xe9', 'a'}});
    EXPECT_ORDER(paths, {{-1, 0}}, {{0, -1}}, {{0, 1}});
    EXPECT_ORDER(settings, {{LOW, HIGH}}, {{MIDDLE, LOW}}, {{MIDDLE, MIDDLE}}, {{HIGH, LOW}});
    EXPECT_ORDER(sorted_vectors, {{-2, 0}}, {{-1, 5}}, {{1, -1}}, {{1, 0.5F}}, {{1, 2}});
}

static void packed_fields_sort_by_value(void)
{
    EXPECT_ORDER(headers, {9, -1}, {1, 1}, {2, 1}, {0, 256});
}

static void pointers_sort_by_address(void)
{
#if HTRIE_KNOWS_FORMS_
    static const char text[600] = "";
    EXPECT_ORDER(addresses, text, text + 100, text + 200, text + 300, text + 400, text + 500);
#endif
}

static void an_array_has_one_zero_and_one_nan(void)
{
    const struct vector plus = {{0.0F, NAN}}, minus = {{-0.0F, -NAN}}, other = {{NAN, 0.0F}};
    vectors *set;
    EXPECT(vectors_create(NONE, &set) == HTRIE_OK && vectors_add(set, plus) == HTRIE_OK);
    EXPECT(vectors_contains(set, minus) && !vectors_contains(set, other));
    vectors_destroy(set);
}

#ifdef __SIZEOF_INT128__
__extension__ typedef __int128 i128;
__extension__ typedef unsigned __int128 u128;

HTRIE_DEFINE_ORDERED_SET(signed_wides, i128)
HTRIE_DEFINE_ORDERED_SET(unsigned_wides, u128)

static void wide_integers_sort_by_value(void)
{
    const i128 half = UINT64_MAX;
    const u128 one = 1;
    EXPECT_ORDER(signed_wides, -half * 256, -half, -256, -1, 0, 1, 256, half, half + 1, half * 256);
    EXPECT_ORDER(unsigned_wides, 0, 1, 256, one << 63, one << 64, one << 127, ~one);
}
#endif

struct fixed {
    const int16_t id;
    const double weight;
    const char code[3];
    const enum level level;
    const void *const owner;
    const char mark;
};

struct fixed_levels {
    const enum level of[2];
};

/* Names that the macros use too. */
struct key {
    int a, b;
};

struct bytes {
    int a;
};

#ifdef __cplusplus
HTRIE_DEFINE_SET(by_key, key, a, b)
HTRIE_DEFINE_SET(by_bytes, bytes, a)
#endif

struct sealed {
    const int number;
};

HTRIE_DEFINE_PACKED_MAP(packed_fixed, struct fixed, struct sealed, id, weight, code)
HTRIE_DEFINE_PERSISTENT_SET(kept_fixed, struct fixed, id)
HTRIE_DEFINE_CONCURRENT_MAP(shared_fixed, struct fixed, struct sealed, id)

#if HTRIE_KNOWS_FORMS_
HTRIE_DEFINE_MAP(by_fixed, struct fixed, struct sealed, id, weight, code, level, owner, mark)
HTRIE_DEFINE_ORDERED_SET(sorted_fixed, struct fixed, level, id, weight, code, owner, mark)
HTRIE_DEFINE_ORDERED_SET(fixed_settings, struct fixed_levels, of)

static void fields_may_be_const(void)
{
    const struct fixed low = {7, 0.0, "ab", LOW, NONE, 'x'},
                       high = {-7, 1.5, "cd", HIGH, &low, 'y'};
    const struct fixed also_low = {7, -0.0, "ab", LOW, NONE, 'x'};
    const struct sealed five = {5};
    by_fixed *map;
    EXPECT(by_fixed_create(NONE, &map) == HTRIE_OK && by_fixed_set(map, low, five) == HTRIE_OK);
    EXPECT(by_fixed_get(map, also_low)->number == 5 && !by_fixed_contains(map, high));
    by_fixed_entry entry = {high, NONE};
    EXPECT(by_fixed_first(map, &entry) && entry.key.id == 7 && entry.key.code[1] == 'b');
    by_fixed_destroy(map);

    sorted_fixed *set;
    EXPECT(sorted_fixed_create(NONE, &set) == HTRIE_OK);
    EXPECT(sorted_fixed_add(set, high) == HTRIE_OK && sorted_fixed_add(set, low) == HTRIE_OK);
    sorted_fixed_iter it = sorted_fixed_iterate(set);
    EXPECT(sorted_fixed_iter_next(&it, NONE) && it.key.id == 7 && it.key.mark == 'x');
    EXPECT(sorted_fixed_iter_next(&it, NONE) && it.key.id == -7 && it.key.owner == &low);
    sorted_fixed_iter_finish(&it);
    sorted_fixed_destroy(set);
}

static void arrays_may_be_const(void)
{
    EXPECT_ORDER(fixed_settings, {{LOW, HIGH}}, {{MIDDLE, LOW}}, {{HIGH, LOW}});
}
#endif

int main(void)
{
#if HTRIE_KNOWS_FORMS_
    fields_may_be_const();
    arrays_may_be_const();
#endif
    arrays_sort_by_their_elements();
    packed_fields_sort_by_value();
    pointers_sort_by_address();
    an_array_has_one_zero_and_one_nan();
#ifdef __SIZEOF_INT128__
    wide_integers_sort_by_value();
#endif
    return 0;
}
