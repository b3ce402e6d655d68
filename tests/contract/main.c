#include "contract.h"

const struct container *subject;

void *make_with(htrie_options options)
{
    void *map;
    assert_ok(container_create(subject, options, &map));
    return map;
}

void fill(void *map, size_t from, size_t to)
{
    for (size_t n = from; n < to; n++)
        assert_ok(subject->set(map, NTH(n), number(n + 1)));
}

void expect_range(const void *map, size_t from, size_t to)
{
    for (size_t n = from; n < to; n++)
        assert_ptr_equal(subject->get(map, NTH(n)), number(n + 1));
}

void remove_range(void *map, size_t from, size_t to)
{
    for (size_t n = from; n < to; n++)
        assert_ok(subject->remove(map, NTH(n)));
}

void expect_count(const void *map, size_t count)
{
    size_t visits = 0;
    assert_int_equal(subject->walk(map, count_visit, &visits), 0);
    assert_int_equal(visits, count);
    assert_int_equal(subject->count(map), count);
    subject->validate(map);
}

htrie_statistics stats_of(const void *map)
{
    htrie_statistics stats = {.struct_size = sizeof stats};
    assert_ok(subject->stats(map, &stats));
    return stats;
}

int main(int argc, char **argv)
{
    for (const struct container *const *each = all_containers; argc >= 2 && *each != NULL; each++)
        if (strcmp(argv[1], (*each)->name) == 0)
            subject = *each;
    if (subject == NULL) {
        fputs("usage: contract-tests CONTAINER [readers | TEST-PATTERN]\n", stderr);
        return 2;
    }
    /* Apart, so that ThreadSanitizer need not sit through the rest. */
    if (argc > 2 && strcmp(argv[2], "readers") == 0)
        return test_readers() != 0;
    if (argc > 2)
        cmocka_set_test_filter(argv[2]);
    const int failed = test_options() + test_keys() + test_values() + test_hashes() +
                       test_memory() + test_footprint() + test_owned_keys() + test_combining() +
                       test_callbacks() + test_dump() + test_model();
    return failed != 0;
}
