/* HTRIE_INSERTION_ORDER: its cost, copies of it, and loops that change the map. */
#include "memory/ref.h"
#include "support/dice.h"
#include "support/suite.h"

enum { KEYS = 3000 };

static htrie *make(uint32_t flags, size_t key_size, uint64_t keys)
{
    htrie *map;
    assert_ok(htrie_create(
        HTRIE_OPTIONS(.flags = flags, .key_size = key_size, .seed = (uint8_t[16]){1}), &map));
    for (uint64_t n = 0; n < keys; n++)
        assert_ok(htrie_set_u64(map, n, number((uintptr_t)n)));
    return map;
}

static uint64_t used_by(htrie *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_stats(map, &stats));
    htrie_destroy(map);
    return stats.bytes_used;
}

TEST(the_order_costs_two_references_an_entry)
{
    for (size_t size = 0; size <= 8; size += 8)
        assert_int_equal(used_by(make(HTRIE_INSERTION_ORDER, size, KEYS)) -
                             used_by(make(HTRIE_INSERTION_ORDER, size, 0)),
                         used_by(make(0, size, KEYS)) - used_by(make(0, size, 0)) +
                             KEYS * 2 * sizeof(ref_t));
}

static int expect_descending(const void *key, size_t len, void *value, void *next)
{
    (void)key, (void)len;
    assert_int_equal((uintptr_t)value, --*(size_t *)next);
    return 0;
}

TEST(clone_merge_and_compact_keep_the_order)
{
    htrie *map = make(HTRIE_INSERTION_ORDER, 0, KEYS), *clone;
    htrie *merged = make(HTRIE_INSERTION_ORDER, 0, 10);
    assert_ok(htrie_set_u64(map, 5, number(5)));
    assert_ok(htrie_clone(map, NULL, NULL, &clone));
    assert_ok(htrie_merge(merged, map, NULL, NULL, NULL));
    assert_ok(htrie_compact(map));
    htrie *const all[] = {map, clone, merged};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        size_t next = KEYS;
        assert_int_equal(htrie_walk_reverse(all[i], expect_descending, &next), 0);
        assert_int_equal(next, 0);
        htrie_destroy(all[i]);
    }
}

/* A map of this size looks ahead at each pop. */
TEST(a_large_cache_pops_in_order)
{
    enum { MANY = 40000 };
    for (size_t size = 0; size <= 8; size += 8) {
        htrie *map = make(HTRIE_INSERTION_ORDER, size, MANY);
        for (uintptr_t n = 0; n < 2 * MANY; n++) {
            void *value;
            assert_ok(htrie_pop(map, NULL, NULL, &value));
            assert_ptr_equal(value, number(n));
            if (n < MANY)
                assert_ok(htrie_set_u64(map, MANY + n, number(MANY + n)));
        }
        assert_int_equal(htrie_count(map), 0);
        htrie_destroy(map);
    }
}

/* Each step removes, moves or renews up to `most` entries, most of them just ahead of the loop. */
static void loop_with_changes(bool reverse, size_t most)
{
    struct dice dice = {.state = most};
    htrie *map = make(HTRIE_INSERTION_ORDER, 8, KEYS);
    uint8_t visits[KEYS] = {0}, touched[KEYS] = {0};
    size_t last = 0, steps = 0;
    htrie_iter it = reverse ? htrie_iterate_reverse(map) : htrie_iterate(map);
    for (; htrie_iter_next(&it); steps++) {
        const size_t n = (uintptr_t)it.value, rank = reverse ? KEYS - 1 - n : n;
        assert_true(most > 4 || (!touched[n] && (steps == 0 || rank > last)));
        assert_in_range(steps, 0, 10 * KEYS);
        visits[n] = 1;
        last = rank;
        for (size_t i = roll(&dice, most + 1); i != 0; i--) {
            const size_t at = one_in(&dice, 4) ? KEYS - 1 - roll(&dice, 50) : rank + roll(&dice, 4);
            const uint64_t key = (reverse ? 2 * KEYS - 1 - at : at) % KEYS;
            const size_t way = roll(&dice, 4);
            htrie_entry end;
            (way == 0 ? htrie_last : htrie_first)(map, &end);
            if (way < 2 && (uintptr_t)end.value == key)
                continue; /* it would not move */
            if (way < 2)
                (way == 0 ? htrie_move_to_end : htrie_move_to_front)(map, &key, sizeof key);
            else if (htrie_remove_u64(map, key) == HTRIE_OK && way == 3)
                assert_ok(htrie_set_u64(map, key, number((uintptr_t)key)));
            touched[key] = 1;
        }
    }
    for (size_t n = 0; n < KEYS; n++)
        assert_true(visits[n] || touched[n]);
    htrie_destroy(map);
}

TEST(a_loop_keeps_its_place_through_a_few_changes)
{
    for (size_t most = 1; most <= 4; most++) {
        loop_with_changes(false, most);
        loop_with_changes(true, most);
    }
}

