/* The verbs that only htrie_concurrent has, on one thread. */
#include "concurrent/map.h"
#include "support/heap.h"
#include "support/suite.h"

static htrie_concurrent *make(const htrie_options *options)
{
    htrie_concurrent *map;
    assert_ok(htrie_concurrent_create(options, &map));
    return map;
}

TEST(pointers_are_compared_and_swapped)
{
    for (uint32_t flags = 0; flags <= HTRIE_BORROW_KEYS; flags++) {
        size_t releases = 0;
        htrie_concurrent *map =
            make(HTRIE_OPTIONS(.flags = flags, .release = count_release, .ctx = &releases));
        void *value;
        assert_status(htrie_concurrent_compare_swap(map, "k", 1, NULL, number(1)), HTRIE_NOT_FOUND);
        assert_ok(htrie_concurrent_get_or_add(map, "k", 1, number(1), &value));
        assert_ptr_equal(value, number(1));
        assert_status(htrie_concurrent_get_or_add(map, "k", 1, number(2), &value), HTRIE_EXISTS);
        assert_ptr_equal(value, number(1));
        assert_status(htrie_concurrent_compare_swap(map, "k", 1, number(2), number(3)),
                      HTRIE_EXISTS);
        assert_ok(htrie_concurrent_compare_swap(map, "k", 1, number(1), number(1)));
        assert_ok(htrie_concurrent_compare_swap(map, "k", 1, number(1), number(3)));
        assert_true(htrie_concurrent_load(map, "k", 1, &value) && value == number(3));
        assert_status(htrie_concurrent_compare_remove(map, "k", 1, number(1)), HTRIE_EXISTS);
        assert_ok(htrie_concurrent_compare_remove(map, "k", 1, number(3)));
        assert_false(htrie_concurrent_load(map, "k", 1, &value));
        assert_ptr_equal(value, number(3));
        htrie_concurrent_destroy(map);
        assert_int_equal(releases, 2);
    }
}

TEST(inline_values_are_compared_by_their_bytes)
{
    htrie_concurrent *map = make(HTRIE_OPTIONS(.value_size = 4));
    char value[4];
    assert_ok(htrie_concurrent_set(map, "k", 1, "one"));
    assert_status(htrie_concurrent_compare_swap(map, "k", 1, NULL, "two"), HTRIE_EINVAL);
    assert_status(htrie_concurrent_compare_swap(map, "k", 1, "onE", "two"), HTRIE_EXISTS);
    assert_ok(htrie_concurrent_compare_swap(map, "k", 1, (char[]){"one"}, "two"));
    assert_true(htrie_concurrent_load(map, "k", 1, value));
    assert_string_equal(value, "two");
    assert_ok(htrie_concurrent_compare_remove(map, "k", 1, value));
    assert_status(htrie_concurrent_fetch_add(map, "k", 1, 1, NULL), HTRIE_EINVAL);
    htrie_concurrent_destroy(map);

    map = make(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES));
    assert_status(htrie_concurrent_compare_remove(map, "k", 1, NULL), HTRIE_EINVAL);
    assert_status(htrie_concurrent_fetch_add(map, "k", 1, 1, NULL), HTRIE_EINVAL);
    assert_status(htrie_concurrent_fetch_add(NULL, "k", 1, 1, NULL), HTRIE_EINVAL);
    htrie_concurrent_destroy(map);
}

TEST(counters_start_at_zero_and_wrap)
{
    const htrie_options ways[] = {{.flags = 0}, {.flags = HTRIE_BORROW_KEYS}, {.value_size = 8}};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        const size_t bytes = ways[i].value_size != 0 ? ways[i].value_size : sizeof(void *);
        const int64_t top = INT64_MAX >> (64 - 8 * bytes);
        htrie_concurrent *map = make(&ways[i]);
        int64_t previous = 9;
        assert_ok(htrie_concurrent_fetch_add(map, "k", 1, -5, &previous));
        assert_true(previous == 0);
        assert_status(htrie_concurrent_fetch_add(map, "k", 1, top, &previous), HTRIE_EXISTS);
        assert_true(previous == -5);
        assert_status(htrie_concurrent_fetch_add(map, "k", 1, 6, NULL), HTRIE_EXISTS);
        assert_status(htrie_concurrent_fetch_add(map, "k", 1, 0, &previous), HTRIE_EXISTS);
        assert_true(previous == -top - 1);
        htrie_concurrent_destroy(map);
    }
}

