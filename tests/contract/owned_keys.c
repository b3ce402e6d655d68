/* Keys that own memory. Each is freed exactly once, which the sanitizers check too. */
#include "contract.h"

struct named {
    char *name;
};

static size_t names;

static char *new_name(const char *text)
{
    char *name = malloc(strlen(text) + 1);
    assert_non_null(name);
    names++;
    return memcpy(name, text, strlen(text) + 1);
}

static void free_name(void *key, size_t len, void *ctx)
{
    (void)ctx;
    assert_int_equal(len, strlen(key));
    names--;
    free(key);
}

static const char *name_in(const void *key)
{
    struct named named;
    memcpy(&named, key, sizeof named);
    return named.name;
}

static uint64_t hash_named(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)len;
    return htrie_hash_xxh3(name_in(key), strlen(name_in(key)), seed, ctx);
}

static bool equal_named(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)a_len, (void)b_len, (void)ctx;
    return strcmp(name_in(a), name_in(b)) == 0;
}

static void free_named(void *key, size_t len, void *ctx)
{
    assert_int_equal(len, sizeof(struct named));
    free_name((void *)name_in(key), strlen(name_in(key)), ctx);
}

static void expect_names(void *map, size_t count)
{
    container_settle(subject, map);
    assert_int_equal(names, count);
}

#define NAMED(text) &(struct named){text}, sizeof(struct named)

TEST(a_struct_key_may_own_its_name)
{
    if (subject->sorted)
        return;
    for (uint32_t packed = 0; packed <= (subject == &map_container ? HTRIE_PACKED : 0);
         packed += HTRIE_PACKED) {
        void *map = MAKE(.flags = packed, .key_size = sizeof(struct named), .hash = hash_named,
                         .equal = equal_named, .release_key = free_named);
        for (size_t round = 0; round < 2; round++)
            for (size_t n = 0; n < 3000; n++)
                assert_ok(subject->set(map, NAMED(new_name(nth_key(n))), number(n + round)));
        assert_status(subject->add(map, NAMED(new_name("key7")), NULL), HTRIE_EXISTS);
        assert_status(subject->exchange(map, NAMED(new_name("key8")), NULL, NULL), HTRIE_EXISTS);
        expect_names(map, 3000);
        assert_ptr_equal(subject->get(map, NAMED("key7")), number(8));
        assert_ok(subject->remove(map, NAMED("key7")));
        assert_ok(subject->take(map, NAMED("key9"), NULL));
        expect_names(map, 2998);
        subject->destroy(map);
        assert_int_equal(names, 0);
    }
}

TEST(an_overwrite_releases_the_borrowed_key_that_it_replaces)
{
    for (int way = 0; way < 3; way++) {
        size_t releases = 0;
        void *map = MAKE(.flags = HTRIE_BORROW_KEYS | (way == 0 ? HTRIE_NO_VALUES : 0),
                         .release = way == 2 ? count_release : NULL, .release_key = free_name,
                         .ctx = &releases);
        char *second = new_name("same");
        htrie_entry entry;
        assert_ok(subject->set(map, new_name("same"), 4, number(1)));
        assert_ok(subject->set(map, second, 4, number(2)));
        assert_ok(subject->set(map, second, 4, number(3)));
        assert_status(subject->add(map, new_name("same"), 4, NULL), HTRIE_EXISTS);
        expect_names(map, 1);
        assert_true(subject->find_entry(map, "same", 4, &entry) && entry.key == second);
        assert_ok(subject->set(map, new_name("same"), 4, number(3)));
        expect_names(map, 1);
        assert_status(subject->exchange(map, new_name("same"), 4, number(4), NULL), HTRIE_EXISTS);
        expect_names(map, 1);
        assert_ok(subject->clear(map));
        expect_names(map, 0);
        assert_int_equal(releases, way == 2 ? 3 : 0);
        subject->destroy(map);
    }
}

TEST(a_key_that_fails_to_go_in_stays_the_callers)
{
    struct heap heap;
    heap_init(&heap, false);
    void *map =
        MAKE(.flags = HTRIE_BORROW_KEYS, .release_key = free_name, .allocator = &heap.allocator);
    heap.refuse_all = true;
    char *name;
    for (size_t n = 0;
         name = new_name(nth_key(n)), subject->set(map, name, strlen(name), NULL) == 0;)
        n++;
    subject->destroy(map);
    assert_int_equal(names, 1);
    free_name(name, strlen(name), NULL);
    heap_finish(&heap);
}

