/* HTRIE_ORDERED_PACKED: every shape of node against the model, moving entries, and memory. */
#include <htrie/ordered.h>

#include "queries.h"
#include "support/suite.h"

static htrie_ordered *make(htrie_options options)
{
    htrie_ordered *map;
    options.struct_size = sizeof options;
    options.flags |= HTRIE_ORDERED_PACKED;
    options.key_size = options.key_size != 0 ? options.key_size : 8;
    assert_ok(htrie_ordered_create(&options, &map));
    return map;
}

#define MAKE(...) make((htrie_options){__VA_ARGS__})

/* The arguments for a number as a key. They last until the next use. */
static const uint8_t *encoded(uint64_t n)
{
    static uint8_t key[8];
    htrie_encode_u64(n, key);
    return key;
}

#define NUMBER(n) encoded(n), 8

static htrie_statistics stats_of(const htrie_ordered *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_ordered_stats(map, &stats));
    return stats;
}

TEST(every_size_of_key_follows_the_model)
{
    for (size_t size = 1; size <= 16; size++) {
        for (enum key_style style = 0; style < KEY_STYLES; style++) {
            const size_t value_sizes[] = {0, 4, 64 - size, 16, 0};
            const size_t way = (size + style) % COUNT_OF(value_sizes);
            const struct recipe recipe = {.style = style,
                                          .flags = HTRIE_ORDERED_PACKED |
                                                   (way == 4 ? HTRIE_NO_VALUES : 0),
                                          .keys = size == 4 || size == 8 ? 2500 : 500,
                                          .key_size = size,
                                          .value_size = value_sizes[way],
                                          .release = way == 1 || way == 2,
                                          .release_key = way == 2 || way == 4,
                                          .misaligned = size % 2 != 0};
            struct dice dice = {.state = size * KEY_STYLES + style};
            struct world world;
            world_init(&world, &ordered_container, &dice, recipe);
            queries_run(&world, 14 * world.key_count, (size + style) % 3 == 0);
            world_finish(&world);
        }
    }
}

/* The map must hold the multiples of `gap` from `gap` to `count * gap`. */
static void expect_multiples(const htrie_ordered *map, uint64_t count, uint64_t gap)
{
    ordered_container.validate(map);
    assert_int_equal(htrie_ordered_count(map), count);
    for (uint64_t n = 1; n <= count; n++) {
        const uint64_t asked[] = {[HTRIE_SEEK_GE] = n * gap - gap / 2,
                                  [HTRIE_SEEK_GT] = n * gap - gap,
                                  [HTRIE_SEEK_LE] = n * gap + gap / 2,
                                  [HTRIE_SEEK_LT] = n * gap + gap};
        for (htrie_seek_mode mode = HTRIE_SEEK_GE; mode <= HTRIE_SEEK_LT; mode++) {
            htrie_entry entry;
            CHECK(htrie_ordered_seek(map, NUMBER(asked[mode]), mode, &entry));
            CHECK(htrie_decode_u64(entry.key) == n * gap && entry.value == number(n));
        }
        CHECK(htrie_ordered_get(map, NUMBER(n * gap)) == number(n));
        /* It lands in the same node, since a search skips the bytes that all keys share. */
        const uint64_t astray = n * gap | UINT64_C(1) << 62;
        CHECK(!htrie_ordered_find(map, NUMBER(astray), NULL));
        CHECK(!htrie_ordered_seek(map, NUMBER(astray), HTRIE_SEEK_GE, NULL));
        CHECK(htrie_ordered_remove((htrie_ordered *)map, NUMBER(astray)) == HTRIE_NOT_FOUND);
    }
}

TEST(any_spacing_works_in_any_order_and_compacts)
{
    enum { KEYS = 6007 }; /* a prime */
    static const uint64_t gaps[] = {1, 2, 4, 5, 16, 600, 1000, 70000, UINT64_C(1) << 40};
    static const uint64_t strides[] = {1, KEYS - 1, 2311};
    for (size_t gap = 0; gap < COUNT_OF(gaps); gap++) {
        for (size_t order = 0; order < COUNT_OF(strides); order++) {
            htrie_ordered *map = MAKE(.flags = 0);
            for (uint64_t i = 0; i < KEYS; i++) {
                const uint64_t n = i * strides[order] % KEYS + 1;
                assert_ok(htrie_ordered_add(map, NUMBER(n * gaps[gap]), number(n)));
            }
            expect_multiples(map, KEYS, gaps[gap]);
            assert_in_range(stats_of(map).bytes_used, 1, 70 * KEYS);
            assert_ok(htrie_ordered_compact(map));
            expect_multiples(map, KEYS, gaps[gap]);
            assert_in_range(stats_of(map).bytes_used, 1, (gaps[gap] == 2 ? 34 : 22) * KEYS);
            htrie_ordered_destroy(map);
        }
    }
}

