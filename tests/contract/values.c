/* Values: who owns them, and where they lie. */
#include "contract.h"

TEST(null_is_a_value_and_is_released)
{
    size_t releases = 0;
    void *map = MAKE(.release = count_release, .ctx = &releases);
    void *value = &value;
    assert_ok(subject->set(map, "a", 1, NULL));
    assert_true(subject->find(map, "a", 1, &value));
    assert_null(value);
    assert_ok(subject->set(map, "a", 1, NULL));
    subject->destroy(map);
    assert_int_equal(releases, 1);
}

TEST(a_value_may_overlap_the_one_it_replaces)
{
    void *map = MAKE(.value_size = 8);
    assert_ok(subject->set(map, "a key past the value", 20, "abcdefgh"));
    const char *stored = subject->get(map, "a key past the value", 20);
    char wanted[8];
    memcpy(wanted, stored + 2, sizeof wanted);
    assert_ok(subject->set(map, "a key past the value", 20, stored + 2));
    assert_memory_equal(subject->get(map, "a key past the value", 20), wanted, sizeof wanted);
    subject->destroy(map);
}

struct link {
    struct link *next;
    size_t id;
};

static void free_next(void *value, void *ctx)
{
    struct link *link = value;
    *(size_t *)ctx = *(size_t *)ctx * 10 + link->id;
    free(link->next);
}

TEST(a_value_may_lie_in_memory_that_the_old_one_owns)
{
    static const size_t sizes[] = {sizeof(struct link), 1000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        size_t released = 0;
        void *map = MAKE(.value_size = sizes[i], .release = free_next, .ctx = &released);
        struct link *first = calloc(1, sizes[i]), *second = calloc(1, sizes[i]);
        *first = (struct link){second, 1};
        *second = (struct link){NULL, 2};
        assert_ok(subject->set(map, "k", 1, first));
        assert_ok(subject->set(map, "k", 1, second));
        container_settle(subject, map);
        assert_int_equal(((struct link *)subject->get(map, "k", 1))->id, 2);
        subject->destroy(map);
        assert_int_equal(released, 12);
        free(first);
    }
}

TEST(an_overwrite_that_fails_keeps_the_old_value_and_key)
{
    static const char old[100000] = "old", new[100000] = "new";
    char key[] = "k", other[] = "k";
    size_t releases = 0;
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.flags = HTRIE_BORROW_KEYS, .value_size = sizeof old, .release = count_release,
                     .ctx = &releases, .allocator = &heap.allocator);
    assert_ok(subject->set(map, key, 1, old));
    heap.refuse_all = true;
    assert_status(subject->set(map, other, 1, new), HTRIE_ENOMEM);
    other[0] = 'x';
    assert_string_equal(subject->get(map, "k", 1), "old");
    assert_int_equal(releases, 0);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(a_set_interns_its_keys)
{
    void *set = MAKE(.flags = HTRIE_NO_VALUES);
    assert_ok(subject->add(set, "word and more", 4, number(9)));
    assert_string_equal(subject->get(set, "word", 4), "word");
    if (subject->upsert != NULL)
        assert_ptr_equal(subject->upsert(set, "word", 4, NULL), subject->get(set, "word", 4));
    subject->destroy(set);
}

struct copies {
    size_t releases; /* first, for count_release */
    size_t made;
    size_t limit;
};

static bool copy_up_to_limit(void *slot, void *ctx)
{
    struct copies *copies = ctx;
    assert_non_null(*(void **)slot);
    return copies->made < copies->limit && ++copies->made != 0;
}

TEST(a_clone_is_compact_and_owns_its_values)
{
    if (subject->clone == NULL) {
        assert_false(subject->stable);
        return;
    }
    struct copies copies = {.limit = 1000};
    void *map = MAKE(.release = count_release, .ctx = &copies), *clone;
    fill(map, 0, 30000);
    const uint64_t full = stats_of(map).bytes_held;
    remove_range(map, 3000, 30000);
    copies.releases = 0;
    assert_status(subject->clone(map, NULL, NULL, &clone), HTRIE_EINVAL);
    assert_status(subject->clone(map, copy_up_to_limit, &copies, &clone), HTRIE_ENOMEM);
    assert_null(clone);
    assert_int_equal(copies.releases, 1000);

    copies = (struct copies){.limit = SIZE_MAX};
    assert_ok(subject->clone(map, copy_up_to_limit, &copies, &clone));
    assert_int_equal(copies.made, 3000);
    assert_true(stats_of(clone).bytes_held < full / 8);
    subject->destroy(map);
    expect_count(clone, 3000);
    expect_range(clone, 0, 3000);
    subject->destroy(clone);
    assert_int_equal(copies.releases, 6000);
}

int test_values(void)
{
    const struct CMUnitTest values[] = {
        cmocka_unit_test(null_is_a_value_and_is_released),
        cmocka_unit_test(a_value_may_overlap_the_one_it_replaces),
        cmocka_unit_test(a_value_may_lie_in_memory_that_the_old_one_owns),
        cmocka_unit_test(an_overwrite_that_fails_keeps_the_old_value_and_key),
        cmocka_unit_test(a_set_interns_its_keys),
        cmocka_unit_test(a_clone_is_compact_and_owns_its_values),
    };
    return cmocka_run_group_tests(values, NULL, NULL);
}