TEST(the_secret_that_marks_a_removal_cannot_be_stored)
{
    htrie_concurrent *map = make(NULL);
    map->dead = 78;
    assert_status(htrie_concurrent_set(map, "k", 1, number(79)), HTRIE_EINVAL);
    assert_ok(htrie_concurrent_set(map, "k", 1, number(77)));
    assert_status(htrie_concurrent_fetch_add(map, "k", 1, 1, NULL), HTRIE_EINVAL);
    assert_ptr_equal(htrie_concurrent_get(map, "k", 1), number(77));
    htrie_concurrent_destroy(map);
}

TEST(a_key_that_comes_and_goes_takes_no_new_memory)
{
    htrie_concurrent *map = make(NULL);
    assert_ok(htrie_concurrent_set(map, "stays", 5, NULL));
    assert_ok(htrie_concurrent_set(map, "k", 1, NULL));
    const link_t leaf = map->root;
    for (size_t n = 1; n < 100; n++) {
        assert_ok(htrie_concurrent_remove(map, "k", 1));
        assert_ok(htrie_concurrent_add(map, "k", 1, number(n)));
        assert_true(map->root == leaf && htrie_concurrent_get(map, "k", 1) == number(n));
    }
    htrie_concurrent_destroy(map);
}

TEST(a_guard_holds_back_only_what_came_after_it)
{
    size_t releases = 0;
    htrie_concurrent *map = make(HTRIE_OPTIONS(.release = count_release, .ctx = &releases));
    const htrie_concurrent_guard first = htrie_concurrent_enter(map);
    for (size_t n = 0; n <= 5000; n++)
        assert_ok(htrie_concurrent_set(map, "k", 1, number(n)));
    const htrie_concurrent_guard nested = htrie_concurrent_enter(map);
    htrie_concurrent_leave(first);
    htrie_concurrent_collect(map);
    assert_int_equal(releases, 0);
    htrie_concurrent_leave(nested);

    const htrie_concurrent_guard later = htrie_concurrent_enter(map);
    assert_ok(htrie_concurrent_remove(map, "k", 1));
    htrie_concurrent_collect(map);
    assert_int_equal(releases, 5000);
    htrie_concurrent_leave(later);
    htrie_concurrent_destroy(map);
    assert_int_equal(releases, 5001);
    htrie_concurrent_leave(htrie_concurrent_enter(NULL));
    htrie_concurrent_collect(NULL);
}

TEST(writers_release_without_being_asked)
{
    size_t releases = 0;
    htrie_concurrent *map = make(HTRIE_OPTIONS(.release = count_release, .ctx = &releases));
    for (size_t n = 0; n < 10000; n++) {
        assert_ok(htrie_concurrent_set(map, "k", 1, number(n)));
        assert_in_range(n - releases, 0, 8);
    }
    htrie_concurrent_destroy(map);
}

TEST(adding_to_a_counter_keeps_its_borrowed_key)
{
    htrie_concurrent *map = make(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS));
    char scratch[] = "k";
    assert_ok(htrie_concurrent_fetch_add(map, "k", 1, 1, NULL));
    assert_status(htrie_concurrent_fetch_add(map, scratch, 1, 1, NULL), HTRIE_EXISTS);
    scratch[0] = 'x';
    assert_ptr_equal(htrie_concurrent_get(map, "k", 1), number(2));
    htrie_concurrent_destroy(map);
}

TEST(no_write_pays_for_a_whole_backlog)
{
    size_t releases = 0;
    htrie_concurrent *map = make(HTRIE_OPTIONS(.release = count_release, .ctx = &releases));
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    size_t sets = 0;
    while (sets < 100000)
        assert_ok(htrie_concurrent_set(map, "k", 1, number(++sets)));
    htrie_concurrent_leave(guard);
    for (size_t before = 0; sets < 200000; before = releases) {
        assert_ok(htrie_concurrent_set(map, "k", 1, number(++sets)));
        assert_in_range(releases - before, 0, 5000);
    }
    assert_in_range(sets - releases, 1, 1024);
    htrie_concurrent_destroy(map);
}

struct cascade {
    htrie_concurrent *map;
    size_t depth, deepest;
};

static void remove_dependent(void *value, void *ctx)
{
    struct cascade *cascade = ctx;
    const uint64_t next = (uintptr_t)value + 1000;
    if (++cascade->depth > cascade->deepest)
        cascade->deepest = cascade->depth;
    htrie_concurrent_remove(cascade->map, &next, sizeof next);
    htrie_concurrent_collect(cascade->map);
    cascade->depth--;
}