/* Every slot of a set's table holds its key, whether or not the set does. */
TEST(a_dense_set_has_only_its_members)
{
    enum { KEYS = 1021 }; /* a prime */
    for (size_t size = 2; size <= 16; size++) {
        htrie_ordered *set = MAKE(.flags = HTRIE_NO_VALUES, .key_size = size);
        uint8_t wide[16] = {0};
        uint8_t *const key = wide + sizeof wide - size;
        for (uint64_t i = 0; i < KEYS; i++) {
            const uint64_t n = i * 389 % KEYS;
            htrie_encode_u64(n, wide + 8);
            if (n % 4 != 1)
                assert_ok(htrie_ordered_add(set, key, size, NULL));
        }
        for (uint64_t n = 2; n < KEYS; n += 4) {
            htrie_encode_u64(n, wide + 8);
            assert_ok(htrie_ordered_remove(set, key, size));
        }
        ordered_container.validate(set);
        for (uint64_t n = 0; n < KEYS; n++) {
            const bool member = n % 4 == 0 || n % 4 == 3;
            htrie_entry entry;
            htrie_encode_u64(n, wide + 8);
            CHECK(htrie_ordered_find(set, key, size, NULL) == member);
            CHECK(htrie_ordered_seek(set, key, size, HTRIE_SEEK_GE, &entry));
            htrie_encode_u64(member ? n : n | 3, wide + 8);
            assert_memory_equal(entry.key, key, size);
            key[0] ^= 0x80; /* a search may skip this byte */
            CHECK(!htrie_ordered_find(set, key, size, NULL));
            key[0] ^= 0x80;
        }
        htrie_ordered_destroy(set);
    }
}

struct links {
    uint8_t next_key[8];
    uint64_t number;
};

TEST(arguments_may_point_into_entries_that_move)
{
    enum { KEYS = 3000 };
    for (uint64_t gap = 1; gap <= 1000; gap *= 1000) {
        htrie_ordered *map = MAKE(.value_size = sizeof(struct links));
        struct links *last = htrie_ordered_upsert(map, NUMBER(KEYS * gap), NULL);
        /* Each new key comes first, and so shifts the entry that it is read from. */
        for (uint64_t n = KEYS - 1; n != 0; n--) {
            htrie_encode_u64(n * gap, last->next_key);
            last->number = n;
            assert_ok(
                (n % 2 ? htrie_ordered_set : htrie_ordered_add)(map, last->next_key, 8, last));
            last = htrie_ordered_get(map, NUMBER(n * gap));
            assert_true(last != NULL && last->number == n);
            assert_int_equal(htrie_decode_u64(last->next_key), n * gap);
        }
        /* Each value is taken into the next entry, which then moves. */
        for (uint64_t n = 1; n < KEYS; n++) {
            htrie_entry first;
            assert_true(htrie_ordered_first(map, &first));
            assert_int_equal(((struct links *)first.value)->number, 1);
            void *next = htrie_ordered_get(map, NUMBER((n + 1) * gap));
            assert_ok(htrie_ordered_take(map, first.key, first.len, next));
        }
        htrie_ordered_destroy(map);
    }
}

TEST(bounds_may_point_into_entries_that_move)
{
    htrie_ordered *set = MAKE(.flags = HTRIE_NO_VALUES);
    size_t removed;
    for (uint64_t n = 0; n < 5000; n++)
        assert_ok(htrie_ordered_add(set, NUMBER(n * 16), NULL));
    const void *low = htrie_ordered_get(set, NUMBER(16));
    const void *high = htrie_ordered_get(set, NUMBER(4000 * 16));
    assert_ok(htrie_ordered_remove_range(set, low, 8, high, 8, &removed));
    assert_int_equal(removed, 3999);
    assert_ok(htrie_ordered_remove_prefix(set, htrie_ordered_get(set, NUMBER(0)), 6, &removed));
    assert_int_equal(removed, 1 + 96);
    ordered_container.validate(set);
    htrie_ordered_destroy(set);
}

struct meddler {
    htrie_ordered *map;
    uint64_t expected;
    int64_t step;
};

