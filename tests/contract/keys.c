/* Keys of every shape, copied and borrowed. */
#include "contract.h"
#include "support/dice.h"

TEST(four_near_keys_are_distinct_in_every_order)
{
    static const char *const texts[] = {"", "a", "a\0", "ab"};
    static const size_t lens[] = {0, 1, 2, 2};
    char *keys[4];
    for (size_t i = 0; i < 4; i++) {
        char *block = malloc(lens[i] + 1);
        keys[i] = memcpy(block + 1, texts[i], lens[i]);
    }
    for (unsigned code = 0; code < 256; code++) {
        const unsigned order[] = {code & 3, code >> 2 & 3, code >> 4 & 3, code >> 6};
        if ((1 << order[0] | 1 << order[1] | 1 << order[2] | 1 << order[3]) != 15)
            continue;
        void *map = MAKE(.flags = code % 2 != 0 ? HTRIE_BORROW_KEYS : 0);
        for (size_t i = 0; i < 4; i++)
            assert_ok(subject->add(map, keys[order[i]], lens[order[i]], number(order[i] + 1)));
        expect_count(map, 4);
        for (size_t i = 0; i < 4; i++) {
            assert_ptr_equal(subject->get(map, keys[i], lens[i]), number(i + 1));
            assert_ok(subject->remove(map, keys[i], lens[i]));
        }
        expect_count(map, 0);
        subject->destroy(map);
    }
    for (size_t i = 0; i < 4; i++)
        free(keys[i] - 1);
}

TEST(the_empty_key_may_be_null)
{
    for (uint32_t flags = 0; flags <= (HTRIE_BORROW_KEYS | HTRIE_NO_VALUES); flags++) {
        void *map = MAKE(.flags = flags, .hash = flags == 1 ? hash_constant : NULL);
        assert_ok(subject->set(map, NULL, 0, number(1)));
        assert_non_null(subject->get(map, "", 0));
        assert_status(subject->add(map, "", 0, number(2)), HTRIE_EXISTS);
        assert_ok(subject->remove(map, NULL, 0));
        subject->destroy(map);
    }
}

TEST(keys_of_every_length_differ_in_any_one_byte)
{
    void *map = MAKE();
    for (size_t len = 1; len <= 300; len++) {
        uint8_t *key = calloc(len, 1);
        assert_ok(subject->add(map, key, len, number(len)));
        for (size_t at = 0; at < len; at++) {
            key[at] = 1;
            assert_false(subject->find(map, key, len, NULL));
            key[at] = 0;
        }
        assert_ptr_equal(subject->get(map, key, len), number(len));
        free(key);
    }
    expect_count(map, 300);
    subject->destroy(map);
}

TEST(large_keys_work_and_their_memory_is_reused)
{
    static const size_t lens[] = {1000, 1025, 70000, 262143, 262145, 3000000};
    uint8_t *key = calloc(3000000, 1);
    for (int linear = 0; linear < 2; linear++) {
        struct heap heap;
        heap_init(&heap, linear);
        void *map = MAKE(.allocator = &heap.allocator);
        size_t held = 0;
        for (int round = 0; round < 6; round++) {
            for (size_t i = 0; i < COUNT_OF(lens); i++)
                assert_ok(subject->add(map, key, lens[i], number(i + 1)));
            for (size_t i = 0; i < COUNT_OF(lens); i++) {
                assert_ptr_equal(subject->get(map, key, lens[i]), number(i + 1));
                assert_ok(subject->remove(map, key, lens[i]));
            }
            container_settle(subject, map);
            held = round == 2 ? heap.held : held;
        }
        assert_in_range(heap.held, 0, held + 16384);
        subject->destroy(map);
        heap_finish(&heap);
    }
    free(key);
}

TEST(a_huge_key_may_come_and_go_in_a_large_container)
{
    enum { HUGE = 270000 };
    size_t *key = calloc(HUGE, 1);
    void *map = MAKE();
    for (; key[0] < 45000; key[0]++) {
        assert_ok(subject->set(map, key, 1000, NULL));
        if (key[0] % 500 == 0) {
            assert_ok(subject->set(map, key, HUGE, NULL));
            assert_ok(subject->remove(map, key, HUGE));
        }
    }
    expect_count(map, 45000);
    subject->destroy(map);
    free(key);
}

