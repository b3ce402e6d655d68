/* Options, size-prefixed structs and bad arguments. */
#include "contract.h"

static void expect_refused(const htrie_options *options, htrie_status wanted, const char *field)
{
    void *map;
    assert_status(subject->create(options, &map), wanted);
    assert_null(map);
    const char *why = subject->options_check(options);
    assert_non_null(why);
    assert_memory_equal(why, field, strlen(field));
    assert_memory_equal(why + strlen(field), ": ", 2);
}

TEST(defaults_can_be_had_in_four_ways)
{
    htrie_options zeroed = {0}, initialised;
    memset(&initialised, 0xff, sizeof initialised);
    htrie_options_init(&initialised, sizeof initialised);
    assert_int_equal(initialised.struct_size, sizeof initialised);
    const htrie_options *ways[] = {NULL, &zeroed, &initialised, HTRIE_OPTIONS(.flags = 0)};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        void *map;
        assert_ok(subject->create(ways[i], &map));
        expect_count(map, 0);
        fill(map, 0, 3);
        expect_range(map, 0, 3);
        subject->destroy(map);
    }
}

#define REFUSED(field, ...) expect_refused(HTRIE_OPTIONS(__VA_ARGS__), HTRIE_EINVAL, field)

TEST(options_that_disagree_are_refused_by_name)
{
    REFUSED("flags", .flags = 1U << 20);
    REFUSED("value_size", .flags = HTRIE_NO_VALUES, .value_size = 4);
    REFUSED("release", .flags = HTRIE_NO_VALUES, .release = count_release);
    REFUSED("equal", .equal = equal_bytes);
    REFUSED("allocator", .allocator = &(htrie_allocator){0});
    REFUSED("allocator", .allocator = htrie_arena_allocator(NULL));
    expect_refused(HTRIE_OPTIONS(.key_size = HTRIE_MAX_KEY_LEN + 1), HTRIE_ETOOBIG, "key_size");
    expect_refused(HTRIE_OPTIONS(.value_size = SIZE_MAX), HTRIE_ETOOBIG, "value_size");
    if (subject->sorted)
        REFUSED("equal", .hash = hash_constant, .equal = equal_bytes);
    else
        REFUSED("flags", .flags = HTRIE_HASH_INDEX);
    if (subject != &concurrent_container)
        REFUSED("flags", .flags = HTRIE_FENCED_READS);
    assert_status(subject->create(NULL, NULL), HTRIE_EINVAL);
    assert_true(subject->options_check(NULL) == NULL);
}

TEST(modes_are_refused_where_they_cannot_work)
{
    if (subject->sorted) {
        enum { PACKED = HTRIE_ORDERED_PACKED };
        REFUSED("key_size", .flags = PACKED);
        REFUSED("key_size", .flags = PACKED | HTRIE_NO_VALUES, .key_size = 17);
        REFUSED("value_size", .flags = PACKED, .key_size = 16, .value_size = 49);
        REFUSED("flags", .flags = PACKED | HTRIE_BORROW_KEYS, .key_size = 8);
        REFUSED("flags", .flags = PACKED | HTRIE_HASH_INDEX, .key_size = 8);
        REFUSED("flags", .flags = PACKED | HTRIE_PACKED, .key_size = 8);
        assert_null(subject->options_check(
            HTRIE_OPTIONS(.flags = PACKED, .key_size = 16, .value_size = 48)));
    } else {
        REFUSED("flags", .flags = HTRIE_ORDERED_PACKED, .key_size = 8);
    }
    if (subject != &map_container) {
        REFUSED("flags", .flags = HTRIE_INSERTION_ORDER);
        if (subject != &concurrent_container)
            REFUSED("flags", .flags = HTRIE_PACKED, .key_size = 8);
        return;
    }
    REFUSED("key_size", .flags = HTRIE_PACKED);
    REFUSED("key_size", .flags = HTRIE_PACKED | HTRIE_NO_VALUES, .key_size = 65);
    REFUSED("value_size", .flags = HTRIE_PACKED, .key_size = 8, .value_size = 57);
    REFUSED("value_size", .flags = HTRIE_PACKED, .key_size = 65 - sizeof(void *));
    REFUSED("flags", .flags = HTRIE_PACKED | HTRIE_BORROW_KEYS, .key_size = 8);
    REFUSED("flags", .flags = HTRIE_PACKED | HTRIE_INSERTION_ORDER, .key_size = 8);
    assert_null(
        htrie_options_check(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 8, .value_size = 56)));
}

TEST(shorter_options_read_as_zero)
{
    /* Exactly as long as it says, so that a read past it is caught. */
    uint32_t *shorter = malloc(2 * sizeof *shorter);
    shorter[0] = 2 * sizeof *shorter;
    shorter[1] = HTRIE_NO_VALUES;
    void *set;
    assert_ok(subject->create((const void *)shorter, &set));
    assert_ok(subject->set(set, "any length", 10, NULL));
    assert_string_equal(subject->get(set, "any length", 10), "any length");
    subject->destroy(set);
    free(shorter);
}

TEST(longer_options_must_end_in_zeros)
{
    struct {
        htrie_options known;
        uint64_t later;
    } longer = {.known.struct_size = sizeof longer};
    void *map;
    assert_ok(subject->create(&longer.known, &map));
    subject->destroy(map);
    longer.later = 1;
    expect_refused(&longer.known, HTRIE_EINVAL, "struct_size");
    expect_refused(&(htrie_options){.struct_size = 10}, HTRIE_EINVAL, "struct_size");
    expect_refused(&(htrie_options){.struct_size = 1U << 30}, HTRIE_EINVAL, "struct_size");
}

