/* Iterators and scans, and the shape of the trie under uneven loads. */
#include "map/trie.h"
#include "support/dice.h"
#include "support/hashes.h"
#include "support/heap.h"
#include "support/suite.h"
#include "validate.h"

enum { KEYS = 40000, STAY_EVERY = 40 };

static uint8_t visits[KEYS];

/* Every test runs without HTRIE_PACKED, and then with it. */
static uint32_t flags;

static htrie *make(htrie_hash_fn hash, htrie_equal_fn equal)
{
    htrie *map;
    assert_ok(htrie_create(HTRIE_OPTIONS(.flags = flags, .key_size = flags != 0 ? 8 : 0,
                                         .hash = hash, .equal = equal, .seed = (uint8_t[16]){5}),
                           &map));
    memset(visits, 0, sizeof visits);
    return map;
}

static htrie_statistics stats_of(const htrie *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_stats(map, &stats));
    return stats;
}

static int note_visit(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len;
    visits[(uintptr_t)value]++;
    return ctx != NULL ? *(int *)ctx : 0;
}

/* Adds or removes every key but those that stay. */
static void flood(htrie *map, size_t keys, bool add)
{
    for (size_t n = 0; n < keys; n++) {
        if (add)
            assert_ok(htrie_set_u64(map, n, number(n)));
        else if (n % STAY_EVERY != 0)
            htrie_remove_u64(map, n);
    }
}

static void scan_through_floods(htrie_hash_fn hash, htrie_equal_fn equal, size_t keys)
{
    struct dice dice = {.state = keys};
    htrie *map = make(hash, equal);
    flood(map, keys, true);
    uint64_t cursor = 0;
    size_t calls = 0;
    do {
        assert_int_equal(htrie_scan(map, &cursor, note_visit, NULL), 0);
        if (++calls % 4 == 0)
            flood(map, keys, !one_in(&dice, 3));
    } while (cursor != 0);
    for (size_t n = 0; n < keys; n += STAY_EVERY)
        assert_int_equal(visits[n], 1);
    validate_index(map);
    htrie_destroy(map);
}

TEST(a_scan_sees_each_key_that_stays_once)
{
    scan_through_floods(NULL, NULL, KEYS);
    scan_through_floods(hash_half_bad, NULL, 8000);
    scan_through_floods(hash_constant, equal_bytes, 1500);
}

TEST(a_stopped_scan_repeats_its_batch)
{
    htrie *map = make(NULL, NULL);
    uint64_t cursor = 0;
    assert_int_equal(htrie_scan(map, &cursor, note_visit, NULL), 0);
    assert_true(cursor == 0);
    flood(map, 5000, true);
    assert_int_equal(htrie_scan(map, &cursor, note_visit, NULL), 0);
    const uint64_t second = cursor;
    assert_int_equal(htrie_scan(map, &cursor, note_visit, &(int){9}), 9);
    assert_true(second != 0 && cursor == second);
    cursor = UINT64_MAX;
    assert_int_equal(htrie_scan(map, &cursor, note_visit, &(int){9}), 0);
    assert_true(cursor == 0);
    assert_status(htrie_scan(map, NULL, note_visit, NULL), HTRIE_EINVAL);
    htrie_destroy(map);
}

TEST(an_iterator_may_remove_its_entry)
{
    htrie *map = make(NULL, NULL);
    flood(map, KEYS, true);
    const uint64_t nodes = stats_of(map).nodes;
    htrie_iter it = htrie_iterate(map);
    while (htrie_iter_next(&it)) {
        note_visit(it.key, it.len, it.value, NULL);
        if ((uintptr_t)it.value % STAY_EVERY != 0)
            assert_ok(htrie_remove(map, it.key, it.len));
    }
    assert_false(htrie_iter_next(&it));
    assert_null(it.key);
    for (size_t n = 0; n < KEYS; n++)
        assert_int_equal(visits[n], 1);
    assert_int_equal(htrie_count(map), KEYS / STAY_EVERY);
    assert_true(stats_of(map).nodes < nodes / 3);
    validate_index(map);
    htrie_destroy(map);

    it = htrie_iterate(NULL);
    assert_false(htrie_iter_next(&it) || htrie_iter_next(NULL));
}

