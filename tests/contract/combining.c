/* merge, intersect, subtract and equal, for the containers that change in place. */
#include "contract.h"

static void *range_with(htrie_options options, size_t from, size_t to)
{
    void *map = make_with(options);
    fill(map, from, to);
    return map;
}

static void add_values(const void *key, size_t len, void *slot, void *theirs, void *ctx)
{
    (void)ctx;
    assert_int_equal(strlen(key), len);
    *(void **)slot = number((uintptr_t) * (void **)slot + (uintptr_t)theirs);
}

/* Into an empty map too, which taking everything back leaves with no pool at all. */
TEST(merge_is_all_or_nothing)
{
    void *other = range_with((htrie_options){0}, 500, 3000);
    for (size_t had = 0; had <= 1000; had += 1000) {
        htrie_status status = HTRIE_ENOMEM;
        size_t refused = 0;
        while (status != HTRIE_OK) {
            struct heap heap;
            heap_init(&heap, false);
            void *map = range_with((htrie_options){.allocator = &heap.allocator}, 0, had);
            refused += 1 + refused / 16;
            heap.refuse_call = heap.calls + refused;
            heap.refuse_on = true;
            status = subject->merge(map, other, add_values, NULL, NULL);
            assert_true(status == HTRIE_OK || status == HTRIE_ENOMEM);
            const size_t from = had == 0 ? 500 : 0;
            expect_count(map, status == HTRIE_OK ? 3000 - from : had);
            for (size_t n = from; n < (status == HTRIE_OK ? 3000 : had); n++) {
                const bool both = status == HTRIE_OK && n >= 500 && n < had;
                assert_ptr_equal(subject->get(map, NTH(n)), number((n + 1) * (both ? 2 : 1)));
            }
            subject->destroy(map);
            heap_finish(&heap);
        }
        assert_true(refused > 5);
    }
    subject->destroy(other);
}

TEST(intersect_and_subtract_release_what_goes)
{
    size_t releases = 0;
    void *map = range_with((htrie_options){.release = count_release, .ctx = &releases}, 0, 5000);
    void *wanted = range_with((htrie_options){.flags = HTRIE_NO_VALUES}, 1000, 9000);
    void *unwanted = range_with((htrie_options){0}, 4000, 6000);
    assert_ok(subject->intersect(map, wanted));
    assert_ok(subject->subtract(map, unwanted));
    assert_ok(subject->intersect(map, map));
    expect_count(map, 3000);
    expect_range(map, 1000, 4000);
    assert_int_equal(releases, 2000);
    assert_status(subject->intersect(map, NULL), HTRIE_EINVAL);
    assert_status(subject->subtract(NULL, map), HTRIE_EINVAL);
    assert_ok(subject->subtract(map, map));
    expect_count(map, 0);
    assert_int_equal(releases, 5000);
    subject->destroy(map);
    subject->destroy(wanted);
    subject->destroy(unwanted);
}

TEST(equal_sees_any_difference)
{
    void *a = range_with((htrie_options){0}, 0, 100), *b = range_with((htrie_options){0}, 50, 100);
    void *set = range_with((htrie_options){.flags = HTRIE_NO_VALUES}, 0, 100);
    assert_false(subject->equal(a, b) || subject->equal(b, a));
    fill(b, 0, 50);
    assert_true(subject->equal(a, b) && subject->equal(set, set));
    assert_false(subject->equal(a, set) || subject->equal(a, NULL));
    assert_ok(subject->set(b, NTH(7), NULL));
    assert_false(subject->equal(a, b));
    remove_range(b, 7, 8);
    fill(b, 100, 101);
    assert_false(subject->equal(a, b));
    subject->destroy(a);
    subject->destroy(b);
    subject->destroy(set);
}

static bool try_to_change(const void *key, size_t len, void *value, void *map)
{
    assert_status(subject->remove(map, key, len), HTRIE_EBUSY);
    assert_status(subject->compact(map), HTRIE_EBUSY);
    assert_status(subject->pop(map, NULL, NULL, NULL), HTRIE_EBUSY);
    assert_status(subject->subtract(map, map), HTRIE_EBUSY);
    return subject->get(map, key, len) == value;
}

TEST(a_test_may_read_but_not_change)
{
    size_t removed;
    void *map = range_with((htrie_options){0}, 0, 100);
    assert_ok(subject->remove_if(map, try_to_change, map, &removed));
    assert_int_equal(removed, 100);
    subject->destroy(map);
}

/* It points at its own entry, which a copy must not. */
TEST(a_null_borrowed_key_survives_copying)
{
    void *set = MAKE(.flags = HTRIE_BORROW_KEYS | HTRIE_NO_VALUES), *clone;
    assert_ok(subject->add(set, NULL, 0, NULL));
    assert_ok(subject->clone(set, NULL, NULL, &clone));
    assert_ptr_not_equal(subject->get(clone, "", 0), subject->get(set, "", 0));
    assert_ok(subject->compact(clone));
    const void *key = "";
    assert_ok(subject->pop(clone, &key, NULL, NULL));
    assert_null(key);
    subject->destroy(set);
    subject->destroy(clone);
}

int test_combining(void)
{
    const struct CMUnitTest combining[] = {
        cmocka_unit_test(merge_is_all_or_nothing),
        cmocka_unit_test(intersect_and_subtract_release_what_goes),
        cmocka_unit_test(equal_sees_any_difference),
        cmocka_unit_test(a_test_may_read_but_not_change),
        cmocka_unit_test(a_null_borrowed_key_survives_copying),
    };
    return subject->stable ? cmocka_run_group_tests(combining, NULL, NULL) : 0;
}
