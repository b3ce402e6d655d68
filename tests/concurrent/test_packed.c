/* A concurrent map with HTRIE_PACKED, on one thread. */
#include "concurrent/packed.h"
#include "recipe.h"
#include "support/hashes.h"
#include "support/suite.h"
#include "support/trials.h"

#define WORD(n) &(uint64_t){n}, sizeof(uint64_t)

static htrie_concurrent *make(const htrie_allocator *allocator)
{
    htrie_concurrent *map;
    assert_ok(
        htrie_concurrent_create(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 8,
                                              .allocator = allocator, .seed = (uint8_t[16]){1}),
                                &map));
    return map;
}

static void ignore_key(void *key, size_t len, void *ctx)
{
    (void)key, (void)len, (void)ctx;
}

TEST(only_words_with_pointer_values_can_be_packed)
{
    const struct {
        const char *field;
        htrie_options options;
    } cases[] = {
        {"key_size:", {.key_size = 0}},
        {"key_size:", {.key_size = 4}},
        {"key_size:", {.key_size = 16}},
        {"value_size:", {.key_size = 8, .value_size = 8}},
        {"flags:", {.key_size = 8, .flags = HTRIE_NO_VALUES}},
        {"flags:", {.key_size = 8, .flags = HTRIE_BORROW_KEYS}},
        {"equal:", {.key_size = 8, .hash = hash_identity, .equal = equal_bytes}},
        {"release_key:", {.key_size = 8, .release_key = ignore_key}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        htrie_options options = cases[i].options;
        options.struct_size = sizeof options;
        options.flags |= HTRIE_PACKED;
        htrie_concurrent *map;
        assert_status(htrie_concurrent_create(&options, &map), HTRIE_EINVAL);
        const char *const why = htrie_concurrent_options_check(&options);
        assert_true(why != NULL && strncmp(why, cases[i].field, strlen(cases[i].field)) == 0);
    }
}

/* ---- Against the naive map ---- */

static void run_seeds(uint64_t first, uint64_t count, size_t keys, bool hostile)
{
    for (uint64_t seed = first; seed < first + count; seed++) {
        struct dice dice = {.state = seed};
        trial_run(seed % 3 == 0 ? typed_pairs_container() : &concurrent_container, &dice,
                  recipe_packed(recipe_roll(&concurrent_container, &dice, keys)), hostile);
    }
}

TEST(packed_maps_follow_the_model)
{
    run_seeds(0, 100, 30, false);
    run_seeds(100, 16, 2500, false);
}

TEST(packed_maps_follow_the_model_while_allocations_fail)
{
    run_seeds(200, 60, 30, true);
    run_seeds(300, 12, 2500, true);
}

TEST(each_allocation_may_be_refused)
{
    const struct recipe recipes[] = {
        {.style = KEYS_RANDOM, .keys = 2000, .release = true},
        {.style = KEYS_COUNTING, .keys = 2000, .linear = true},
        {.style = KEYS_COUNTING, .keys = 1600, .hash = hash_constant},
    };
    for (size_t i = 0; i < COUNT_OF(recipes); i++)
        trial_sweep(&concurrent_container, recipe_packed(recipes[i]));
    trial_sweep(typed_pairs_container(), recipe_packed(recipes[0]));
}

/* ---- Secret numbers ---- */

TEST(no_mark_can_be_stored_as_a_value)
{
    htrie_concurrent *map = make(NULL);
    map->dead = 78;
    assert_ok(htrie_concurrent_set(map, WORD(1), number(77)));
    for (size_t n = 78; n < 80 + MARKS; n++) {
        assert_status(htrie_concurrent_set(map, WORD(1), number(n)), HTRIE_EINVAL);
        assert_status(htrie_concurrent_set(map, WORD(2), number(n)), HTRIE_EINVAL);
    }
    assert_status(htrie_concurrent_fetch_add(map, WORD(1), 3, NULL), HTRIE_EINVAL);
    assert_ok(htrie_concurrent_set(map, WORD(2), number(80 + MARKS)));
    assert_ptr_equal(htrie_concurrent_get(map, WORD(1)), number(77));
    assert_ptr_equal(htrie_concurrent_get(map, WORD(2)), number(80 + MARKS));
    htrie_concurrent_destroy(map);
}

TEST(any_key_but_that_of_an_empty_slot_can_be_stored)
{
    htrie_concurrent *map = make(NULL);
    const uint64_t keys[] = {0, UINT64_MAX, map->dead + 1, map->dead + 2};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        assert_status(htrie_concurrent_set(map, WORD(map->dead), NULL), HTRIE_EINVAL);
        assert_ok(htrie_concurrent_add(map, WORD(keys[i]), NULL));
        assert_true(htrie_concurrent_find(map, WORD(keys[i]), NULL));
    }
    assert_false(htrie_concurrent_find(map, WORD(map->dead), NULL));
    assert_status(htrie_concurrent_remove(map, WORD(map->dead)), HTRIE_NOT_FOUND);
    concurrent_container.validate(map);
    htrie_concurrent_destroy(map);
}