/* A new key of another length may lie across the place where a loop by address stands. */
TEST(a_loop_that_removes_and_inserts_sees_each_key_that_stays)
{
    for (size_t start = 0; start < 3000; start += 701) {
        htrie *map = make(NULL, NULL);
        flood(map, 6000, true);
        size_t steps = 0;
        for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it); steps++) {
            const size_t n = (uintptr_t)it.value;
            note_visit(it.key, it.len, it.value, NULL);
            if (steps == start)
                flood(map, 6000, false);
            if (steps == 2 * start + 1)
                assert_ok(htrie_compact(map));
            for (uint64_t i = 0; steps >= start && n < 6000 && i < 40; i++) {
                const uint64_t key[5] = {KEYS + steps * 40 + i};
                assert_ok(htrie_set(map, key, flags != 0 ? 8 : 33, number(6001)));
            }
        }
        for (size_t n = 0; n < 6000; n += STAY_EVERY)
            assert_true(visits[n] >= 1);
        validate_index(map);
        htrie_destroy(map);
    }
}

TEST(a_branch_is_halved_as_its_leaves_go)
{
    htrie *map = make(NULL, NULL);
    for (uint64_t n = 0; n < 300000; n++)
        assert_ok(htrie_set_u64(map, n, NULL));
    assert_in_range(node_branch(trie_root(map))->bits, 9, 10);
    for (uint64_t n = 2000; n < 300000; n++)
        assert_ok(htrie_remove_u64(map, n));
    assert_in_range(node_branch(trie_root(map))->bits, BRANCH_MIN_BITS, 8);
    validate_index(map);
    htrie_destroy(map);
}

static int add_to(const void *key, size_t len, void *value, void *map)
{
    return htrie_add(map, key, len, value);
}

TEST(a_clone_is_as_shallow_as_its_original_and_no_wider_than_it_needs)
{
    htrie *map = make(NULL, NULL), *clone;
    for (uint64_t n = 0; n < 500000; n++)
        assert_ok(htrie_set_u64(map, n, NULL));
    assert_ok(htrie_clone(map, NULL, NULL, &clone));
    validate_index(clone);
    assert_int_equal(stats_of(clone).depth, 2);
    assert_in_range(stats_of(clone).bytes_held, 1, stats_of(map).bytes_held * 102 / 100);
    htrie_destroy(clone);

    for (uint64_t n = 3000; n < 500000; n++)
        assert_ok(htrie_remove_u64(map, n));
    assert_ok(htrie_clone(map, NULL, NULL, &clone));
    validate_index(clone);
    assert_int_equal(node_branch(trie_root(clone))->bits, BRANCH_MIN_BITS);
    htrie_destroy(map);
    htrie_destroy(clone);
}

TEST(keys_in_hash_order_build_an_ordinary_trie)
{
    htrie *map = make(NULL, NULL), *copy;
    assert_ok(htrie_clone(map, NULL, NULL, &copy)); /* for its seed */
    for (uint64_t n = 0; n < 300000; n++)
        assert_ok(htrie_set_u64(map, n, NULL));
    assert_ok(htrie_walk(map, add_to, copy));
    validate_index(copy);
    assert_in_range(stats_of(copy).depth, 2, 3);
    assert_in_range(stats_of(copy).bytes_held, 1, stats_of(map).bytes_held * 102 / 100);
    htrie_destroy(map);
    htrie_destroy(copy);
}

TEST(a_skewed_hash_cannot_inflate_a_branch)
{
    htrie *map = make(NULL, NULL);
    for (uint64_t n = 0; htrie_count(map) < 2000; n++)
        if (hash_digest(
                policy_hash(GENERIC_POLICY, &map->store.config, (struct key){(uint8_t *)&n, 8})) >>
                19 ==
            4096)
            assert_ok(htrie_set_u64(map, n, NULL));
    validate_index(map);
    assert_in_range(node_branch(trie_root(map))->bits, BRANCH_MIN_BITS, 8);
    assert_true(stats_of(map).depth > 2);
    htrie_destroy(map);
}

TEST(destroying_does_not_touch_the_entries)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie *map;
    assert_ok(htrie_create(HTRIE_OPTIONS(.allocator = &heap.allocator), &map));
    assert_in_range(heap.held, 1, 256);
    flood(map, KEYS, true);
    /* Any traversal would now crash. */
    memset(node_branch(trie_root(map))->links, 0xfe, sizeof(node_t) << BRANCH_MIN_BITS);
    assert_ok(htrie_clear(map));
    assert_in_range(heap.held, 1, 256);
    flood(map, KEYS, true);
    memset(node_branch(trie_root(map))->links, 0xfe, sizeof(node_t) << BRANCH_MIN_BITS);
    htrie_destroy(map);
    heap_finish(&heap);
}

