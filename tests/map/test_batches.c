/* The corners of the batches that take arrays of keys, untyped and typed. */
#include <htrie/typed.h>

#include "support/heap.h"
#include "support/suite.h"

enum { KEYS = 5000 };

struct point {
    int16_t x;
    int32_t y;
};

HTRIE_DEFINE_PACKED_MAP(counts, uint64_t, uint64_t)
HTRIE_DEFINE_PACKED_MAP(grid, struct point, int, x, y)
HTRIE_DEFINE_PACKED_MAP(reals, double, int)

static htrie *make(const htrie_options *options)
{
    htrie *map;
    assert_ok(htrie_create(options, &map));
    return map;
}

TEST(bad_arguments_find_nothing_and_insert_nothing)
{
    const uint64_t keys[] = {1, 2};
    void *out[2] = {out, out};
    size_t done = 9;
    htrie *map = make(HTRIE_OPTIONS(.key_size = 4));
    htrie *borrower = make(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS));
    assert_ok(htrie_set_u32(map, 1, map));
    assert_ok(htrie_set(borrower, &keys[1], 8, map));

    assert_int_equal(htrie_get_many_u64(NULL, 2, keys, out), 0);
    assert_true(out[0] == NULL && out[1] == NULL);
    assert_int_equal(htrie_get_many_u32(map, 2, NULL, out), 0);
    assert_int_equal(htrie_get_many_u64(map, 2, keys, NULL), 0);
    assert_int_equal(htrie_get_many_u64(borrower, 2, keys, out), 1);
    assert_true(out[0] == NULL && out[1] == map);

    assert_status(htrie_upsert_many_u64(NULL, 2, keys, out, &done), HTRIE_EINVAL);
    assert_true(done == 0 && out[1] == NULL);
    assert_status(htrie_upsert_many_u32(map, 2, NULL, out, NULL), HTRIE_EINVAL);
    assert_status(htrie_upsert_many_u64(map, 2, keys, out, NULL), HTRIE_EINVAL);
    assert_status(htrie_upsert_many_u64(borrower, 2, keys, out, NULL), HTRIE_EINVAL);
    assert_ok(htrie_upsert_many_u32(map, 0, NULL, NULL, &done));
    assert_true(htrie_count(map) == 1 && htrie_count(borrower) == 1);
    htrie_destroy(map);
    htrie_destroy(borrower);
}

TEST(integers_are_bytes_to_a_map_of_strings)
{
    const uint32_t keys[] = {7, 8, 7};
    void *slots[3];
    htrie *map = make(NULL);
    assert_ok(htrie_upsert_many_u32(map, 3, keys, slots, NULL));
    assert_true(htrie_count(map) == 2 && slots[0] == slots[2]);
    assert_ptr_equal(slots[1], htrie_upsert(map, &keys[1], 4, NULL));
    htrie_destroy(map);
}

/* At some point, each batch makes the leaf grow or split in which its own keys lie. */
TEST(the_array_may_be_a_value_of_the_map)
{
    htrie *map = make(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 8, .value_size = 56));
    void *slots[7] = {htrie_upsert_u64(map, 0, NULL)};
    for (uint64_t first = 1; first < 4 * KEYS; first += 7) {
        uint64_t *keys = slots[0];
        for (uint64_t i = 0; i < 7; i++)
            keys[i] = first + i;
        assert_ok(htrie_upsert_many_u64(map, 7, keys, slots, NULL));
        assert_int_equal(htrie_count(map), first + 7);
        for (uint64_t i = 0; i < 7; i++)
            assert_ptr_equal(slots[i], htrie_get_u64(map, first + i));
    }
    htrie_destroy(map);
}

static struct point points[KEYS];

/* Each comes twice, with other padding. */
static void make_points(void)
{
    for (int n = 0; n < KEYS; n++) {
        memset(&points[n], n, sizeof points[n]);
        points[n].x = (int16_t)(n / 2);
        points[n].y = -(n / 2);
    }
}

