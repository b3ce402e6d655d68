/* The verbs that only htrie has: batches, merge and the typed helpers. */
#include "support/hashes.h"
#include "support/suite.h"

TEST(a_bad_key_in_a_batch_affects_no_other)
{
    htrie *map;
    assert_ok(htrie_create(NULL, &map));
    const void *keys[] = {"a", NULL, NULL, number(1), "b"};
    const size_t lens[] = {1, 0, 3, SIZE_MAX, 1};
    void *out[5];
    size_t done;
    assert_status(htrie_upsert_many(map, 5, keys, lens, NULL, &done), HTRIE_EINVAL);
    assert_int_equal(done, 2);
    assert_ok(htrie_set(map, "b", 1, number(2)));
    assert_int_equal(htrie_get_many(map, 5, keys, lens, out), 3);
    assert_ptr_equal(out[4], number(2));
    assert_int_equal(htrie_get_many(map, 2, keys + 3, lens + 3, out), 1);
    assert_int_equal(htrie_get_many(map, 5, keys, NULL, out), 0);
    assert_null(out[4]);
    assert_status(htrie_upsert_many(NULL, 5, keys, lens, out, NULL), HTRIE_EINVAL);
    assert_ok(htrie_upsert_many(map, 0, NULL, NULL, NULL, NULL));
    htrie_destroy(map);
}

static bool try_slot_calls(const void *key, size_t len, void *value, void *map)
{
    assert_status(htrie_extract(map, key, len, NULL, NULL, NULL), HTRIE_EBUSY);
    assert_status(htrie_rekey_slot(map, value, key), HTRIE_EBUSY);
    assert_ptr_equal(htrie_next_slot(map, NULL), value);
    return false;
}

