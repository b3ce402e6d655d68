/* Order: seeks, iterators and ranges against the model, and against sort(1). */
#define _POSIX_C_SOURCE 200809L

#include <htrie/ordered.h>

#include "memory/ledger.h"
#include "ordered/map.h"
#include "queries.h"
#include "support/hashes.h"
#include "support/suite.h"

#define WORDS "/usr/share/dict/american-english-insane"

static htrie_ordered *make(const htrie_options *options)
{
    htrie_ordered *map;
    assert_ok(htrie_ordered_create(options, &map));
    return map;
}

static htrie_statistics stats_of(const htrie_ordered *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_ordered_stats(map, &stats));
    return stats;
}

static void run(const struct container *container, struct dice *dice, struct recipe recipe,
                bool hostile)
{
    struct world world;
    world_init(&world, container, dice, recipe);
    queries_run(&world, 14 * world.key_count, hostile);
    world_finish(&world);
}

TEST(ordered_verbs_follow_the_model)
{
    for (uint64_t seed = 0; seed < 72; seed++) {
        const struct container *container = seed % 4 == 1 ? &indexed_container : &ordered_container;
        struct dice dice = {.state = seed};
        run(container, &dice, recipe_roll(container, &dice, seed % 3 == 0 ? 2000 : 150),
            seed % 5 < 2);
    }
}

TEST(dense_keys_follow_the_model)
{
    for (size_t size = 1; size <= 9; size += 2) {
        struct dice dice = {.state = size};
        run(&ordered_container, &dice,
            (struct recipe){.style = KEYS_COUNTING, .keys = 100 * size * size, .key_size = size},
            size % 4 == 1);
    }
}

static void starve_pool(struct pool *pool)
{
    if (pool_ledger(pool) != NULL && pool->large.shelf != NULL)
        *pool->large.shelf = (struct shelf){0};
    if (pool_ledger(pool) != NULL)
        pool_ledger(pool)->spill = (struct run){0, 0, 0};
    pool->run = (struct run){0, 0, 0};
    for (uint32_t number = 0; number < pool_numbers(pool); number++) {
        struct chunk *chunk = pool_chunk(pool, number);
        if (chunk != NULL) {
            memset(chunk->map, 0, chunk_map_words(chunk->size) * sizeof *chunk->map);
            chunk->used = chunk->capacity;
        }
    }
}

/* Takes away the room for nodes that the pools have in hand, as well as the allocator. Spares can
 * be lost only by a linear heap, which does not expect them back. */
static void starve(htrie_ordered *map, struct heap *heap)
{
    heap->refuse_all = true;
    if (heap->allocator.free == NULL)
        map->nodes.spares = map->hashed.store.pool.spares = NULL;
    starve_pool(&map->nodes);
    if (tree_is_packed(map))
        starve_pool(&map->hashed.store.pool);
}

/* With no memory no node can move, so every shrinking step must manage in place or be left out. */
TEST(removal_needs_no_memory)
{
    enum { KEYS = 9000 };
    for (size_t round = 0; round < 6; round++) {
        struct heap heap;
        heap_init(&heap, round >= 3);
        htrie_ordered *map =
            make(HTRIE_OPTIONS(.allocator = &heap.allocator, .key_size = round % 3 != 0 ? 4 : 0,
                               .flags = round % 3 == 2 ? HTRIE_ORDERED_PACKED : 0));
        uint8_t key[4];
        for (uint32_t n = 0; n < KEYS; n++) {
            htrie_encode_u32(n / 1000 << 20 | n % 1000, key);
            assert_ok(htrie_ordered_set(map, key, 4, NULL));
        }
        for (uint32_t i = 0; i < KEYS; i++) {
            const uint32_t n = i * 7919 % KEYS;
            htrie_encode_u32(n / 1000 << 20 | n % 1000, key);
            starve(map, &heap);
            assert_ok(htrie_ordered_remove(map, key, 4));
            if (i % 1000 == 0 || i > KEYS - 100)
                ordered_container.validate(map);
        }
        assert_true(heap.refusals > 0 && stats_of(map).nodes == 0);
        htrie_ordered_destroy(map);
        heap_finish(&heap);
    }
}