static int note_key(const void *key, size_t len, void *value, void *ctx)
{
    (void)len, (void)value;
    *(const void **)ctx = key;
    return 7;
}

static const void *stored_key(const void *map)
{
    const void *key = NULL;
    assert_int_equal(subject->walk(map, note_key, &key), 7);
    return key;
}

TEST(an_overwrite_adopts_the_new_borrowed_key)
{
    size_t releases = 0;
    void *map = MAKE(.flags = HTRIE_BORROW_KEYS, .release = count_release, .ctx = &releases);
    char first[] = "same", second[] = "same", third[] = "same";
    assert_ok(subject->set(map, first, 4, number(1)));
    assert_status(subject->add(map, second, 4, number(2)), HTRIE_EXISTS);
    assert_ptr_equal(stored_key(map), first);
    assert_ok(subject->set(map, second, 4, number(2)));
    assert_ptr_equal(stored_key(map), second);
    assert_ok(subject->set(map, third, 4, number(2)));
    assert_ptr_equal(stored_key(map), third);
    container_settle(subject, map);
    assert_int_equal(releases, 1);
    subject->destroy(map);
    assert_int_equal(releases, 2);
}

TEST(changing_borrowed_keys_harms_no_other)
{
    enum { KEYS = 6000, LEN = 8 };
    static char keys[KEYS][LEN + 1];
    for (int way = 0; way < 6; way++) {
        struct dice dice = {.state = (uint64_t)way};
        void *map = MAKE(.flags = HTRIE_BORROW_KEYS, .hash = way % 2 != 0 ? hash_constant : NULL,
                         .key_size = way >= 4 ? LEN : 0);
        for (size_t n = 0; n < KEYS; n++) {
            snprintf(keys[n], sizeof keys[n], "%08zu", n * 7919 % KEYS);
            assert_ok(subject->set(map, keys[n], LEN, number(n + 1)));
            for (size_t at = 0; n % 2 != 0 && at < LEN; at++)
                keys[n][at] = (char)('A' + roll(&dice, way < 2 ? 1 : 50));
        }
        for (size_t n = 0; n < KEYS; n += 2) {
            assert_ptr_equal(subject->get(map, keys[n], LEN), number(n + 1));
            assert_ok(subject->remove(map, keys[n], LEN));
            assert_true(subject->remove(map, keys[n + 1], LEN) >= 0);
        }
        size_t visits = 0;
        assert_int_equal(subject->walk(map, count_visit, &visits), 0);
        assert_int_equal(visits, subject->count(map));
        subject->destroy(map);
    }
}

TEST(a_key_may_point_into_the_container)
{
    void *map = MAKE();
    assert_ok(subject->set(map, "a long enough key", 17, number(1)));
    assert_ok(subject->set(map, stored_key(map), 17, number(2)));
    assert_ptr_equal(subject->get(map, "a long enough key", 17), number(2));
    assert_ok(subject->set(map, stored_key(map), 6, number(3)));
    assert_ok(subject->remove(map, "a long", 6));
    assert_ok(subject->remove(map, stored_key(map), 17));
    expect_count(map, 0);
    subject->destroy(map);
}

TEST(every_size_up_to_several_splits_agrees)
{
    void *map = MAKE();
    for (size_t n = 0; n < 1500; n++) {
        fill(map, n, n + 1);
        expect_count(map, n + 1);
    }
    expect_range(map, 0, 1500);
    for (size_t n = 0; n < 1500; n++) {
        remove_range(map, n, n + 1);
        expect_count(map, 1499 - n);
    }
    subject->destroy(map);
}

int test_keys(void)
{
    const struct CMUnitTest keys[] = {
        cmocka_unit_test(four_near_keys_are_distinct_in_every_order),
        cmocka_unit_test(the_empty_key_may_be_null),
        cmocka_unit_test(keys_of_every_length_differ_in_any_one_byte),
        cmocka_unit_test(large_keys_work_and_their_memory_is_reused),
        cmocka_unit_test(a_huge_key_may_come_and_go_in_a_large_container),
        cmocka_unit_test(an_overwrite_adopts_the_new_borrowed_key),
        cmocka_unit_test(changing_borrowed_keys_harms_no_other),
        cmocka_unit_test(a_key_may_point_into_the_container),
        cmocka_unit_test(every_size_up_to_several_splits_agrees),
    };
    return cmocka_run_group_tests(keys, NULL, NULL);
}