TEST(a_loop_misses_nothing_through_many_changes)
{
    loop_with_changes(false, 5);
    loop_with_changes(true, 12);
}

/* One step removes the entries from `first` to `last`, but for `spared`, and inserts `more`. */
static void loop_past_removals(bool reverse, uint64_t first, uint64_t last, uint64_t spared,
                               uint64_t more)
{
    enum { ALL = 100, STEP = 49 };
    htrie *map = make(HTRIE_INSERTION_ORDER, 8, ALL);
    htrie_iter it = reverse ? htrie_iterate_reverse(map) : htrie_iterate(map);
    for (uint64_t rank = 0; rank < ALL; rank++) {
        if (rank > STEP && rank >= first && rank <= last && rank != spared)
            continue;
        assert_true(htrie_iter_next(&it));
        assert_ptr_equal(it.value, number((uintptr_t)(reverse ? ALL - 1 - rank : rank)));
        for (uint64_t gone = first; rank == STEP && gone <= last; gone++)
            if (gone != spared)
                assert_ok(htrie_remove_u64(map, reverse ? ALL - 1 - gone : gone));
        for (uint64_t n = 0; rank == STEP && n < more; n++)
            assert_ok(htrie_set_u64(map, ALL + n, NULL));
    }
    assert_false(htrie_iter_next(&it));
    htrie_destroy(map);
}

TEST(a_loop_keeps_its_place_while_a_landmark_stays)
{
    for (int way = 0; way < 4; way++) {
        const bool reverse = way % 2 != 0;
        const uint64_t more = way / 2 != 0 ? 20 : 0;
        loop_past_removals(reverse, 10, 14, 0, more);
        loop_past_removals(reverse, 0, 49, 99, more);
        loop_past_removals(reverse, 50, 90, 0, more);
        loop_past_removals(reverse, 49, 90, 0, more);
        loop_past_removals(reverse, 20, 80, 49, more);
        loop_past_removals(reverse, 50, 99, 0, 0);
    }
}

TEST(a_loop_may_remove_its_entries_ten_at_a_time)
{
    htrie *map = make(HTRIE_INSERTION_ORDER, 8, KEYS);
    uint64_t next = 0;
    for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it);) {
        assert_ptr_equal(it.value, number((uintptr_t)next));
        for (int i = 0; i < 10; i++)
            assert_ok(htrie_remove_u64(map, next++));
    }
    assert_int_equal(next, KEYS);
    htrie_destroy(map);
}

TEST(a_loop_does_not_visit_an_entry_that_is_moved)
{
    htrie *map = make(HTRIE_INSERTION_ORDER, 8, 3);
    htrie_iter it = htrie_iterate(map);
    assert_true(htrie_iter_next(&it) && it.value == number(0));
    assert_ok(htrie_move_to_end(map, &(uint64_t){1}, sizeof(uint64_t)));
    assert_true(htrie_iter_next(&it) && it.value == number(2));
    assert_false(htrie_iter_next(&it));
    htrie_destroy(map);
}

TEST(a_loop_that_moves_the_same_entries_at_each_step_ends)
{
    for (uint64_t hot = 1; hot <= 20; hot++) {
        htrie *map = make(HTRIE_INSERTION_ORDER, 8, 20);
        uint32_t seen = 0, steps = 0;
        for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it); steps++) {
            assert_in_range(steps, 0, 40);
            seen |= UINT32_C(1) << *(const uint64_t *)it.key;
            for (uint64_t key = 20 - hot; key < 20; key++)
                assert_ok(htrie_move_to_end(map, &key, sizeof key));
        }
        assert_int_equal(~seen & ((UINT32_C(1) << (20 - hot)) - 1), 0);
        htrie_destroy(map);
    }
}

TEST(a_loop_survives_clear_and_compact)
{
    htrie *map = make(HTRIE_INSERTION_ORDER, 8, KEYS);
    htrie_iter it = htrie_iterate(map);
    assert_true(htrie_iter_next(&it));
    htrie_iter copy = it;
    assert_ok(htrie_compact(map));
    size_t visits = 0;
    while (htrie_iter_next(&it))
        visits++;
    assert_int_equal(visits, KEYS);
    assert_ok(htrie_clear(map));
    assert_false(htrie_iter_next(&copy) || htrie_first(map, NULL));
    htrie_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_order_costs_two_references_an_entry),
        cmocka_unit_test(clone_merge_and_compact_keep_the_order),
        cmocka_unit_test(a_large_cache_pops_in_order),
        cmocka_unit_test(a_loop_keeps_its_place_through_a_few_changes),
        cmocka_unit_test(a_loop_misses_nothing_through_many_changes),
        cmocka_unit_test(a_loop_keeps_its_place_while_a_landmark_stays),
        cmocka_unit_test(a_loop_may_remove_its_entries_ten_at_a_time),
        cmocka_unit_test(a_loop_does_not_visit_an_entry_that_is_moved),
        cmocka_unit_test(a_loop_that_moves_the_same_entries_at_each_step_ends),
        cmocka_unit_test(a_loop_survives_clear_and_compact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