/* Leaves that split in the middle would hold half as many. */
TEST(appending_and_popping_leave_full_leaves)
{
    enum { KEYS = 20000 };
    for (size_t way = 0; way < 3; way++) {
        htrie_ordered *map = make(HTRIE_OPTIONS(.key_size = way != 0 ? 8 : 0,
                                                .flags = way == 2 ? HTRIE_ORDERED_PACKED : 0));
        for (uint64_t n = 0; n < 3 * KEYS; n++) {
            uint8_t key[8];
            htrie_encode_u64(n << 7, key);
            assert_ok(htrie_ordered_set(map, key, sizeof key, NULL));
            if (n >= KEYS)
                assert_ok(htrie_ordered_pop_first(map, NULL, NULL, NULL));
            if ((n + 1) % KEYS != 0)
                continue;
            const htrie_statistics stats = stats_of(map);
            assert_in_range(stats.nodes, 1, KEYS / map->leaf_keys * 5 / 4);
            assert_true(stats.fill > 0.9);
            ordered_container.validate(map);
        }
        htrie_ordered_destroy(map);
    }
}

TEST(a_copied_iterator_works_or_says_that_it_cannot)
{
    htrie_ordered *map = make(NULL);
    uint8_t key[400] = {0};
    for (key[399] = 0; key[399] < 10; key[399]++)
        assert_ok(htrie_ordered_set(map, key, sizeof key, number(key[399])));
    htrie_ordered_iter it = htrie_ordered_iterate(map);
    assert_true(htrie_ordered_iter_next(&it, NULL));
    htrie_ordered_iter early = it, late = it;
    for (int i = 0; i < 5; i++)
        assert_true(htrie_ordered_iter_next(&it, NULL));
    assert_true(htrie_ordered_iter_next(&early, NULL) && early.value == number(1));

    assert_ok(htrie_ordered_set(map, "z", 1, NULL));
    htrie_status status;
    assert_false(htrie_ordered_iter_next(&late, &status));
    assert_status(status, HTRIE_EINVAL);
    htrie_ordered_iter_finish(&late);
    assert_true(htrie_ordered_iter_next(&early, NULL) && early.value == number(2));
    assert_true(htrie_ordered_iter_next(&it, NULL) && it.value == number(6));
    htrie_ordered_destroy(map);
}

static int expect_line(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    char line[256];
    assert_non_null(fgets(line, sizeof line, ctx));
    assert_int_equal(strlen(line), len + 1);
    assert_memory_equal(line, key, len);
    return 0;
}

TEST(a_walk_of_real_words_equals_sort)
{
    htrie_ordered *set = make(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES));
    FILE *words = fopen(WORDS, "r");
    assert_non_null(words);
    for (char line[256]; fgets(line, sizeof line, words) != NULL;)
        assert_ok(htrie_ordered_set(set, line, strcspn(line, "\n"), NULL));
    fclose(words);
    assert_true(htrie_ordered_count(set) > 600000);

    FILE *sorted = popen("LC_ALL=C sort -u " WORDS, "r");
    assert_int_equal(htrie_ordered_walk(set, expect_line, sorted), 0);
    assert_int_equal(fgetc(sorted), EOF);
    assert_int_equal(pclose(sorted), 0);
    htrie_ordered_destroy(set);
}