/* Moves every entry nearby, behind the walk, and now and then all of them. */
static int meddle(const void *key, size_t len, void *value, void *ctx)
{
    struct meddler *m = ctx;
    const uint64_t n = htrie_decode_u64(key);
    assert_true(n == m->expected && value == number(n));
    m->expected += (uint64_t)m->step;
    if (n % 3 == 0)
        assert_ok(htrie_ordered_remove(m->map, key, len));
    assert_ok(htrie_ordered_add(m->map, NUMBER(n - (uint64_t)(m->step / 2)), NULL));
    if (n % 997 == 0)
        assert_ok(htrie_ordered_compact(m->map));
    return 0;
}

TEST(loops_survive_any_change)
{
    enum { KEYS = 4000 };
    for (size_t way = 0; way < 8; way++) {
        const bool forward = way % 2 == 0;
        const int64_t gap = way / 4 ? 2 : 2000;
        struct meddler m = {MAKE(.flags = 0), forward ? gap : KEYS * gap, forward ? gap : -gap};
        for (int64_t n = gap; n <= KEYS * gap; n += gap)
            assert_ok(htrie_ordered_add(m.map, NUMBER(n), number(n)));
        htrie_ordered_iter it = htrie_ordered_iterate(m.map);
        if (way % 4 < 2)
            assert_ok(
                (forward ? htrie_ordered_walk : htrie_ordered_walk_reverse)(m.map, meddle, &m));
        else
            while ((forward ? htrie_ordered_iter_next : htrie_ordered_iter_prev)(&it, NULL))
                meddle(it.key, it.len, it.value, &m);
        assert_int_equal(m.expected, forward ? (KEYS + 1) * gap : 0);
        htrie_ordered_destroy(m.map);
    }
}

struct watcher {
    htrie_ordered *map;
    size_t releases;
};

static void expect_gone(void *value, void *ctx)
{
    struct watcher *w = ctx;
    const uint64_t n = *(const uint64_t *)value;
    assert_int_equal(htrie_decode_u64(htrie_ordered_key_of(w->map, value, NULL)), n);
    assert_null(htrie_ordered_get(w->map, NUMBER(n)));
    assert_status(htrie_ordered_set(w->map, NUMBER(n), &n), HTRIE_EBUSY);
    assert_status(htrie_ordered_pop_first(w->map, NULL, NULL, NULL), HTRIE_EBUSY);
    w->releases++;
}

TEST(release_sees_its_entry_whole_and_the_map_without_it)
{
    struct watcher w = {0};
    w.map = MAKE(.value_size = sizeof(uint64_t), .release = expect_gone, .ctx = &w);
    for (uint64_t n = 0; n < 2000; n++)
        assert_ok(htrie_ordered_set(w.map, NUMBER(n * n), &(uint64_t){n * n}));
    for (uint64_t n = 0; n < 2000; n += 2)
        assert_ok(htrie_ordered_remove(w.map, NUMBER(n * n)));
    htrie_ordered_destroy(w.map);
    assert_int_equal(w.releases, 2000);
}

static void stand_on_the_first(void *value, void *iter)
{
    (void)value;
    htrie_ordered_iter_first(iter, NULL);
}

/* A removal may move other nodes after its callback has returned. */
TEST(an_iterator_that_release_has_moved_stays_good)
{
    enum { KEYS = 20000 };
    htrie_ordered_iter it;
    htrie_ordered *map = MAKE(.release = stand_on_the_first, .ctx = &it);
    it = htrie_ordered_iterate(map);
    for (uint64_t n = 0; n < KEYS; n++)
        assert_ok(htrie_ordered_add(map, NUMBER(n * UINT64_C(0x9e3779b97f4a7c15)), NULL));
    for (uint64_t n = 0; n < KEYS - 2; n++) {
        htrie_entry entry;
        assert_ok(htrie_ordered_remove(map, NUMBER(n * UINT64_C(0x9e3779b97f4a7c15))));
        assert_true(htrie_ordered_first(map, &entry));
        assert_true(htrie_ordered_seek(map, entry.key, entry.len, HTRIE_SEEK_GT, &entry));
        assert_true(htrie_ordered_iter_next(&it, NULL) && it.key == entry.key);
    }
    htrie_ordered_destroy(map);
}

TEST(bad_keys_are_refused)
{
    for (size_t len = 1; len <= 8; len *= 2) {
        htrie_ordered *map = MAKE(.key_size = len);
        for (int filled = 0; filled <= 1; filled++) {
            assert_status(htrie_ordered_set(map, "0123456789", len + 1, NULL), HTRIE_EINVAL);
            assert_status(htrie_ordered_add(map, NULL, len, NULL), HTRIE_EINVAL);
            assert_status(htrie_ordered_set(map, "", SIZE_MAX, NULL), HTRIE_ETOOBIG);
            assert_status(htrie_ordered_remove(map, "0123456789", len - 1), HTRIE_EINVAL);
            assert_null(htrie_ordered_get(map, NULL, len));
            assert_null(htrie_ordered_get(map, "0123456789", len + 1));
            assert_false(htrie_ordered_seek(map, NULL, len, HTRIE_SEEK_GE, NULL));
            assert_int_equal(htrie_ordered_seek(map, NULL, 0, HTRIE_SEEK_GE, NULL), filled);
            assert_ok(htrie_ordered_set(map, "0123456789", len, map));
        }
        htrie_ordered_destroy(map);
    }
}

