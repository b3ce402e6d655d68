/* The verbs that hand keys and values back or drop many at once, and who releases what. */
#include <htrie/concurrent.h>

#include "support/hashes.h"
#include "support/suite.h"

struct drops {
    size_t values, keys;
    const void *last_key;
};

static void drop_value(void *value, void *ctx)
{
    (void)value;
    ((struct drops *)ctx)->values++;
}

static void drop_key(void *key, size_t len, void *ctx)
{
    (void)len;
    ((struct drops *)ctx)->keys++;
    ((struct drops *)ctx)->last_key = key;
}

static htrie_concurrent *make(const htrie_options *options)
{
    htrie_concurrent *map;
    assert_null(htrie_concurrent_options_check(options));
    assert_ok(htrie_concurrent_create(options, &map));
    return map;
}

static void fill(htrie_concurrent *map, size_t count)
{
    for (size_t n = 0; n < count; n++)
        assert_ok(htrie_concurrent_set(map, NTH(n), number(n + 1)));
}

TEST(take_and_exchange_hand_the_value_back)
{
    for (uint32_t flags = 0; flags <= HTRIE_BORROW_KEYS; flags++) {
        struct drops drops = {0};
        htrie_concurrent *map =
            make(HTRIE_OPTIONS(.flags = flags, .release = drop_value, .ctx = &drops));
        void *old = number(9);
        assert_status(htrie_concurrent_take(map, "k", 1, &old), HTRIE_NOT_FOUND);
        assert_ok(htrie_concurrent_exchange(map, "k", 1, number(1), &old));
        assert_ptr_equal(old, number(9));
        assert_status(htrie_concurrent_exchange(map, "k", 1, number(2), &old), HTRIE_EXISTS);
        assert_ptr_equal(old, number(1));
        assert_status(htrie_concurrent_exchange(map, "k", 1, number(3), NULL), HTRIE_EXISTS);
        assert_ok(htrie_concurrent_take(map, "k", 1, &old));
        assert_true(old == number(3) && htrie_concurrent_count(map) == 0);
        htrie_concurrent_destroy(map);
        assert_int_equal(drops.values, 0);
    }
}

TEST(an_inline_value_may_be_exchanged_in_one_buffer)
{
    htrie_concurrent *map = make(HTRIE_OPTIONS(.value_size = 4));
    char value[4] = "two";
    assert_ok(htrie_concurrent_set(map, "k", 1, "one"));
    assert_status(htrie_concurrent_exchange(map, "k", 1, NULL, value), HTRIE_EINVAL);
    assert_status(htrie_concurrent_exchange(map, "k", 1, value, value), HTRIE_EXISTS);
    assert_string_equal(value, "one");
    assert_ok(htrie_concurrent_take(map, "k", 1, value));
    assert_string_equal(value, "two");
    htrie_concurrent_destroy(map);
}

TEST(a_duplicate_of_a_copied_key_is_released_at_once)
{
    static const char mine[] = "k";
    struct drops drops = {0};
    htrie_concurrent *map = make(HTRIE_OPTIONS(.release_key = drop_key, .ctx = &drops));
    assert_ok(htrie_concurrent_set(map, mine, 1, number(1)));
    assert_ok(htrie_concurrent_compare_swap(map, mine, 1, number(1), number(2)));
    assert_int_equal(drops.keys, 0);
    assert_ok(htrie_concurrent_set(map, mine, 1, number(3)));
    assert_ok(htrie_concurrent_set(map, mine, 1, number(3)));
    assert_status(htrie_concurrent_add(map, mine, 1, NULL), HTRIE_EXISTS);
    assert_status(htrie_concurrent_exchange(map, mine, 1, NULL, NULL), HTRIE_EXISTS);
    assert_status(htrie_concurrent_fetch_add(map, mine, 1, 1, NULL), HTRIE_EXISTS);
    assert_true(drops.keys == 5 && drops.last_key == mine);

    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    htrie_entry entry;
    assert_true(htrie_concurrent_find_entry(map, mine, 1, &entry) && entry.value == number(1));
    assert_ok(htrie_concurrent_set(map, entry.key, entry.len, NULL));
    assert_ok(htrie_concurrent_take(map, mine, 1, NULL));
    htrie_concurrent_collect(map);
    assert_int_equal(drops.keys, 5);
    htrie_concurrent_leave(guard);
    htrie_concurrent_collect(map);
    assert_true(drops.keys == 6 && drops.last_key != mine);
    assert_true(!htrie_concurrent_find_entry(map, mine, 1, &entry) && entry.key == NULL);
    htrie_concurrent_destroy(map);
    assert_int_equal(drops.keys, 6);
}

TEST(only_set_and_exchange_adopt_an_owned_borrowed_key)
{
    static const char keys[3][2] = {"k", "k", "k"};
    struct drops drops = {0};
    htrie_concurrent *map =
        make(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS, .release_key = drop_key, .ctx = &drops));
    assert_ok(htrie_concurrent_set(map, keys[0], 1, number(1)));
    assert_ok(htrie_concurrent_set(map, keys[0], 1, number(2)));
    assert_ok(htrie_concurrent_compare_swap(map, keys[1], 1, number(2), number(3)));
    htrie_concurrent_collect(map);
    assert_int_equal(drops.keys, 0);
    assert_ok(htrie_concurrent_set(map, keys[1], 1, number(3)));
    htrie_concurrent_collect(map);
    assert_true(drops.keys == 1 && drops.last_key == keys[0]);
    assert_status(htrie_concurrent_add(map, keys[2], 1, NULL), HTRIE_EXISTS);
    assert_true(drops.keys == 2 && drops.last_key == keys[2]);
    htrie_concurrent_destroy(map);
    assert_true(drops.keys == 3 && drops.last_key == keys[1]);
}