TEST(each_allocation_of_a_batch_may_be_refused)
{
    static uint64_t numbers[KEYS], *totals[KEYS];
    static int *cells[KEYS];
    make_points();
    for (uint64_t n = 0; n < KEYS; n++)
        numbers[n] = n / 2;
    size_t call = 3, failures = 0;
    for (bool refused = true; refused; call++) {
        struct heap heap;
        heap_init(&heap, call % 2 != 0);
        counts *by_number;
        grid *by_point;
        assert_ok(counts_create(HTRIE_OPTIONS(.allocator = &heap.allocator), &by_number));
        assert_ok(grid_create(HTRIE_OPTIONS(.allocator = &heap.allocator), &by_point));
        heap.refuse_call = call;
        size_t done[2];
        const htrie_status first = counts_upsert_many(by_number, KEYS, numbers, totals, &done[0]);
        const htrie_status second = grid_upsert_many(by_point, KEYS, points, cells, &done[1]);
        refused = heap.refusals != 0;
        assert_status(first, done[0] < KEYS ? HTRIE_ENOMEM : HTRIE_OK);
        assert_status(second, done[1] < KEYS ? HTRIE_ENOMEM : HTRIE_OK);
        assert_true(refused || done[0] + done[1] == 2 * KEYS);
        failures += done[0] + done[1] < 2 * KEYS;
        assert_int_equal(counts_count(by_number), (done[0] + 1) / 2);
        assert_int_equal(grid_count(by_point), (done[1] + 1) / 2);
        for (size_t n = 0; n < KEYS; n++) {
            assert_ptr_equal(totals[n], n < done[0] ? counts_get(by_number, n / 2) : NULL);
            assert_ptr_equal(cells[n], n < done[1] ? grid_get(by_point, points[n]) : NULL);
        }
        counts_destroy(by_number);
        grid_destroy(by_point);
        heap_finish(&heap);
    }
    assert_true(failures > 10);
}

static void count_key(void *key, size_t len, void *count)
{
    (void)key, (void)len;
    ++*(size_t *)count;
}

TEST(a_typed_batch_releases_each_repeated_key_once)
{
    static int *cells[KEYS];
    make_points();
    for (size_t n = 2; n < KEYS; n *= 3) {
        for (int with_slots = 0; with_slots < 2; with_slots++) {
            size_t released = 0;
            grid *map;
            assert_ok(grid_create(HTRIE_OPTIONS(.release_key = count_key, .ctx = &released), &map));
            assert_ok(grid_upsert_many(map, n, points, with_slots ? cells : NULL, NULL));
            assert_int_equal(released, n / 2);
            assert_int_equal(grid_get_many(map, KEYS, points, NULL), n);
            grid_destroy(map);
            assert_int_equal(released, n);
        }
    }
}

TEST(a_typed_batch_has_one_zero)
{
    const double keys[] = {0.0, -0.0, 1};
    int *slots[3], *found[3];
    reals *map;
    assert_ok(reals_create(NULL, &map));
    assert_ok(reals_upsert_many(map, 2, keys, slots, NULL));
    assert_int_equal(reals_get_many(map, 3, keys, found), 2);
    assert_true(reals_count(map) == 1 && found[0] == slots[1] && found[1] == slots[0]);
    assert_null(found[2]);
    assert_status(reals_upsert_many(map, 2, NULL, slots, NULL), HTRIE_EINVAL);
    assert_status(reals_upsert_many(NULL, 2, keys, slots, NULL), HTRIE_EINVAL);
    reals_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_arguments_find_nothing_and_insert_nothing),
        cmocka_unit_test(integers_are_bytes_to_a_map_of_strings),
        cmocka_unit_test(the_array_may_be_a_value_of_the_map),
        cmocka_unit_test(each_allocation_of_a_batch_may_be_refused),
        cmocka_unit_test(a_typed_batch_releases_each_repeated_key_once),
        cmocka_unit_test(a_typed_batch_has_one_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