TEST(high_bytes_sort_last_at_every_node_size)
{
    static const uint8_t awkward[] = {0xff, 0x01, 0x80, 0x7f};
    for (size_t key_size = 0; key_size <= 1; key_size++) {
        htrie_ordered *map = make(HTRIE_OPTIONS(.key_size = key_size));
        for (size_t n = 0; n < sizeof awkward + 256; n++) {
            const uint8_t byte = n < sizeof awkward ? awkward[n] : (uint8_t)(n * 37);
            assert_ok(htrie_ordered_set(map, &byte, 1, NULL));
            /* Enough longer keys to give the byte a child of its own. */
            for (uint8_t more = 0; key_size == 0 && more < 60; more++)
                assert_ok(htrie_ordered_set(map, (uint8_t[]){byte, more}, 2, NULL));
            htrie_ordered_iter it = htrie_ordered_iterate(map);
            size_t count = 0;
            for (int last = -1; MOVE(next, &it) == HTRIE_OK; count++) {
                const uint8_t *key = it.key;
                const int rank = key[0] * 512 + (it.len == 2 ? key[1] + 1 : 0);
                assert_true(rank > last);
                last = rank;
            }
            assert_int_equal(count, htrie_ordered_count(map));
        }
        ordered_container.validate(map);
        assert_int_equal(htrie_ordered_remove_prefix(map, NULL, 0, NULL), HTRIE_OK);
        assert_int_equal(stats_of(map).nodes, 0);
        htrie_ordered_destroy(map);
    }
}

TEST(a_very_deep_tree_needs_no_stack)
{
    enum { DEPTH = 5000 };
    static char key[DEPTH];
    size_t releases = 0, visits = 0, len;
    htrie_ordered *map =
        make(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS, .release = count_release, .ctx = &releases));
    for (size_t n = 0; n < DEPTH; n++)
        assert_ok(htrie_ordered_set(map, key, n, NULL));
    assert_true(stats_of(map).depth > DEPTH - 100);
    assert_int_equal(htrie_ordered_walk(map, count_visit, &visits), 0);
    assert_int_equal(visits, DEPTH);
    assert_true(htrie_ordered_longest_prefix(map, key, DEPTH, &len, NULL) && len == DEPTH - 1);
    assert_ok(htrie_ordered_remove_prefix(map, key, DEPTH - 500, &len));
    assert_int_equal(len, 500);
    htrie_ordered_destroy(map);
    assert_int_equal(releases, DEPTH);
}

TEST(a_prefix_may_point_into_a_key_that_goes)
{
    htrie_ordered *set = make(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES | HTRIE_HASH_INDEX));
    for (size_t n = 0; n < 2000; n++)
        assert_ok(htrie_ordered_add(set, NTH(n), NULL));
    size_t removed;
    assert_ok(htrie_ordered_remove_prefix(set, htrie_ordered_get(set, "key1", 4), 4, &removed));
    assert_int_equal(removed, 1111);
    indexed_container.validate(set);
    htrie_ordered_destroy(set);
}

TEST(a_changed_borrowed_key_leaves_the_index_too)
{
    char keys[100][8];
    htrie_ordered *map =
        make(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS | HTRIE_HASH_INDEX, .hash = htrie_hash_xxh3));
    for (size_t n = 0; n < 100; n++)
        assert_ok(htrie_ordered_set(map, memcpy(keys[n], nth_key(n), sizeof keys[n]), 8, NULL));
    keys[0][7] ^= 1;
    assert_ok(htrie_ordered_remove_prefix(map, "key0", 4, NULL));
    indexed_container.validate(map);
    htrie_ordered_destroy(map);
}

enum { LONG = 300 };

struct vandal {
    htrie_ordered *map;
    char key[LONG];
    int ahead; /* how many of the next keys each visit removes */
    size_t visits;
};

static int remove_ahead(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    struct vandal *v = ctx;
    memcpy(v->key, key, len);
    v->visits++;
    for (int i = 0; i < v->ahead; i++) {
        v->key[len - 1]++;
        htrie_ordered_remove(v->map, v->key, len);
    }
    return 0;
}

