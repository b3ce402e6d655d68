/* The corners of HTRIE_PACKED, where entries move; and htrie_reserve. */
#include "map/trie.h"
#include "support/hashes.h"
#include "support/heap.h"
#include "support/suite.h"
#include "validate.h"

enum { KEYS = 12000 };

static htrie *make(htrie_options options)
{
    htrie *map;
    options.struct_size = sizeof options;
    assert_ok(htrie_create(&options, &map));
    return map;
}

#define PACKED(...) make((htrie_options){.flags = HTRIE_PACKED, __VA_ARGS__})

static htrie_statistics stats_of(const htrie *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_stats(map, &stats));
    return stats;
}

/* Each value holds the next key, and is itself the next value, so every split sees both. */
TEST(a_key_and_a_value_may_point_into_a_leaf_that_splits)
{
    for (int way = 0; way < 12; way++) {
        const size_t size = (size_t)4 << way % 3;
        htrie *map =
            PACKED(.key_size = size, .value_size = size, .hash = way >= 9 ? hash_constant : NULL);
        uint32_t key[4] = {0};
        const uint32_t keys = way >= 9 ? 2000 : KEYS;
        assert_ok(htrie_set(map, key, size, key));
        for (; key[0] < keys; key[0]++) {
            uint32_t *stored = htrie_get(map, key, size);
            assert_memory_equal(stored, key, size);
            stored[0]++;
            if (way / 3 == 1)
                assert_ok(htrie_exchange(map, stored, size, stored, NULL));
            else
                assert_ok((way / 3 == 0 ? htrie_set : htrie_add)(map, stored, size, stored));
        }
        assert_int_equal(htrie_count(map), keys + 1);
        validate_index(map);
        htrie_destroy(map);
    }
}

static void count_key(void *key, size_t len, void *ctx)
{
    (void)len;
    count_release(key, ctx);
}

/* The keys are the map's own values and, every other one, its own keys. */
TEST(every_slot_of_a_batch_is_good_when_it_returns)
{
    static const void *keys[2 * KEYS];
    static void *slots[2 * KEYS];
    size_t released = 0;
    htrie *map = PACKED(.key_size = 8, .value_size = 8, .release_key = count_key, .ctx = &released);
    for (uint64_t n = 0; n < KEYS; n++)
        assert_ok(htrie_set_u64(map, n, &(uint64_t){KEYS + n}));
    for (uint64_t n = 0; n < KEYS; n++) {
        keys[2 * n] = htrie_get_u64(map, n);
        keys[2 * n + 1] = htrie_key_of(map, keys[2 * n], NULL);
    }
    assert_ok(htrie_upsert_many(map, 2 * KEYS, keys, NULL, slots, NULL));
    assert_int_equal(htrie_count(map), 2 * KEYS);
    assert_int_equal(released, 0);
    for (uint64_t n = 0; n < KEYS; n++) {
        assert_ptr_equal(slots[2 * n], htrie_get_u64(map, KEYS + n));
        assert_ptr_equal(slots[2 * n + 1], htrie_get_u64(map, n));
    }
    htrie_destroy(map);
}

TEST(a_batch_that_fails_leaves_good_slots)
{
    enum { BATCH = 5000 };
    static uint32_t numbers[BATCH];
    static const void *keys[BATCH];
    static void *slots[BATCH];
    for (uint32_t n = 0; n < BATCH; n++) {
        numbers[n] = n;
        keys[n] = &numbers[n];
    }
    htrie_status status = HTRIE_ENOMEM;
    for (size_t call = 2; status != HTRIE_OK; call++) {
        struct heap heap;
        heap_init(&heap, false);
        heap.refuse_call = call;
        htrie *map = PACKED(.key_size = 4, .allocator = &heap.allocator);
        size_t done;
        status = htrie_upsert_many(map, BATCH, keys, NULL, slots, &done);
        assert_int_equal(htrie_count(map), done);
        for (uint32_t n = 0; n < BATCH; n++)
            assert_ptr_equal(slots[n], n < done ? htrie_upsert_u32(map, n, NULL) : NULL);
        htrie_destroy(map);
        heap_finish(&heap);
    }

    htrie *map = PACKED(.key_size = 4);
    size_t done;
    keys[3000] = NULL;
    keys[3001] = number(1); /* not to be read */
    assert_status(htrie_upsert_many(map, BATCH, keys, NULL, slots, &done), HTRIE_EINVAL);
    assert_int_equal(done, 3000);
    assert_ptr_equal(slots[0], htrie_upsert_u32(map, 0, NULL));
    htrie_destroy(map);
}