TEST(statistics_stay_within_the_callers_size)
{
    void *map = MAKE();
    fill(map, 0, 100);
    struct {
        htrie_statistics known;
        uint64_t later, beyond;
    } stats;
    memset(&stats, 0xff, sizeof stats);
    stats.known.struct_size = offsetof(htrie_statistics, bytes_held);
    assert_ok(subject->stats(map, &stats.known));
    assert_int_equal(stats.known.entries, 100);
    assert_true(stats.known.bytes_held == UINT64_MAX);

    stats.known.struct_size = sizeof stats.known + sizeof stats.later;
    assert_ok(subject->stats(map, &stats.known));
    assert_true(stats.later == 0 && stats.beyond == UINT64_MAX);
    assert_true(stats.known.nodes >= 1 && stats.known.depth >= 1 && stats.known.fill > 0);
    assert_in_range(stats.known.bytes_used, 100 * 8, stats.known.bytes_held);

    stats.known.struct_size = 3;
    assert_status(subject->stats(map, &stats.known), HTRIE_EINVAL);
    assert_status(subject->stats(map, NULL), HTRIE_EINVAL);
    subject->destroy(map);
}

TEST(a_null_container_is_an_error_or_empty)
{
    void *value = &value;
    htrie_status status;
    assert_status(subject->set(NULL, "a", 1, NULL), HTRIE_EINVAL);
    assert_status(subject->add(NULL, "a", 1, NULL), HTRIE_EINVAL);
    assert_status(subject->remove(NULL, "a", 1), HTRIE_EINVAL);
    assert_false(subject->find(NULL, "a", 1, &value));
    assert_null(value);
    assert_null(subject->get(NULL, "a", 1));
    assert_int_equal(subject->count(NULL), 0);
    assert_status(subject->walk(NULL, count_visit, NULL), HTRIE_EINVAL);
    assert_status(subject->stats(NULL, &(htrie_statistics){0}), HTRIE_EINVAL);
    assert_status(subject->dump(NULL, stdout, HTRIE_DUMP_TEXT, NULL, NULL), HTRIE_EINVAL);
    assert_status(subject->clear(NULL), HTRIE_EINVAL);
    assert_status(subject->exchange(NULL, "a", 1, NULL, NULL), HTRIE_EINVAL);
    assert_status(subject->remove_if(NULL, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_false(subject->find_entry(NULL, "a", 1, &(htrie_entry){0}));
    value = &value;
    assert_int_equal(subject->get_many(NULL, 1, (const void *[]){"a"}, (size_t[]){1}, &value), 0);
    assert_null(value);
    if (subject->stable) {
        assert_status(subject->compact(NULL), HTRIE_EINVAL);
        assert_status(subject->pop(NULL, NULL, NULL, NULL), HTRIE_EINVAL);
        assert_status(subject->remove_slot(NULL, &value), HTRIE_EINVAL);
        assert_null(subject->key_of(NULL, &value, NULL));
        assert_null(subject->upsert(NULL, "a", 1, &status));
        assert_status(status, HTRIE_EINVAL);
        assert_status(subject->take(NULL, "a", 1, NULL), HTRIE_EINVAL);
        assert_status(subject->clone(NULL, NULL, NULL, &value), HTRIE_EINVAL);
    }
    subject->destroy(NULL);
}

TEST(bad_keys_and_values_are_refused)
{
    void *map = MAKE(.key_size = 8, .value_size = 4);
    assert_ok(subject->set(map, "12345678", 8, "abcd"));
    assert_status(subject->set(map, "1234567", 7, "abcd"), HTRIE_EINVAL);
    assert_status(subject->set(map, NULL, 8, "abcd"), HTRIE_EINVAL);
    assert_status(subject->set(map, "12345678", 8, NULL), HTRIE_EINVAL);
    assert_status(subject->add(map, "87654321", 8, NULL), HTRIE_EINVAL);
    assert_status(subject->remove(map, "123456789", 9), HTRIE_EINVAL);
    assert_false(subject->find(map, "12345678", 7, NULL));
    assert_false(subject->find(map, NULL, 8, NULL));
    assert_status(subject->walk(map, NULL, NULL), HTRIE_EINVAL);
    assert_memory_equal(subject->get(map, "12345678", 8), "abcd", 4);
    expect_count(map, 1);
    subject->destroy(map);
}

TEST(a_key_past_the_limit_is_refused_unread)
{
    void *map = MAKE();
    fill(map, 0, 100);
    const void *unreadable = number(1);
    const size_t lens[] = {(size_t)HTRIE_MAX_KEY_LEN + 1, SIZE_MAX};
    for (size_t i = 0; i < COUNT_OF(lens); i++) {
        assert_status(subject->set(map, unreadable, lens[i], NULL), HTRIE_ETOOBIG);
        assert_status(subject->remove(map, unreadable, lens[i]), HTRIE_ETOOBIG);
        assert_false(subject->find(map, unreadable, lens[i], NULL));
    }
    subject->destroy(map);
}

int test_options(void)
{
    const struct CMUnitTest options[] = {
        cmocka_unit_test(defaults_can_be_had_in_four_ways),
        cmocka_unit_test(options_that_disagree_are_refused_by_name),
        cmocka_unit_test(modes_are_refused_where_they_cannot_work),
        cmocka_unit_test(shorter_options_read_as_zero),
        cmocka_unit_test(longer_options_must_end_in_zeros),
        cmocka_unit_test(statistics_stay_within_the_callers_size),
        cmocka_unit_test(a_null_container_is_an_error_or_empty),
        cmocka_unit_test(bad_keys_and_values_are_refused),
        cmocka_unit_test(a_key_past_the_limit_is_refused_unread),
    };
    return cmocka_run_group_tests(options, NULL, NULL);
}