TEST(only_a_long_key_limits_what_a_visitor_may_remove)
{
    const struct {
        size_t len;
        int ahead, result;
        size_t visits;
    } cases[] = {{256, 2, 0, 20}, {LONG, 1, 0, 30}, {LONG, 2, HTRIE_EBUSY, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct vandal v = {.map = make(NULL), .ahead = cases[i].ahead};
        for (; v.key[cases[i].len - 1] < 60; v.key[cases[i].len - 1]++)
            assert_ok(htrie_ordered_set(v.map, v.key, cases[i].len, NULL));
        assert_int_equal(htrie_ordered_walk(v.map, remove_ahead, &v), cases[i].result);
        assert_int_equal(v.visits, cases[i].visits);
        htrie_ordered_destroy(v.map);
    }
}

TEST(iterators_reuse_their_buffers_and_outlive_a_clear)
{
    static char key[1000];
    struct heap heap;
    heap_init(&heap, true);
    htrie_ordered *map = make(HTRIE_OPTIONS(.allocator = &heap.allocator));
    assert_ok(htrie_ordered_set(map, key, 999, NULL));
    htrie_ordered_iter it = htrie_ordered_iterate(map);
    heap.refuse_call = heap.calls + 1;
    assert_status(MOVE(next, &it), HTRIE_ENOMEM);
    htrie_ordered_run run;
    heap.refuse_call = heap.calls + 1;
    assert_status(MOVE(next_run, &it, &run), HTRIE_ENOMEM);
    const size_t calls = heap.calls;
    for (int round = 0; round < 10; round++) {
        htrie_ordered_iter_finish(&it);
        assert_ok(MOVE(next, &it));
    }
    assert_int_equal(heap.calls, calls + 1);
    assert_int_equal(stats_of(map).bytes_held, heap.held);

    assert_ok(htrie_ordered_clear(map));
    assert_ok(htrie_ordered_set(map, key, 998, NULL));
    assert_ok(htrie_ordered_set(map, key, 1000, NULL));
    assert_ok(MOVE(next, &it));
    assert_int_equal(it.len, 1000);
    htrie_ordered_destroy(map);
    heap_finish(&heap);
}

TEST(a_clear_frees_the_buffers_of_finished_iterators)
{
    static const char key[1000];
    struct heap heap;
    heap_init(&heap, false);
    htrie_ordered *map = make(HTRIE_OPTIONS(.allocator = &heap.allocator));
    const size_t empty = heap.held;
    assert_ok(htrie_ordered_set(map, key, sizeof key, NULL));
    htrie_ordered_iter it = htrie_ordered_iterate(map);
    assert_ok(MOVE(next, &it));
    assert_ok(htrie_ordered_clear(map));
    assert_true(heap.held > empty);
    assert_status(MOVE(next, &it), HTRIE_NOT_FOUND);
    htrie_ordered_iter_finish(&it);
    assert_ok(htrie_ordered_clear(map));
    assert_int_equal(heap.held, empty);
    htrie_ordered_destroy(map);
    heap_finish(&heap);
}

TEST(a_long_prefix_is_kept_once_in_either_order_of_insertion)
{
    enum { KEYS = 500, LEN = 20000 };
    static const char text[LEN];
    for (size_t down = 0; down < 2; down++) {
        htrie_ordered *map = make(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS));
        for (size_t i = 0; i < KEYS; i++)
            assert_ok(htrie_ordered_set(map, text, LEN - (down ? i : KEYS - i), NULL));
        ordered_container.validate(map);
        assert_in_range(stats_of(map).bytes_held, 1, 4 * LEN + KEYS * 256);
        htrie_ordered_destroy(map);
    }
}