TEST(a_release_that_removes_more_does_not_nest)
{
    struct cascade cascade = {0};
    cascade.map = make(HTRIE_OPTIONS(.release = remove_dependent, .ctx = &cascade));
    for (uint64_t n = 0; n < 30000; n++)
        assert_ok(htrie_concurrent_set(cascade.map, &n, sizeof n, number((uintptr_t)n)));
    for (uint64_t n = 0; n < 1000; n++)
        assert_ok(htrie_concurrent_remove(cascade.map, &n, sizeof n));
    for (int round = 0; round < 60; round++)
        htrie_concurrent_collect(cascade.map);
    assert_true(htrie_concurrent_count(cascade.map) == 0 && cascade.deepest == 1);
    htrie_concurrent_destroy(cascade.map);
}

struct fan_out {
    htrie_concurrent *map;
    size_t sets, releases;
};

static void set_many_more(void *value, void *ctx)
{
    struct fan_out *fan = ctx;
    fan->releases++;
    for (uint8_t key = 0; (uintptr_t)value % 2 != 0 && key < 64; key++)
        fan->sets += htrie_concurrent_set(fan->map, &key, 1, number(2 * fan->sets)) == HTRIE_OK;
}

TEST(what_a_release_drops_is_reclaimed_as_fast)
{
    struct fan_out fan = {0};
    fan.map = make(HTRIE_OPTIONS(.release = set_many_more, .ctx = &fan));
    for (size_t n = 0; n < 10000; n++, fan.sets++)
        assert_ok(htrie_concurrent_set(fan.map, "job", 3, number(2 * n + 1)));
    assert_in_range(fan.sets - fan.releases, 1, fan.sets / 5);
    htrie_concurrent_destroy(fan.map);
}

TEST(a_map_that_filled_its_buffer_can_be_emptied_and_used_again)
{
    static uint8_t buffer[3000000];
    for (size_t size = 40000; size <= sizeof buffer; size = size * 8 / 5) {
        for (size_t value_size = 0; value_size <= 8; value_size += 8) {
            htrie_arena *arena;
            assert_ok(htrie_arena_create_in(buffer, size, &arena));
            htrie_concurrent *map =
                make(HTRIE_OPTIONS(.allocator = htrie_arena_allocator(arena),
                                   .value_size = value_size, .seed = (uint8_t[16]){0}));
            size_t count = 0;
            while (htrie_concurrent_set(map, NTH(count), buffer) == HTRIE_OK)
                count++;
            for (size_t n = 0; n < count; n++)
                assert_ok(htrie_concurrent_remove(map, NTH(n)));
            /* At about one size in a hundred, the last few do not fit again. */
            for (size_t n = 0; n < count - count / 40; n++)
                assert_ok(htrie_concurrent_set(map, NTH(n), buffer));
        }
    }
}

TEST(a_lookup_writes_only_to_its_own_record)
{
    static htrie_concurrent before;
    struct heap heap;
    heap_init(&heap, false);
    htrie_concurrent *map = make(HTRIE_OPTIONS(.allocator = &heap.allocator));
    assert_ok(htrie_concurrent_set(map, "k", 1, number(1)));
    htrie_concurrent_collect(map);
    memcpy(&before, map, sizeof before);
    const size_t calls = heap.calls;
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    assert_non_null(htrie_concurrent_get(map, "k", 1));
    size_t changed = 0;
    for (size_t at = 0; at < sizeof before; at++) {
        const bool differs = ((char *)&before)[at] != ((char *)map)[at];
        assert_true(!differs || (uintptr_t)map + at - guard.opaque[0] < sizeof(uint64_t));
        changed += differs;
    }
    assert_true(changed != 0 && heap.calls == calls && guard.opaque[1] % 2 == 0);
    htrie_concurrent_leave(guard);
    htrie_concurrent_destroy(map);
    heap_finish(&heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pointers_are_compared_and_swapped),
        cmocka_unit_test(inline_values_are_compared_by_their_bytes),
        cmocka_unit_test(counters_start_at_zero_and_wrap),
        cmocka_unit_test(the_secret_that_marks_a_removal_cannot_be_stored),
        cmocka_unit_test(a_key_that_comes_and_goes_takes_no_new_memory),
        cmocka_unit_test(a_guard_holds_back_only_what_came_after_it),
        cmocka_unit_test(writers_release_without_being_asked),
        cmocka_unit_test(adding_to_a_counter_keeps_its_borrowed_key),
        cmocka_unit_test(no_write_pays_for_a_whole_backlog),
        cmocka_unit_test(a_release_that_removes_more_does_not_nest),
        cmocka_unit_test(what_a_release_drops_is_reclaimed_as_fast),
        cmocka_unit_test(a_map_that_filled_its_buffer_can_be_emptied_and_used_again),
        cmocka_unit_test(a_lookup_writes_only_to_its_own_record),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
