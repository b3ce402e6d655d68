/* The typed layer hands each call on rightly, and makes equal keys into equal bytes. */
#include <math.h>

#include "support/suite.h"
#include "typed/every_kind.h"

/* The verbs that all maps share. `next` moves the iterator `it`. */
#define TEST_MAP(name, a, b, next)                                                    \
    TEST(name##_has_the_verbs_of_a_map)                                               \
    {                                                                                 \
        struct name *map;                                                             \
        name##_value old = 0;                                                         \
        name##_entry entry;                                                           \
        assert_ok(name##_create(NULL, &map));                                         \
        assert_ok(name##_set(map, a, 1));                                             \
        assert_ok(name##_add(map, b, 2));                                             \
        assert_status(name##_add(map, b, 3), HTRIE_EXISTS);                           \
        assert_status(name##_exchange(map, a, 4, &old), HTRIE_EXISTS);                \
        assert_true(old == 1 && *name##_get(map, a) == 4 && name##_count(map) == 2);  \
        assert_true(name##_find_entry(map, b, &entry) && *entry.value == 2);          \
        assert_ptr_equal(name##_get(map, entry.key), entry.value);                    \
        name##_value sum = 0;                                                         \
        for (name##_iter it = name##_iterate(map); next;)                             \
            sum += *it.value * *name##_get(map, it.key);                              \
        assert_true(sum == 20);                                                       \
        assert_ok(name##_take(map, b, &old));                                         \
        assert_true(old == 2 && !name##_contains(map, b) && name##_contains(map, a)); \
        assert_true(!name##_find_entry(map, b, &entry) && entry.value == NULL);       \
        assert_status(name##_remove(map, b), HTRIE_NOT_FOUND);                        \
        assert_ok(name##_clear(map));                                                 \
        assert_null(name##_get(map, a));                                              \
        name##_destroy(map);                                                          \
    }

TEST_MAP(scores, 7, UINT32_MAX, scores_iter_next(&it))
TEST_MAP(longs, -1, INT64_C(0xffffffff), longs_iter_next(&it))
TEST_MAP(reals, 0.5, -0.5, reals_iter_next(&it))
TEST_MAP(records, (struct padded){.id = 1}, (struct padded){.code = "ab"}, records_iter_next(&it))
TEST_MAP(tallies, 0, UINT64_MAX, tallies_iter_next(&it))
TEST_MAP(packed_reals, 0.5, -0.5, packed_reals_iter_next(&it))
TEST_MAP(packed_records, (struct padded){.id = 1}, (struct padded){.code = "ab"},
         packed_records_iter_next(&it))
TEST_MAP(ranks, -300, 300, ranks_iter_next(&it, NULL))
TEST_MAP(lexicon, "", "oak", lexicon_iter_next(&it, NULL))
TEST_MAP(history, 1, 256, history_iter_next(&it))
TEST_MAP(scope, "x", "y", scope_iter_next(&it))

#define CHECK_SET(name, a, b)                                             \
    do {                                                                  \
        struct name *set;                                                 \
        assert_ok(name##_create(NULL, &set));                             \
        assert_ok(name##_add(set, a));                                    \
        assert_status(name##_add(set, a), HTRIE_EXISTS);                  \
        assert_true(name##_contains(set, a) && !name##_contains(set, b)); \
        assert_ok(name##_remove(set, a));                                 \
        assert_int_equal(name##_count(set), 0);                           \
        name##_destroy(set);                                              \
    } while (0)

TEST(every_container_has_sets)
{
    CHECK_SET(letters, 'a', 'b');
    CHECK_SET(pointers_seen, NULL, &set);
    CHECK_SET(packed_colours, RED, BLUE);
    CHECK_SET(words, "", "a");
    CHECK_SET(sorted_words, "ab", "a");
    CHECK_SET(seen, false, true);
    CHECK_SET(known, "a", NULL);
    CHECK_SET(claimed, (struct padded){.id = 1}, (struct padded){.tag = 1});
    CHECK_SET(visited, "a", "b");
}

static struct padded record_over(int filler, double weight)
{
    struct padded record;
    memset(&record, filler, sizeof record);
    record.tag = -3;
    record.weight = weight;
    record.id = 9;
    memcpy(record.code, "ab", 3);
    return record;
}

TEST(padding_is_no_part_of_a_key)
{
    records *map;
    records_entry entry;
    assert_ok(records_create(NULL, &map));
    assert_ok(records_set(map, record_over(0x55, 0.0), 1));
    assert_status(records_add(map, record_over(0xaa, -0.0), 2), HTRIE_EXISTS);
    assert_false(records_contains(map, record_over(0x55, 1)));
    assert_true(records_first(map, &entry) && entry.key.tag == -3 && entry.key.id == 9);
    assert_string_equal(entry.key.code, "ab");
    records_destroy(map);
}

#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 11
HTRIE_DEFINE_SET(whole_records, struct padded)
#else
HTRIE_DEFINE_SET(whole_records, struct padded, tag, weight, id, code)
#endif

TEST(a_struct_may_be_taken_whole_where_the_compiler_knows_its_padding)
{
    whole_records *set;
    assert_ok(whole_records_create(NULL, &set));
    assert_ok(whole_records_add(set, record_over(0x55, 2)));
    assert_true(whole_records_contains(set, record_over(0xaa, 2)));
    whole_records_destroy(set);
}

TEST(there_is_one_zero_and_one_nan)
{
    reals *map;
    floats *set;
    floats_entry entry;
    assert_ok(reals_create(HTRIE_OPTIONS(.flags = HTRIE_PACKED), &map));
    assert_ok(floats_create(NULL, &set));
    const double numbers[] = {0.0, -0.0, NAN, -NAN, nan("7"), INFINITY, -INFINITY};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        ++*reals_upsert(map, numbers[i], NULL);
        assert_true(floats_add(set, (float)numbers[i]) >= 0);
    }
    assert_true(reals_count(map) == 4 && *reals_get(map, 0) == 2 && *reals_get(map, NAN) == 3);
    assert_int_equal(floats_count(set), 4);
    assert_true(floats_find_entry(set, NAN, &entry) && isnan(entry.key));
    reals_destroy(map);
    floats_destroy(set);
}

/* Adds the keys backwards, and expects them back in the order given. */
#define CHECK_ORDER(name, same, ...)                                                               \
    do {                                                                                           \
        const name##_key keys[] = {__VA_ARGS__};                                                   \
        struct name *set;                                                                          \
        assert_ok(name##_create(NULL, &set));                                                      \
        for (size_t i = COUNT_OF(keys); i-- != 0;)                                                 \
            assert_ok(name##_add(set, keys[i]));                                                   \
        name##_iter it = name##_iterate(set);                                                      \
        for (size_t i = 0; i < COUNT_OF(keys); i++)                                                \
            assert_true(name##_iter_next(&it, NULL) && same(it.key, keys[i]));                     \
        assert_true(name##_iter_seek(&it, keys[1], HTRIE_SEEK_GT, NULL) && same(it.key, keys[2])); \
        assert_true(name##_iter_prev(&it, NULL) && same(it.key, keys[1]));                         \
        name##_iter_finish(&it);                                                                   \
        name##_destroy(set);                                                                       \
    } while (0)

#define SAME_NUMBER(a, b) ((a) == (b) || (isnan((double)(a)) && isnan((double)(b))))
#define SAME_RECORD(a, b) ((a).id == (b).id && (a).tag == (b).tag && (a).weight == (b).weight)

TEST(an_ordered_map_sorts_numbers_by_value)
{
    CHECK_ORDER(sorted_reals, SAME_NUMBER, -INFINITY, -2, -1e-300, -0.0, 1e-300, 3, INFINITY, -NAN);
    CHECK_ORDER(sorted_floats, SAME_NUMBER, -INFINITY, -2, -0.1F, 0, 0.1F, 3, INFINITY, NAN);
    CHECK_ORDER(sorted_colours, SAME_NUMBER, RED, GREEN, BLUE);
    CHECK_ORDER(sorted_records, SAME_RECORD, {.id = 1, .tag = -5, .weight = 7},
                {.id = 1, .tag = 5, .weight = -1}, {.id = 1, .tag = 5, .weight = 1},
                {.id = 256, .tag = -9});
}

TEST(sorted_keys_are_stored_as_the_encoders_make_them)
{
    sorted_reals *set;
    uint8_t key[8];
    assert_ok(sorted_reals_create(NULL, &set));
    assert_ok(sorted_reals_add(set, -1.5));
    htrie_encode_double(-1.5, key);
    assert_ok(htrie_ordered_remove(sorted_reals_base(set), key, sizeof key));
    sorted_reals_destroy(set);
}

TEST(slots_lead_back_to_keys_in_their_order)
{
    symbols *map, *clone;
    symbols_entry entry;
    uint64_t dice = 0;
    assert_ok(symbols_create(HTRIE_OPTIONS(.flags = HTRIE_INSERTION_ORDER), &map));
    assert_ok(symbols_reserve(map, 100));
    struct padded *a = symbols_upsert(map, "a", NULL);
    symbols_upsert(map, "b", NULL)->id = 2;
    symbols_upsert(map, "c", NULL)->id = 3;
    assert_string_equal(symbols_key_of(map, a), "a");
    assert_ok(symbols_move_to_end(map, "a"));
    assert_ok(symbols_move_to_front(map, "c"));
    assert_true(symbols_last(map, &entry) && entry.value == a);
    assert_ok(symbols_remove_slot(map, a));
    assert_ok(symbols_compact(map));
    assert_ok(symbols_clone(map, NULL, NULL, &clone));
    symbols_iter it = symbols_iterate_reverse(clone);
    assert_true(symbols_iter_next(&it) && it.value->id == 2);
    assert_true(symbols_random(map, &dice, &entry) && entry.value->id == entry.key[0] - 'a' + 1);
    symbols_destroy(map);
    symbols_destroy(clone);
}

TEST(versions_fork)
{
    scope *outer, *inner;
    assert_ok(scope_create(NULL, &outer));
    assert_ok(scope_set(outer, "x", 1));
    assert_ok(scope_fork(outer, &inner));
    assert_ok(scope_set(inner, "x", 2));
    assert_true(*scope_get(outer, "x") == 1 && *scope_get(inner, "x") == 2);
    scope_destroy(outer);
    scope_destroy(inner);
}

TEST(a_packed_concurrent_map_holds_pointers_and_releases_them)
{
    size_t releases = 0;
    struct padded one = {0}, two = {0}, *old = NULL;
    sessions *map;
    assert_ok(sessions_create(HTRIE_OPTIONS(.release = count_release, .ctx = &releases), &map));
    assert_ok(sessions_set(map, 7, &one));
    assert_ok(sessions_set(map, 7, &one));
    assert_ok(sessions_add(map, 8, NULL));
    assert_true(sessions_get(map, 7) == &one && sessions_get(map, 9) == NULL);
    assert_true(sessions_contains(map, 8) && !sessions_contains(map, 9));
    assert_ptr_equal(htrie_concurrent_get(sessions_base(map), &(uint64_t){7}, 8), &one);
    assert_status(sessions_compare_swap(map, 7, &old, NULL), HTRIE_EXISTS);
    assert_status(sessions_compare_swap(map, 7, NULL, NULL), HTRIE_EINVAL);
    assert_status(sessions_exchange(map, 7, &two, &old), HTRIE_EXISTS);
    assert_ptr_equal(old, &one);
    assert_status(sessions_take(map, 9, &old), HTRIE_NOT_FOUND);
    assert_ptr_equal(old, &one);
    assert_ok(sessions_remove(map, 8));
    sessions_destroy(map);
    assert_int_equal(releases, 2);

    const char *const why = counters_options_check(HTRIE_OPTIONS(.flags = HTRIE_PACKED));
    assert_non_null(strstr(why, "HTRIE_DEFINE_CONCURRENT_PACKED_MAP"));
    assert_non_null(sessions_options_check(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES)));
}

TEST(a_packed_concurrent_map_takes_narrow_keys_and_values)
{
    levels *map;
    assert_ok(levels_create(NULL, &map));
    for (int16_t n = -2000; n <= 2000; n++)
        assert_ok(levels_add(map, (float)n / 2, (int16_t)-n));
    assert_status(levels_add(map, -0.0F, 1), HTRIE_EXISTS);
    int16_t around[3] = {5, 5, 5};
    assert_true(levels_load(map, 1.5F, &around[1]) && !levels_load(map, 0.25F, &around[0]));
    assert_true(around[0] == 5 && around[1] == -3 && around[2] == 5);
    assert_ok(levels_compare_swap(map, 1.5F, &around[1], -3));
    const float padded[2] = {1.5F, 0};
    assert_int_equal((intptr_t)htrie_concurrent_get(levels_base(map), padded, 8), -3);
    assert_non_null(strstr(levels_options_check(HTRIE_OPTIONS(.key_size = 4)), "pads"));
    size_t count = 0;
    const htrie_concurrent_guard guard = levels_enter(map);
    for (levels_iter it = levels_iterate(map); levels_iter_next(&it); count++)
        assert_int_equal((int)(it.key * -2), it.value);
    htrie_concurrent_leave(guard);
    assert_int_equal(count, 4001);
    assert_ok(levels_clear(map));
    assert_int_equal(levels_count(map), 0);
    levels_destroy(map);
}

TEST(concurrent_values_load_and_swap)
{
    counters *map;
    registry *names;
    int count = 0;
    assert_ok(counters_create(NULL, &map));
    assert_ok(counters_add(map, 5, 1));
    assert_true(counters_load(map, 5, &count) && count == 1);
    assert_ok(counters_compare_swap(map, 5, &count, 2));
    assert_int_not_equal(counters_compare_swap(map, 5, &count, 3), HTRIE_OK);
    const htrie_concurrent_guard guard = counters_enter(map);
    counters_iter it = counters_iterate(map);
    assert_true(counters_iter_next(&it) && it.key == 5 && *it.value == 2);
    assert_false(counters_iter_next(&it));
    htrie_concurrent_leave(guard);
    counters_destroy(map);

    assert_ok(registry_create(NULL, &names));
    assert_ok(registry_set(names, "a", 7));
    assert_ok(registry_take(names, "a", &count));
    assert_int_equal(count, 7);
    registry_destroy(names);
}

static void note_release(void *value, void *last)
{
    *(const char **)last = *(const char **)value;
}

TEST(release_gets_the_address_of_a_pointer_value)
{
    const char *last = NULL;
    notes *map;
    assert_ok(notes_create(&(htrie_options){.release = note_release, .ctx = &last}, &map));
    assert_ok(notes_set(map, NULL, "first"));
    assert_ok(notes_set(map, NULL, "second"));
    assert_string_equal(last, "first");
    notes_destroy(map);
    assert_string_equal(last, "second");
}

TEST(set_releases_an_equal_value_and_exchange_does_not)
{
    const char *const text = "text", *last = NULL, *old = NULL;
    notes *map;
    assert_ok(notes_create(HTRIE_OPTIONS(.release = note_release, .ctx = &last), &map));
    assert_ok(notes_set(map, NULL, text));
    assert_status(notes_exchange(map, NULL, text, &old), HTRIE_EXISTS);
    assert_true(old == text && last == NULL);
    assert_ok(notes_set(map, NULL, text));
    assert_ptr_equal(last, text);
    notes_destroy(map);
}

static void count_key(void *key, size_t len, void *count)
{
    assert_int_equal(strlen(key), len);
    ++*(int *)count;
}

static void add_key(void *key, size_t len, void *sum)
{
    assert_int_equal(len, sizeof(uint32_t));
    *(uint32_t *)sum += *(const uint32_t *)key;
}

#define CHECK_KEY_PASSED_BACK(name)                                                                \
    do {                                                                                           \
        int released = 0;                                                                          \
        struct name *map;                                                                          \
        name##_entry entry;                                                                        \
        assert_ok(name##_create(HTRIE_OPTIONS(.release_key = count_key, .ctx = &released), &map)); \
        assert_ok(name##_set(map, "a", 1));                                                        \
        assert_true(name##_find_entry(map, "a", &entry));                                          \
        assert_ok(name##_set(map, entry.key, 2));                                                  \
        name##_destroy(map);                                                                       \
        assert_int_equal(released, 1);                                                             \
    } while (0)

TEST(each_key_that_is_passed_by_value_is_released_once)
{
    uint32_t released = 0;
    scores *map;
    assert_ok(scores_create(HTRIE_OPTIONS(.release_key = add_key, .ctx = &released), &map));
    assert_ok(scores_set(map, 7, 1));
    assert_ok(scores_set(map, 7, 2));
    assert_int_equal(released, 7);
    scores_destroy(map);
    assert_int_equal(released, 14);
}

TEST(a_stored_string_key_that_is_passed_back_is_released_once)
{
    CHECK_KEY_PASSED_BACK(lexicon);
    CHECK_KEY_PASSED_BACK(scope);
    CHECK_KEY_PASSED_BACK(registry);
}

static void expect_refusal(const htrie_options *options, const char *field)
{
    scores *map = (scores *)&map;
    assert_status(scores_create(options, &map), HTRIE_EINVAL);
    assert_null(map);
    assert_memory_equal(scores_options_check(options), field, strlen(field));
}

TEST(options_that_contradict_the_types_are_refused)
{
    expect_refusal(HTRIE_OPTIONS(.key_size = 8), "key_size:");
    expect_refusal(HTRIE_OPTIONS(.value_size = 4), "value_size:");
    expect_refusal(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS), "flags:");
    expect_refusal(HTRIE_OPTIONS(.flags = HTRIE_HASH_INDEX), "flags:");
    assert_non_null(scores_options_check(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES)));
    assert_null(scores_options_check(HTRIE_OPTIONS(.key_size = 4, .value_size = 8)));
    assert_status(scores_create(NULL, NULL), HTRIE_EINVAL);
    assert_status(scores_set(NULL, 1, 1), HTRIE_EINVAL);
    assert_false(scores_iter_next(NULL) || ranks_iter_next(NULL, NULL));

    words *set;
    assert_ok(words_create(NULL, &set));
    assert_status(words_add(set, NULL), HTRIE_EINVAL);
    words_destroy(set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scores_has_the_verbs_of_a_map),
        cmocka_unit_test(longs_has_the_verbs_of_a_map),
        cmocka_unit_test(reals_has_the_verbs_of_a_map),
        cmocka_unit_test(records_has_the_verbs_of_a_map),
        cmocka_unit_test(tallies_has_the_verbs_of_a_map),
        cmocka_unit_test(packed_reals_has_the_verbs_of_a_map),
        cmocka_unit_test(packed_records_has_the_verbs_of_a_map),
        cmocka_unit_test(ranks_has_the_verbs_of_a_map),
        cmocka_unit_test(lexicon_has_the_verbs_of_a_map),
        cmocka_unit_test(history_has_the_verbs_of_a_map),
        cmocka_unit_test(scope_has_the_verbs_of_a_map),
        cmocka_unit_test(every_container_has_sets),
        cmocka_unit_test(padding_is_no_part_of_a_key),
        cmocka_unit_test(a_struct_may_be_taken_whole_where_the_compiler_knows_its_padding),
        cmocka_unit_test(there_is_one_zero_and_one_nan),
        cmocka_unit_test(an_ordered_map_sorts_numbers_by_value),
        cmocka_unit_test(sorted_keys_are_stored_as_the_encoders_make_them),
        cmocka_unit_test(slots_lead_back_to_keys_in_their_order),
        cmocka_unit_test(versions_fork),
        cmocka_unit_test(a_packed_concurrent_map_holds_pointers_and_releases_them),
        cmocka_unit_test(a_packed_concurrent_map_takes_narrow_keys_and_values),
        cmocka_unit_test(concurrent_values_load_and_swap),
        cmocka_unit_test(release_gets_the_address_of_a_pointer_value),
        cmocka_unit_test(set_releases_an_equal_value_and_exchange_does_not),
        cmocka_unit_test(each_key_that_is_passed_by_value_is_released_once),
        cmocka_unit_test(a_stored_string_key_that_is_passed_back_is_released_once),
        cmocka_unit_test(options_that_contradict_the_types_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