TEST(the_slot_calls_refuse_bad_arguments)
{
    htrie *map;
    assert_ok(htrie_create(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS, .value_size = 4), &map));
    void *slot = htrie_upsert_str(map, "key", NULL);
    assert_status(htrie_extract(NULL, "key", 3, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_status(htrie_extract(map, NULL, 3, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_status(htrie_rekey_slot(NULL, slot, "key"), HTRIE_EINVAL);
    assert_status(htrie_rekey_slot(map, NULL, "key"), HTRIE_EINVAL);
    assert_status(htrie_rekey_slot(map, slot, NULL), HTRIE_EINVAL);
    assert_null(htrie_next_slot(NULL, slot));
    htrie_iter none = htrie_iterate_from(NULL, "key", 3), bad = htrie_iterate_from(map, NULL, 3);
    assert_false(htrie_iter_next(&none) || htrie_iter_next(&bad));
    assert_status(htrie_remove_if(map, try_slot_calls, map, NULL), HTRIE_NOT_FOUND);
    htrie_destroy(map);
}

static void count_slots(void *value, void *ctx)
{
    (void)value;
    const htrie *map = *(htrie **)ctx;
    size_t count = 0;
    for (void *slot = NULL; (slot = htrie_next_slot(map, slot)) != NULL;)
        count++;
    assert_int_equal(count, htrie_count(map));
}

TEST(a_release_callback_finds_only_the_slots_that_are_left)
{
    htrie *map;
    assert_ok(htrie_create(HTRIE_OPTIONS(.release = count_slots, .ctx = &map), &map));
    for (size_t n = 0; n < 100; n++)
        assert_ok(htrie_set(map, NTH(n), NULL));
    for (void *slot = htrie_next_slot(map, NULL), *next; slot != NULL; slot = next) {
        next = htrie_next_slot(map, slot);
        assert_ok(htrie_remove_slot(map, slot));
    }
    assert_int_equal(htrie_count(map), 0);
    htrie_destroy(map);
}

static htrie *range_map(const htrie_options *options, size_t from, size_t to)
{
    htrie *map;
    assert_ok(htrie_create(options, &map));
    for (size_t n = from; n < to; n++)
        assert_ok(htrie_set_str(map, nth_key(n), number(n + 1)));
    return map;
}

struct copying {
    htrie *maps[2];
    size_t left;
};

static bool copy_some(void *slot, void *ctx)
{
    (void)slot;
    struct copying *copying = ctx;
    assert_status(htrie_clear(copying->maps[0]), HTRIE_EBUSY);
    assert_status(htrie_remove_str(copying->maps[1], "key5"), HTRIE_EBUSY);
    assert_status(htrie_merge(copying->maps[0], copying->maps[1], NULL, copy_some, ctx),
                  HTRIE_EBUSY);
    return copying->left-- != 0;
}

TEST(merge_never_makes_two_owners_of_a_value)
{
    size_t releases = 0;
    const htrie_options owning = {.release = count_release, .ctx = &releases};
    htrie *map = range_map(&owning, 0, 10), *other = range_map(&owning, 5, 30);
    assert_status(htrie_merge(map, other, NULL, NULL, NULL), HTRIE_EINVAL);
    htrie *lender = range_map(NULL, 5, 30);
    assert_status(htrie_merge(map, lender, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_ok(htrie_merge(lender, map, NULL, NULL, NULL));
    htrie_destroy(lender);
    assert_status(htrie_merge(map, map, NULL, copy_some, NULL), HTRIE_EINVAL);
    struct copying copying = {{map, other}, 7};
    assert_status(htrie_merge(map, other, NULL, copy_some, &copying), HTRIE_ENOMEM);
    assert_int_equal(releases, 7);
    assert_int_equal(htrie_count(map), 10);
    copying.left = 20;
    assert_ok(htrie_merge(map, other, NULL, copy_some, &copying));
    assert_int_equal(copying.left, 0);
    htrie_destroy(map);
    htrie_destroy(other);
    assert_int_equal(releases, 7 + 30 + 25);
}

static void note_key(const void *key, size_t len, void *slot, void *theirs, void *ctx)
{
    (void)slot, (void)theirs;
    memcpy(ctx, key, len);
}

TEST(a_conflict_is_shown_the_key_that_stays)
{
    const htrie_options nocase = {.hash = htrie_hash_ascii_nocase,
                                  .equal = htrie_equal_ascii_nocase};
    htrie *map = range_map(&nocase, 0, 0), *other = range_map(&nocase, 0, 0);
    char shown[4] = "";
    assert_ok(htrie_set_str(map, "Key", NULL));
    assert_ok(htrie_set_str(other, "KEY", NULL));
    assert_ok(htrie_merge(map, other, note_key, NULL, shown));
    assert_string_equal(shown, "Key");
    htrie_destroy(map);
    htrie_destroy(other);
}

TEST(merge_refuses_what_does_not_fit)
{
    htrie *words = range_map(NULL, 0, 20), *fixed = range_map(HTRIE_OPTIONS(.key_size = 4), 0, 0);
    htrie *set = range_map(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES), 0, 0);
    assert_status(htrie_merge(set, words, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_status(htrie_merge(fixed, words, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_int_equal(htrie_count(fixed), 0);
    assert_ok(htrie_merge(words, fixed, NULL, NULL, NULL));
    htrie_destroy(words);
    htrie_destroy(fixed);
    htrie_destroy(set);
}

TEST(string_helpers)
{
    htrie *map = range_map(NULL, 0, 0);
    void *value;
    assert_ok(htrie_add_str(map, "one", number(1)));
    assert_status(htrie_add_str(map, "one", number(2)), HTRIE_EXISTS);
    assert_ptr_equal(*(void **)htrie_upsert_str(map, "one", NULL), number(1));
    assert_true(htrie_find_str(map, "one", &value) && value == htrie_get(map, "one", 3));
    assert_ok(htrie_set_str(map, "", number(3)));
    assert_null(htrie_get_str(map, NULL));
    assert_status(htrie_set_str(map, NULL, NULL), HTRIE_EINVAL);
    assert_ok(htrie_take_str(map, "", &value));
    assert_ptr_equal(value, number(3));
    assert_ok(htrie_remove_str(map, "one"));
    assert_int_equal(htrie_count(map), 0);
    htrie_destroy(map);
}

TEST(integer_helpers)
{
    htrie *map = range_map(HTRIE_OPTIONS(.key_size = 8), 0, 0);
    void *value;
    for (uint64_t n = 0; n < 5000; n++)
        assert_ok(htrie_set_u64(map, n << 40, number((uintptr_t)n)));
    for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it);)
        assert_true(*(const uint64_t *)it.key >> 40 == (uintptr_t)it.value);
    assert_status(htrie_add_u64(map, 0, NULL), HTRIE_EXISTS);
    assert_ptr_equal(*(void **)htrie_upsert_u64(map, UINT64_C(7) << 40, NULL), number(7));
    assert_ptr_equal(htrie_get_u64(map, UINT64_C(8) << 40), number(8));
    assert_false(htrie_find_u64(map, 1, &value));
    assert_ok(htrie_take_u64(map, UINT64_C(9) << 40, &value));
    assert_ptr_equal(value, number(9));
    assert_ok(htrie_remove_u64(map, 0));
    assert_int_equal(htrie_count(map), 4998);
    htrie_destroy(map);

    map = range_map(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS), 0, 0);
    assert_status(htrie_set_u64(map, 1, NULL), HTRIE_EINVAL);
    htrie_destroy(map);
}

static bool try_each_change(const void *key, size_t len, void *value, void *map)
{
    htrie_status status;
    (void)value;
    assert_status(len == 4 ? htrie_set_u32(map, 1, map) : htrie_set_u64(map, 1, map), HTRIE_EBUSY);
    assert_status(len == 4 ? htrie_remove_u32(map, 1) : htrie_remove_u64(map, 1), HTRIE_EBUSY);
    assert_status(len == 4 ? htrie_take_u32(map, 1, NULL) : htrie_take_u64(map, 1, NULL),
                  HTRIE_EBUSY);
    assert_null(len == 4 ? htrie_upsert_u32(map, 1, &status) : htrie_upsert_u64(map, 1, &status));
    assert_status(status, HTRIE_EBUSY);
    assert_status(htrie_add(map, key, len, map), HTRIE_EBUSY);
    assert_status(htrie_remove(map, key, len), HTRIE_EBUSY);
    assert_null(htrie_upsert(map, key, len, NULL));
    return true;
}

TEST(a_callback_cannot_change_a_map_of_integers)
{
    for (unsigned way = 0; way < 4; way++) {
        const size_t size = way < 2 ? 4 : 8;
        htrie *map;
        assert_ok(htrie_create(HTRIE_OPTIONS(.flags = way % 2 ? HTRIE_PACKED : 0, .key_size = size),
                               &map));
        assert_ok(size == 4 ? htrie_set_u32(map, 1, NULL) : htrie_set_u64(map, 1, NULL));
        assert_ok(htrie_remove_if(map, try_each_change, map, NULL));
        htrie_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_key_in_a_batch_affects_no_other),
        cmocka_unit_test(the_slot_calls_refuse_bad_arguments),
        cmocka_unit_test(a_release_callback_finds_only_the_slots_that_are_left),
        cmocka_unit_test(merge_never_makes_two_owners_of_a_value),
        cmocka_unit_test(a_conflict_is_shown_the_key_that_stays),
        cmocka_unit_test(merge_refuses_what_does_not_fit),
        cmocka_unit_test(string_helpers),
        cmocka_unit_test(integer_helpers),
        cmocka_unit_test(a_callback_cannot_change_a_map_of_integers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