TEST(entries_take_little_more_than_their_bytes)
{
    for (size_t size = 4; size <= 8; size += 4) {
        struct heap heap;
        heap_init(&heap, false);
        htrie *map = PACKED(.key_size = size, .value_size = size, .allocator = &heap.allocator,
                            .seed = (uint8_t[16]){1});
        for (uint64_t n = 1; n <= 450000; n++) {
            CHECK((size == 4 ? htrie_set_u32(map, (uint32_t)n, &n) : htrie_set_u64(map, n, &n)) ==
                  0);
            CHECK(n < 100000 || heap.peak * 2 <= n * (size == 4 ? 34 : 62));
        }
        for (uint64_t n = 1; n <= 450000; n++)
            CHECK((size == 4 ? htrie_remove_u32(map, (uint32_t)n) : htrie_remove_u64(map, n)) == 0);
        assert_in_range(heap.held, 1, heap.peak / 100);
        htrie_destroy(map);
        heap_finish(&heap);
    }
}

/* Each of the first two quarters of the trie gets `each` keys whose home is group 0. */
static void merge_crowded_groups(size_t each)
{
    htrie *map = PACKED(.key_size = 8, .seed = (uint8_t[16]){1});
    uint64_t crowd[80];
    size_t found[4] = {0}, count = 0;
    for (uint64_t key = 2 * KEYS; count < 2 * each; key++) {
        const uint32_t digest = hash_digest(htrie_hash_integer_(map->view.secret, key));
        if (digest >> 31 == 0 && digest_home(digest, FULL_MASK) == 0 &&
            found[digest >> 30]++ < each)
            assert_ok(htrie_set_u64(map, crowd[count++] = key, number(key)));
    }
    for (uint64_t key = 0; key < 2 * KEYS; key++)
        assert_ok(htrie_set_u64(map, key, NULL));
    for (uint64_t key = 0; key < 2 * KEYS; key++)
        assert_ok(htrie_remove_u64(map, key));
    assert_in_range(stats_of(map).nodes, 1, 3);
    validate_index(map);
    for (size_t i = 0; i < count; i++) {
        assert_ptr_equal(htrie_get_u64(map, crowd[i]), number(crowd[i]));
        assert_ok(htrie_remove_u64(map, crowd[i]));
        validate_index(map);
    }
    htrie_destroy(map);
}

TEST(leaves_merge_though_two_groups_do_not_fit_one)
{
    for (size_t each = 8; each <= 40; each += each < 10 ? 1 : 10)
        merge_crowded_groups(each);
}

TEST(packed_maps_clone_merge_and_dump)
{
    htrie *map = PACKED(.key_size = 8), *loose = make((htrie_options){.key_size = 8}), *clone;
    htrie *borrower = make((htrie_options){.flags = HTRIE_BORROW_KEYS});
    assert_ok(htrie_clone(map, NULL, NULL, &clone)); /* for its seed */
    for (uint64_t n = 0; n < 100000; n++)
        assert_ok(htrie_set_u64(map, n, number((uintptr_t)n)));
    assert_ok(htrie_merge(clone, map, NULL, NULL, NULL));
    assert_int_equal(stats_of(clone).depth, 2);
    assert_ok(htrie_merge(loose, map, NULL, NULL, NULL));
    assert_true(htrie_equal(clone, loose));
    assert_status(htrie_merge(borrower, map, NULL, NULL, NULL), HTRIE_EINVAL);
    htrie_destroy(clone);
    assert_ok(htrie_clone(map, NULL, NULL, &clone));
    assert_true(htrie_equal(clone, map));
    validate_index(clone);

    FILE *out = tmpfile();
    assert_ok(htrie_dump(map, out, HTRIE_DUMP_TEXT, print_number, NULL));
    char *text = read_back(out);
    assert_int_equal(count_occurrences(text, "\" = 99999\n"), 1);
    free(text);
    htrie_destroy(map);
    htrie_destroy(clone);
    htrie_destroy(loose);
    htrie_destroy(borrower);
}

/* ---- reserve ---- */