/* ---- Leaves that are replaced ---- */

TEST(a_guard_keeps_the_keys_and_values_of_a_leaf_that_has_gone)
{
    htrie_concurrent *map = make(NULL);
    assert_ok(htrie_concurrent_set(map, WORD(7), number(70)));
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    htrie_entry entry;
    assert_true(htrie_concurrent_find_entry(map, WORD(7), &entry));
    htrie_concurrent_iter it = htrie_concurrent_iterate(map);
    const link_t leaf = map->root;
    for (size_t n = 100; n < 5000; n++)
        assert_ok(htrie_concurrent_set(map, WORD(n), number(10 * n)));
    htrie_concurrent_collect(map);
    assert_true(map->root != leaf && *leaf_backups(leaf) != NULL);
    assert_true(entry.len == 8 && load64(entry.key) == 7);
    size_t sevens = 0;
    while (htrie_concurrent_iter_next(&it)) {
        assert_ptr_equal(it.value, number(10 * (size_t)load64(it.key)));
        sevens += load64(it.key) == 7;
    }
    assert_int_equal(sevens, 1);
    htrie_concurrent_leave(guard);
    htrie_concurrent_destroy(map);
}

TEST(churn_leaves_no_backups_behind)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie_concurrent *map = make(&heap.allocator);
    for (size_t n = 0; n < 100000; n++) {
        assert_ok(htrie_concurrent_add(map, WORD(n + 100), NULL));
        assert_status(htrie_concurrent_remove(map, WORD(n)), n < 100 ? HTRIE_NOT_FOUND : HTRIE_OK);
    }
    assert_in_range(heap.held, 1, 128 << 10);
    htrie_concurrent_destroy(map);
    heap_finish(&heap);
}

TEST(a_full_packed_map_can_be_changed_emptied_and_filled_again)
{
    static uint8_t buffer[2 << 20];
    for (size_t size = 8000; size <= sizeof buffer; size = size * 3 / 2) {
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(buffer, size, &arena));
        htrie_concurrent *map = make(htrie_arena_allocator(arena));
        size_t count = 0;
        while (htrie_concurrent_set(map, WORD(count), NULL) == HTRIE_OK)
            count++;
        for (size_t round = 0; round < 2; round++) {
            for (size_t n = 0; n < count; n++)
                assert_ok(htrie_concurrent_set(map, WORD(n), number(n)));
            for (size_t n = 0; round == 0 && n < count; n++)
                assert_ok(htrie_concurrent_compare_remove(map, WORD(n), number(n)));
            assert_ok(htrie_concurrent_clear(map));
            for (size_t n = 0; n < count; n++)
                assert_ok(htrie_concurrent_add(map, WORD(n), NULL));
        }
        htrie_concurrent_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_words_with_pointer_values_can_be_packed),
        cmocka_unit_test(packed_maps_follow_the_model),
        cmocka_unit_test(packed_maps_follow_the_model_while_allocations_fail),
        cmocka_unit_test(each_allocation_may_be_refused),
        cmocka_unit_test(no_mark_can_be_stored_as_a_value),
        cmocka_unit_test(any_key_but_that_of_an_empty_slot_can_be_stored),
        cmocka_unit_test(a_guard_keeps_the_keys_and_values_of_a_leaf_that_has_gone),
        cmocka_unit_test(churn_leaves_no_backups_behind),
        cmocka_unit_test(a_full_packed_map_can_be_changed_emptied_and_filled_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