TEST(no_key_gets_two_owners)
{
    if (!subject->stable)
        return;
    void *owner = MAKE(.flags = HTRIE_BORROW_KEYS, .release_key = free_name), *other = MAKE(),
         *clone;
    assert_ok(subject->set(owner, new_name("mine"), 4, NULL));
    assert_status(subject->clone(owner, NULL, NULL, &clone), HTRIE_EINVAL);
    assert_status(subject->merge(owner, other, NULL, NULL, NULL), HTRIE_EINVAL);
    assert_ok(subject->merge(other, owner, NULL, NULL, NULL));
    assert_ok(subject->compact(owner));
    void *popped;
    assert_ok(subject->pop(owner, &popped, NULL, NULL));
    subject->destroy(owner);
    subject->destroy(other);
    assert_int_equal(names, 1);
    free_name(popped, 4, NULL);
}

/* Keys that are only pointers, with no length, as GLib's are. Here they stand for last digits. */
static uintptr_t last_digit(const void *key)
{
    const void *pointer;
    memcpy(&pointer, key, sizeof pointer);
    return (uintptr_t)pointer % 10;
}

static uint64_t hash_digit(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)len, (void)seed, (void)ctx;
    return last_digit(key);
}

static bool same_digit(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)a_len, (void)b_len, (void)ctx;
    return last_digit(a) == last_digit(b);
}

TEST(any_pointer_can_be_a_key_and_null_too)
{
    if (subject->sorted)
        return;
    void *map = MAKE(.key_size = sizeof(void *), .hash = hash_digit, .equal = same_digit);
    for (uintptr_t n = 0; n < 30; n++)
        assert_status(subject->add(map, &(void *){number(n % 20)}, sizeof(void *), number(n + 1)),
                      n < 10 ? HTRIE_OK : HTRIE_EXISTS);
    assert_ptr_equal(subject->get(map, &(void *){NULL}, sizeof(void *)), number(1));
    assert_ok(subject->remove(map, &(void *){NULL}, sizeof(void *)));
    expect_count(map, 9);
    subject->destroy(map);
}

struct record {
    uint64_t id;
    uint64_t rest[3];
};

static void note_id(void *key, size_t len, void *ctx)
{
    memcpy(ctx, key, len);
}

static void wipe_record(void *value, void *ctx)
{
    (void)ctx;
    memset(value, 0, sizeof(struct record));
}

TEST(a_key_may_lie_in_the_value_that_is_replaced)
{
    for (int way = 0; way < 8; way++) {
        const uint64_t id = 7;
        const struct record other = {.id = 99};
        uint64_t released = 0;
        void *map = MAKE(.flags = way / 4 != 0 ? subject->modes & ANY_PACKED : 0,
                         .key_size = sizeof id, .value_size = sizeof other, .ctx = &released,
                         .release = way / 2 % 2 != 0 ? wipe_record : NULL, .release_key = note_id);
        assert_ok(subject->set(map, &id, sizeof id, &(struct record){.id = id}));
        const struct record *stored = subject->get(map, &id, sizeof id);
        if (way % 2 != 0)
            assert_status(subject->exchange(map, &stored->id, sizeof id, &other, NULL),
                          HTRIE_EXISTS);
        else
            assert_ok(subject->set(map, &stored->id, sizeof id, &other));
        assert_int_equal(released, id);
        assert_memory_equal(subject->get(map, &id, sizeof id), &other, sizeof other);
        subject->destroy(map);
    }
}

TEST(a_key_may_lie_in_memory_that_the_replaced_value_owns)
{
    struct record first = {.id = 7}, second = {.id = 7};
    uint64_t released = 0;
    void *map = MAKE(.key_size = sizeof first.id, .release = wipe_record, .release_key = note_id,
                     .ctx = &released);
    assert_ok(subject->set(map, &first.id, sizeof first.id, &first));
    assert_ok(subject->set(map, &first.id, sizeof first.id, &second));
    container_settle(subject, map);
    assert_true(released == 7 && first.id == 0);
    subject->destroy(map);
}

int test_owned_keys(void)
{
    const struct CMUnitTest owned_keys[] = {
        cmocka_unit_test(a_struct_key_may_own_its_name),
        cmocka_unit_test(an_overwrite_releases_the_borrowed_key_that_it_replaces),
        cmocka_unit_test(a_key_that_fails_to_go_in_stays_the_callers),
        cmocka_unit_test(no_key_gets_two_owners),
        cmocka_unit_test(any_pointer_can_be_a_key_and_null_too),
        cmocka_unit_test(a_key_may_lie_in_the_value_that_is_replaced),
        cmocka_unit_test(a_key_may_lie_in_memory_that_the_replaced_value_owns),
    };
    return cmocka_run_group_tests(owned_keys, NULL, NULL);
}