TEST(a_reserved_load_splits_next_to_nothing)
{
    static const size_t sizes[] = {1, 7, 8, 15, 16, 100, 1800, 1801, 30000, 200000};
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        const size_t size = sizes[i / 2];
        htrie *map = make((htrie_options){
            .flags = i % 2 != 0 ? HTRIE_PACKED : 0, .key_size = 8, .seed = (uint8_t[16]){2}});
        for (uint64_t n = 0; n < size / 3; n++)
            assert_ok(htrie_set_u64(map, n, NULL));
        assert_ok(htrie_reserve(map, size));
        const htrie_statistics reserved = stats_of(map);
        for (uint64_t n = size / 3; n < size; n++)
            assert_ok(htrie_set_u64(map, n, NULL));
        const htrie_statistics loaded = stats_of(map);
        assert_in_range(loaded.nodes, reserved.nodes, reserved.nodes + reserved.nodes / 50);
        assert_true(i % 2 == 0 || size > 1800 || loaded.bytes_used == reserved.bytes_used);
        assert_true(loaded.depth <= 2 && (size < 30000 || loaded.fill > 0.5));
        validate_index(map);
        htrie_destroy(map);
    }
}

TEST(a_reserve_that_fails_gives_its_memory_back)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie *map = PACKED(.key_size = 8, .allocator = &heap.allocator);
    for (uint64_t n = 0; n < 100; n++)
        assert_ok(htrie_set_u64(map, n, NULL));
    heap.refuse_call = heap.calls + 200;
    assert_status(htrie_reserve(map, 1000000), HTRIE_ENOMEM);
    assert_in_range(heap.held, 1, heap.peak / 50);
    assert_status(htrie_reserve(map, SIZE_MAX), HTRIE_ETOOBIG);
    assert_status(htrie_reserve(NULL, 1), HTRIE_EINVAL);
    assert_ok(htrie_reserve(map, 0));
    assert_int_equal(htrie_count(map), 100);
    validate_index(map);
    htrie_destroy(map);
    heap_finish(&heap);
}

/* A key is a pointer to a name, which it owns. */
struct name {
    uint64_t number;
    bool released;
};

static struct name *name_in(const void *key)
{
    void *name;
    memcpy(&name, key, sizeof name);
    assert_false(((struct name *)name)->released);
    return name;
}

static uint64_t hash_name(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)len;
    return htrie_hash_xxh3(&name_in(key)->number, sizeof(uint64_t), seed, ctx);
}

static bool equal_names(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)a_len, (void)b_len, (void)ctx;
    return name_in(a)->number == name_in(b)->number;
}

static void release_name(void *key, size_t len, void *ctx)
{
    (void)len, (void)ctx;
    name_in(key)->released = true;
}

/* Every other key is a duplicate, both before the map first grows and after. */
TEST(a_batch_does_not_use_a_key_that_it_has_released)
{
    enum { BATCH = 600 };
    static struct name names[BATCH];
    static void *owners[BATCH], *slots[BATCH];
    static const void *keys[BATCH];
    for (size_t n = 0; n < BATCH; n++) {
        names[n] = (struct name){n / 2, false};
        owners[n] = &names[n];
        keys[n] = &owners[n];
    }
    htrie *map = PACKED(.key_size = sizeof(void *), .hash = hash_name, .equal = equal_names,
                        .release_key = release_name);
    assert_ok(htrie_upsert_many(map, BATCH, keys, NULL, slots, NULL));
    for (size_t n = 0; n < BATCH; n++) {
        assert_int_equal(names[n].released, n % 2);
        assert_ptr_equal(name_in(htrie_key_of(map, slots[n], NULL)), &names[n - n % 2]);
    }
    htrie_destroy(map);
    for (size_t n = 0; n < BATCH; n++)
        assert_true(names[n].released);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_and_a_value_may_point_into_a_leaf_that_splits),
        cmocka_unit_test(every_slot_of_a_batch_is_good_when_it_returns),
        cmocka_unit_test(a_batch_that_fails_leaves_good_slots),
        cmocka_unit_test(entries_take_little_more_than_their_bytes),
        cmocka_unit_test(leaves_merge_though_two_groups_do_not_fit_one),
        cmocka_unit_test(packed_maps_clone_merge_and_dump),
        cmocka_unit_test(a_reserved_load_splits_next_to_nothing),
        cmocka_unit_test(a_reserve_that_fails_gives_its_memory_back),
        cmocka_unit_test(a_batch_does_not_use_a_key_that_it_has_released),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