/* Churn leaves freed cells waiting for reuse, which look used to the pool. */
TEST(a_walk_after_churn_gives_only_the_entries)
{
    enum { LIVE = 3000, STEPS = 8 * LIVE };
    htrie *map;
    assert_ok(htrie_create(NULL, &map));
    uint64_t key[6] = {0};
    for (size_t n = 0; n < STEPS; n++) {
        key[0] = n;
        assert_ok(htrie_set(map, key, 8 + n * n % 41, number(n + 1)));
        if (n < LIVE)
            continue;
        key[0] = n - LIVE;
        assert_ok(htrie_remove(map, key, 8 + (n - LIVE) * (n - LIVE) % 41));
        if (n % 101 != 0)
            continue;
        size_t seen = 0;
        for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it); seen++)
            assert_in_range((uintptr_t)it.value, n - LIVE + 2, n + 1);
        assert_int_equal(seen, LIVE);
    }
    htrie_destroy(map);
}

/* At some size, the new contents could pass for the old with a few removed. */
TEST(a_loop_gives_only_real_entries_after_a_clear_and_a_refill)
{
    size_t releases = 0;
    for (int owning = 0; owning <= 1; owning++) {
        for (size_t steps = 1; steps < 100; steps += 7) {
            htrie *map;
            assert_ok(htrie_create(HTRIE_OPTIONS(.flags = flags, .key_size = flags != 0 ? 8 : 0,
                                                 .release = owning ? count_release : NULL,
                                                 .ctx = &releases),
                                   &map));
            flood(map, 100, true);
            htrie_iter paused = htrie_iterate(map);
            for (size_t i = 0; i < steps; i++)
                assert_true(htrie_iter_next(&paused));
            assert_ok(htrie_clear(map));
            uint8_t key[40];
            const size_t len = flags != 0 ? 8 : sizeof key;
            for (uint8_t n = 1; n <= 110; n++) {
                assert_ok(htrie_set(map, memset(key, n, len), len, number(n)));
                for (htrie_iter it = paused; htrie_iter_next(&it);) {
                    assert_int_equal(it.len, len);
                    assert_ptr_equal(htrie_get(map, it.key, len), it.value);
                }
            }
            htrie_destroy(map);
        }
    }
}

/* The scan stops among keys that only the last hash parts, and the few that stay then need none. */
TEST(a_scan_of_colliding_keys_survives_a_compaction)
{
    enum { COLLIDING = 8000 };
    htrie *map = make(hash_constant, NULL);
    flood(map, COLLIDING, true);
    uint64_t cursor = 0;
    for (size_t seen = 0; seen == 0;) {
        assert_int_equal(htrie_scan(map, &cursor, note_visit, NULL), 0);
        for (size_t n = 0; n < COLLIDING; n++)
            seen += visits[n];
    }
    flood(map, COLLIDING, false);
    assert_ok(htrie_compact(map));
    while (cursor != 0)
        assert_int_equal(htrie_scan(map, &cursor, note_visit, NULL), 0);
    for (size_t n = 0; n < COLLIDING; n += STAY_EVERY)
        assert_int_equal(visits[n], 1);
    htrie_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_sees_each_key_that_stays_once),
        cmocka_unit_test(a_stopped_scan_repeats_its_batch),
        cmocka_unit_test(an_iterator_may_remove_its_entry),
        cmocka_unit_test(a_loop_that_removes_and_inserts_sees_each_key_that_stays),
        cmocka_unit_test(a_branch_is_halved_as_its_leaves_go),
        cmocka_unit_test(a_clone_is_as_shallow_as_its_original_and_no_wider_than_it_needs),
        cmocka_unit_test(keys_in_hash_order_build_an_ordinary_trie),
        cmocka_unit_test(a_skewed_hash_cannot_inflate_a_branch),
        cmocka_unit_test(destroying_does_not_touch_the_entries),
        cmocka_unit_test(a_walk_after_churn_gives_only_the_entries),
        cmocka_unit_test(a_loop_gives_only_real_entries_after_a_clear_and_a_refill),
        cmocka_unit_test(a_scan_of_colliding_keys_survives_a_compaction),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    flags = HTRIE_PACKED;
    return failed + cmocka_run_group_tests(tests, NULL, NULL);
}
