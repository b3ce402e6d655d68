/* Any hash is safe. */
#include "contract.h"

/* Past two of the largest node that any container has. */
enum { MANY = 3600 };

static void survive(htrie_hash_fn hash, htrie_equal_fn equal)
{
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.hash = hash, .equal = equal, .allocator = &heap.allocator);
    for (int round = 0; round < 2; round++) {
        fill(map, 0, MANY);
        expect_count(map, MANY);
        expect_range(map, 0, MANY);
        assert_false(subject->find(map, NTH(MANY), NULL));
        remove_range(map, 0, MANY / 2);
        expect_count(map, MANY / 2);
        remove_range(map, MANY / 2, MANY);
        expect_count(map, 0);
    }
    assert_in_range(heap.held, 0, MANY * 400);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(bad_hashes_give_right_answers)
{
    const htrie_hash_fn hashes[] = {hash_constant, hash_first_bit, hash_last_bit, hash_identity};
    for (size_t i = 0; i < COUNT_OF(hashes); i++) {
        survive(hashes[i], NULL);
        if (!subject->sorted)
            survive(hashes[i], equal_bytes);
    }
}

TEST(a_constant_hash_keeps_the_trie_shallow_and_its_nodes_small)
{
    void *map = MAKE(.hash = hash_constant);
    fill(map, 0, 60000);
    const htrie_statistics stats = stats_of(map);
    assert_in_range(stats.depth, 1, 24);
    assert_in_range(stats.entries / stats.nodes, 1, 1800);
    expect_range(map, 0, 60000);
    subject->destroy(map);
}

static bool counting_equal(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    ++*(size_t *)ctx;
    return equal_bytes(a, a_len, b, b_len, NULL);
}

static uint64_t bad_under_zero_seed(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    return memcmp(seed, (uint8_t[16]){0}, 16) == 0 ? 0 : htrie_hash_xxh3(key, len, seed, ctx);
}

TEST(with_a_custom_equal_colliding_keys_get_a_new_seed)
{
    void *map;
    size_t compared = 0;
    const htrie_options options = {.hash = bad_under_zero_seed,
                                   .equal = counting_equal,
                                   .ctx = &compared,
                                   .seed = (uint8_t[16]){0}};
    assert_status(container_create(subject, options, &map), subject->sorted ? HTRIE_EINVAL : 0);
    if (subject->sorted)
        return;
    fill(map, 0, 10000);
    compared = 0;
    expect_range(map, 0, 10000);
    assert_in_range(compared, 10000, 12000);
    subject->destroy(map);
}

static int expect_spelling(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    assert_int_equal(len, strlen(ctx));
    assert_string_equal(key, ctx);
    return 1;
}

TEST(case_can_be_ignored)
{
    void *map;
    const htrie_options options = {.hash = htrie_hash_ascii_nocase,
                                   .equal = htrie_equal_ascii_nocase};
    assert_status(container_create(subject, options, &map), subject->sorted ? HTRIE_EINVAL : 0);
    if (subject->sorted)
        return;
    assert_ok(subject->set(map, "Content-Length", 14, number(1)));
    assert_ok(subject->set(map, "CONTENT-LENGTH", 14, number(2)));
    assert_ptr_equal(subject->get(map, "content-length", 14), number(2));
    expect_count(map, 1);
    subject->destroy(map);
}

static bool equal_initials(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)a_len, (void)b_len, (void)ctx;
    return *(const char *)a == *(const char *)b;
}

/* With `release`, the containers that can share or publish an entry make a new one. */
TEST(a_copied_key_keeps_its_first_spelling)
{
    if (subject->sorted)
        return;
    static const char *const spellings[] = {
        "a middling spelling of the key", "a",
        "a spelling of the key that is far longer than the one stored"};
    size_t releases = 0;
    void *map = MAKE(.hash = hash_constant, .equal = equal_initials, .release = count_release,
                     .ctx = &releases);
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        assert_ok(subject->set(map, spellings[i], strlen(spellings[i]), number(i)));
        assert_ptr_equal(subject->get(map, "a", 1), number(i));
        assert_int_equal(subject->walk(map, expect_spelling, (void *)spellings[0]), 1);
    }
    subject->destroy(map);
    assert_int_equal(releases, COUNT_OF(spellings));
}

TEST(a_borrowed_key_is_adopted_at_its_new_length)
{
    if (subject->sorted)
        return;
    static const char key[] = "ab";
    void *map = MAKE(.flags = HTRIE_BORROW_KEYS, .hash = hash_constant, .equal = equal_initials);
    assert_ok(subject->set(map, key, 1, number(1)));
    assert_ok(subject->set(map, key, 2, number(1)));
    assert_int_equal(subject->walk(map, expect_spelling, (void *)key), 1);
    subject->destroy(map);
}

static void fold_order(char *text, size_t size, const void *value, void *ctx)
{
    (void)text, (void)size;
    *(uint64_t *)ctx = *(uint64_t *)ctx * 1000003 + (uintptr_t)value;
}

/* A dump shows where the entries are, which a walk need not. */
static uint64_t order_under(const uint8_t *seed, htrie_hash_fn hash)
{
    uint64_t order = 0;
    void *map = MAKE(.seed = seed, .hash = hash);
    fill(map, 0, 200);
    FILE *out = tmpfile();
    assert_ok(subject->dump(map, out, HTRIE_DUMP_TEXT, fold_order, &order));
    fclose(out);
    subject->destroy(map);
    return order;
}

TEST(each_map_has_its_own_seed_unless_given_one)
{
    const uint8_t one[16] = {[15] = 1}, other[16] = {[15] = 2};
    const htrie_hash_fn hashes[] = {NULL, htrie_hash_siphash24};
    for (size_t i = 0; i < COUNT_OF(hashes); i++) {
        const uint64_t secret = order_under(NULL, hashes[i]), given = order_under(one, hashes[i]);
        assert_true(given == order_under(one, hashes[i]));
        assert_int_equal(given == order_under(other, hashes[i]), subject->sorted);
        assert_int_equal(secret == order_under(NULL, hashes[i]), subject->sorted);
    }
}

int test_hashes(void)
{
    const struct CMUnitTest hashes[] = {
        cmocka_unit_test(bad_hashes_give_right_answers),
        cmocka_unit_test(a_constant_hash_keeps_the_trie_shallow_and_its_nodes_small),
        cmocka_unit_test(with_a_custom_equal_colliding_keys_get_a_new_seed),
        cmocka_unit_test(case_can_be_ignored),
        cmocka_unit_test(a_copied_key_keeps_its_first_spelling),
        cmocka_unit_test(a_borrowed_key_is_adopted_at_its_new_length),
        cmocka_unit_test(each_map_has_its_own_seed_unless_given_one),
    };
    return cmocka_run_group_tests(hashes, NULL, NULL);
}