TEST(bad_arguments_are_refused)
{
    htrie_ordered *map = make(NULL);
    htrie_ordered_iter it = htrie_ordered_iterate(map), none = htrie_ordered_iterate(NULL);
    assert_status(MOVE(seek, &it, "a", 1, (htrie_seek_mode)4), HTRIE_EINVAL);
    assert_status(MOVE(seek, &it, "a", SIZE_MAX, HTRIE_SEEK_GE), HTRIE_ETOOBIG);
    assert_status(MOVE(next, &none), HTRIE_EINVAL);
    htrie_entry entry = {&entry, 1, &entry};
    assert_ok(htrie_ordered_set(map, "a", 1, NULL));
    htrie_ordered_run run;
    assert_status(MOVE(next_run, &it, NULL), HTRIE_EINVAL);
    assert_status(MOVE(next_run, &none, &run), HTRIE_EINVAL);
    assert_status(MOVE(next_run, NULL, &run), HTRIE_EINVAL);
    assert_true(htrie_ordered_seek(map, NULL, 0, HTRIE_SEEK_GE, NULL));
    assert_false(htrie_ordered_seek(map, "a", 1, (htrie_seek_mode)4, &entry));
    assert_true(entry.key == NULL && entry.len == 0 && entry.value == NULL);
    assert_false(htrie_ordered_seek(map, NULL, 1, HTRIE_SEEK_GE, NULL));
    assert_false(htrie_ordered_seek(map, "a", SIZE_MAX, HTRIE_SEEK_LE, NULL));
    assert_false(htrie_ordered_seek(NULL, "a", 1, HTRIE_SEEK_GE, &entry));
    assert_status(MOVE(first, NULL), HTRIE_EINVAL);
    assert_status(MOVE(last, NULL), HTRIE_EINVAL);
    htrie_ordered_iter_finish(NULL);
    assert_status(htrie_ordered_walk_prefix(map, NULL, 1, count_visit, NULL), HTRIE_EINVAL);
    assert_status(htrie_ordered_walk_prefix(NULL, "", 0, count_visit, NULL), HTRIE_EINVAL);
    assert_status(htrie_ordered_walk_range(map, "", 0, "z", SIZE_MAX, count_visit, NULL),
                  HTRIE_ETOOBIG);
    assert_status(htrie_ordered_remove_prefix(NULL, "", 0, NULL), HTRIE_EINVAL);
    assert_false(htrie_ordered_longest_prefix(NULL, "", 0, NULL, NULL));
    htrie_ordered_destroy(map);
}

TEST(destroying_does_not_touch_the_entries)
{
    for (int clear = 0; clear <= 1; clear++) {
        htrie_ordered *map = make(NULL);
        for (size_t n = 0; n < 5000; n++)
            assert_ok(htrie_ordered_set(map, NTH(n), NULL));
        /* Any traversal would now crash. */
        memset(&map->root, 0xfe, sizeof map->root);
        if (clear) {
            assert_ok(htrie_ordered_clear(map));
            assert_false(htrie_ordered_first(map, NULL));
        }
        htrie_ordered_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordered_verbs_follow_the_model),
        cmocka_unit_test(dense_keys_follow_the_model),
        cmocka_unit_test(removal_needs_no_memory),
        cmocka_unit_test(appending_and_popping_leave_full_leaves),
        cmocka_unit_test(a_copied_iterator_works_or_says_that_it_cannot),
        cmocka_unit_test(a_walk_of_real_words_equals_sort),
        cmocka_unit_test(high_bytes_sort_last_at_every_node_size),
        cmocka_unit_test(a_very_deep_tree_needs_no_stack),
        cmocka_unit_test(a_prefix_may_point_into_a_key_that_goes),
        cmocka_unit_test(a_changed_borrowed_key_leaves_the_index_too),
        cmocka_unit_test(only_a_long_key_limits_what_a_visitor_may_remove),
        cmocka_unit_test(iterators_reuse_their_buffers_and_outlive_a_clear),
        cmocka_unit_test(a_clear_frees_the_buffers_of_finished_iterators),
        cmocka_unit_test(a_long_prefix_is_kept_once_in_either_order_of_insertion),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(destroying_does_not_touch_the_entries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