TEST(it_combines_with_a_map_that_is_not_packed)
{
    htrie_ordered *packed = MAKE(.flags = 0), *plain, *borrower, *clone;
    assert_ok(htrie_ordered_create(NULL, &plain));
    assert_ok(htrie_ordered_create(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS), &borrower));
    for (uint64_t n = 1; n <= 3000; n++)
        assert_ok(htrie_ordered_add(n % 3 ? packed : plain, NUMBER(n), number(n)));
    assert_ok(htrie_ordered_clone(packed, NULL, NULL, &clone));
    assert_status(htrie_ordered_merge(borrower, packed, NULL, NULL, NULL), HTRIE_EINVAL);

    /* The last key has the wrong size, so all before it are taken out again. */
    assert_ok(htrie_ordered_add(plain, "z", 1, NULL));
    assert_status(htrie_ordered_merge(packed, plain, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_true(htrie_ordered_equal(packed, clone));
    assert_ok(htrie_ordered_remove(plain, "z", 1));

    assert_ok(htrie_ordered_merge(packed, plain, NULL, NULL, NULL));
    expect_multiples(packed, 3000, 1);
    assert_ok(htrie_ordered_subtract(packed, clone));
    assert_true(htrie_ordered_equal(packed, plain) && htrie_ordered_equal(plain, packed));
    assert_ok(htrie_ordered_merge(plain, clone, NULL, NULL, NULL));
    assert_ok(htrie_ordered_intersect(clone, plain));
    assert_int_equal(htrie_ordered_count(clone), 2000);
    assert_ok(htrie_ordered_subtract(clone, clone));
    assert_int_equal(stats_of(clone).nodes, 0);
    htrie_ordered_destroy(packed);
    htrie_ordered_destroy(plain);
    htrie_ordered_destroy(borrower);
    htrie_ordered_destroy(clone);
}

/* Keys go one by one in a scattered order, or a whole table's at a time. */
TEST(a_thinned_map_gives_its_memory_back)
{
    enum { KEYS = 1 << 17 };
    static const struct {
        uint64_t gap;
        bool by_range;
    } ways[] = {{1, false}, {1, true}, {600, false}, {UINT64_C(0x9e3779b97f4a7c15), false}};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        struct heap heap;
        heap_init(&heap, false);
        htrie_ordered *map = MAKE(.allocator = &heap.allocator);
        const size_t empty = heap.held;
        for (uint64_t i = 0; i < KEYS; i++)
            CHECK(htrie_ordered_add(map, NUMBER(i * 40503 % KEYS * ways[way].gap), NULL) ==
                  HTRIE_OK);
        for (uint64_t left = KEYS; left-- != 0;) {
            const uint64_t n = ways[way].by_range
                                   ? left / 256 * 77 % (KEYS / 256) * 256 + left % 256
                                   : left * 7919 % KEYS;
            CHECK(htrie_ordered_remove(map, NUMBER(n * ways[way].gap)) == HTRIE_OK);
            if (left != KEYS / 20 && left != KEYS / 200)
                continue;
            assert_in_range(heap.held, 1, 150 * left + (64 << 10));
            ordered_container.validate(map);
        }
        assert_in_range(heap.held, empty, empty + (64 << 10));
        htrie_ordered_destroy(map);
        heap_finish(&heap);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_size_of_key_follows_the_model),
        cmocka_unit_test(any_spacing_works_in_any_order_and_compacts),
        cmocka_unit_test(a_dense_set_has_only_its_members),
        cmocka_unit_test(arguments_may_point_into_entries_that_move),
        cmocka_unit_test(bounds_may_point_into_entries_that_move),
        cmocka_unit_test(loops_survive_any_change),
        cmocka_unit_test(release_sees_its_entry_whole_and_the_map_without_it),
        cmocka_unit_test(an_iterator_that_release_has_moved_stays_good),
        cmocka_unit_test(bad_keys_are_refused),
        cmocka_unit_test(it_combines_with_a_map_that_is_not_packed),
        cmocka_unit_test(a_thinned_map_gives_its_memory_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