static bool is_odd(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len, (void)ctx;
    return (uintptr_t)value % 2 != 0;
}

static bool replace_and_pass(const void *key, size_t len, void *value, void *map)
{
    return htrie_concurrent_compare_swap(map, key, len, value, (char *)value + 2) == HTRIE_OK;
}

TEST(remove_if_and_clear_release_what_they_remove)
{
    for (int owned = 0; owned < 2; owned++) {
        struct drops drops = {0};
        htrie_concurrent *map =
            make(HTRIE_OPTIONS(.release = drop_value, .release_key = owned ? drop_key : NULL,
                               .ctx = &drops));
        size_t removed = 1;
        fill(map, 5000);
        assert_status(htrie_concurrent_remove_if(map, NULL, NULL, &removed), HTRIE_EINVAL);
        assert_ok(htrie_concurrent_remove_if(map, is_odd, NULL, &removed));
        assert_true(removed == 2500 && drops.values == 2500);
        assert_status(htrie_concurrent_remove_if(map, replace_and_pass, map, &removed),
                      HTRIE_NOT_FOUND);
        assert_true(removed == 0 && htrie_concurrent_count(map) == 2500);
        assert_ok(htrie_concurrent_clear(map));
        assert_true(htrie_concurrent_count(map) == 0 && drops.values == 7500);
        assert_int_equal(drops.keys, owned ? 5000 : 0);
        htrie_concurrent_destroy(map);
    }
    assert_status(htrie_concurrent_clear(NULL), HTRIE_EINVAL);
}

TEST(an_iterator_sees_each_entry_once_while_the_loop_changes_the_map)
{
    enum { KEYS = 4000 };
    uint8_t seen[KEYS + 1] = {0};
    htrie_concurrent *map = make(NULL);
    fill(map, KEYS);
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    htrie_concurrent_iter it = htrie_concurrent_iterate(map);
    while (htrie_concurrent_iter_next(&it)) {
        const size_t n = (uintptr_t)it.value;
        if (n == 0)
            continue;
        assert_int_equal(seen[n]++, 0);
        assert_string_equal(it.key, nth_key(n - 1));
        assert_ok(htrie_concurrent_remove(map, it.key, it.len));
        assert_ok(htrie_concurrent_set(map, NTH(KEYS + n), NULL));
    }
    assert_true(!htrie_concurrent_iter_next(&it) && it.key == NULL);
    htrie_concurrent_leave(guard);
    assert_null(memchr(seen + 1, 0, KEYS));
    it = htrie_concurrent_iterate(NULL);
    assert_false(htrie_concurrent_iter_next(&it) || htrie_concurrent_iter_next(NULL));
    htrie_concurrent_destroy(map);
}

TEST(a_batch_answers_as_single_lookups_do)
{
    enum { KEYS = 3001 };
    static uint64_t numbers[KEYS][2];
    static const void *keys[KEYS];
    static size_t lens[KEYS];
    static void *values[KEYS];
    const htrie_options ways[] = {{.flags = 0},
                                  {.key_size = 8},
                                  {.key_size = 16},
                                  {.value_size = 8},
                                  {.flags = HTRIE_NO_VALUES},
                                  {.hash = hash_last_bit}};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        htrie_concurrent *map = make(&ways[way]);
        for (size_t i = 0; i < KEYS; i++) {
            numbers[i][0] = i * UINT64_C(0x100000001);
            keys[i] = numbers[i];
            lens[i] = ways[way].key_size != 0 ? ways[way].key_size : 4 + i % 13;
            if (i % 3 != 0)
                assert_ok(htrie_concurrent_set(map, keys[i], lens[i], numbers[i]));
            if (i % 3 == 1)
                assert_ok(htrie_concurrent_remove(map, keys[i], lens[i]));
        }
        keys[2] = NULL;
        assert_int_equal(htrie_concurrent_get_many(map, KEYS, keys, lens, values), KEYS / 3 - 1);
        for (size_t i = 0; i < KEYS; i++)
            assert_ptr_equal(values[i], htrie_concurrent_get(map, keys[i], lens[i]));
        assert_int_equal(htrie_concurrent_get_many(map, KEYS, keys, NULL, NULL),
                         ways[way].key_size != 0 ? KEYS / 3 - 1 : 0);
        htrie_concurrent_destroy(map);
    }
    assert_true(htrie_concurrent_get_many(NULL, KEYS, keys, lens, values) == 0 && !values[5]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(take_and_exchange_hand_the_value_back),
        cmocka_unit_test(an_inline_value_may_be_exchanged_in_one_buffer),
        cmocka_unit_test(a_duplicate_of_a_copied_key_is_released_at_once),
        cmocka_unit_test(only_set_and_exchange_adopt_an_owned_borrowed_key),
        cmocka_unit_test(remove_if_and_clear_release_what_they_remove),
        cmocka_unit_test(an_iterator_sees_each_entry_once_while_the_loop_changes_the_map),
        cmocka_unit_test(a_batch_answers_as_single_lookups_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
