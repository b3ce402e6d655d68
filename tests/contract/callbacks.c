/* Callbacks that change the container that called them. */
#include "contract.h"

enum { KEYS = 4000, NEW = 100000 };

struct meddler {
    void *map;
    bool armed;
    size_t calls;
    size_t added;
    size_t removed;
    uint8_t seen[KEYS];
};

/* Adds forty keys and removes the last ones that are left. Each change works or is refused. */
static void meddle(struct meddler *m)
{
    if (!m->armed || m->calls++ >= 200)
        return;
    m->armed = false;
    subject->find(m->map, "key1", 4, NULL);
    char key[32];
    for (int i = 0; i < 40; i++) {
        const int len = snprintf(key, sizeof key, "new%zu", m->added);
        const htrie_status status = subject->set(m->map, key, (size_t)len, number(NEW));
        assert_true(status == HTRIE_OK || status == HTRIE_EBUSY);
        m->added += status == HTRIE_OK;
    }
    for (int i = 0; i < 4; i++) {
        const int len = snprintf(key, sizeof key, "key%zu", KEYS - 1 - m->removed);
        const htrie_status status = subject->remove(m->map, key, (size_t)len);
        assert_true(status == HTRIE_OK || status == HTRIE_EBUSY);
        m->removed += status == HTRIE_OK;
    }
    m->armed = true;
}

static uint64_t meddling_hash(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    const uint64_t hash = hash_half_bad(key, len, seed, NULL);
    meddle(ctx);
    return hash;
}

static bool meddling_equal(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    const bool equal = equal_bytes(a, a_len, b, b_len, NULL);
    meddle(ctx);
    return equal;
}

static void meddling_release(void *value, void *ctx)
{
    (void)value;
    meddle(ctx);
}

static void meddling_print(char *text, size_t size, const void *value, void *ctx)
{
    print_number(text, size, value, NULL);
    meddle(ctx);
}

static int meddling_visit(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len;
    struct meddler *m = ctx;
    if (value != number(NEW))
        m->seen[(uintptr_t)value - 1] = 1;
    meddle(m);
    return 0;
}

static void check_and_destroy(struct meddler *m, size_t removed_by_test)
{
    m->armed = false;
    expect_count(m->map, KEYS + m->added - m->removed - removed_by_test);
    expect_range(m->map, removed_by_test, KEYS - m->removed);
    m->calls = 0;
    m->armed = true;
    subject->destroy(m->map);
}

static void meddle_in_each_verb(htrie_options options)
{
    for (int verb = 0; verb < 3; verb++) {
        struct meddler m = {0};
        options.ctx = &m;
        m.map = make_with(options);
        fill(m.map, 0, KEYS);
        m.armed = true;
        if (verb == 0)
            expect_range(m.map, 0, 600);
        for (size_t n = 0; verb == 1 && n < 600; n++) {
            assert_ok(subject->set(m.map, NTH(n), number(NEW)));
            fill(m.map, n, n + 1);
        }
        if (verb == 2)
            remove_range(m.map, 0, 600);
        check_and_destroy(&m, verb == 2 ? 600 : 0);
    }
}

TEST(hash_may_meddle)
{
    meddle_in_each_verb((htrie_options){.hash = meddling_hash});
}

TEST(equal_may_meddle)
{
    meddle_in_each_verb(
        (htrie_options){.hash = htrie_hash_xxh3, .equal = subject->sorted ? NULL : meddling_equal});
}

TEST(release_may_meddle)
{
    meddle_in_each_verb((htrie_options){.release = meddling_release});
}

TEST(a_printer_may_meddle)
{
    struct meddler m = {.map = MAKE()};
    fill(m.map, 0, KEYS);
    m.armed = true;
    FILE *out = tmpfile();
    assert_ok(subject->dump(m.map, out, HTRIE_DUMP_TEXT, meddling_print, &m));
    fclose(out);
    check_and_destroy(&m, 0);
}

TEST(a_meddling_visitor_misses_nothing_that_stays)
{
    struct meddler m = {.map = MAKE()};
    fill(m.map, 0, KEYS);
    m.armed = true;
    assert_int_equal(subject->walk(m.map, meddling_visit, &m), 0);
    assert_true(m.added > 0 && m.removed > 0);
    for (size_t n = 0; n < KEYS - m.removed; n++)
        assert_true(m.seen[n]);
    check_and_destroy(&m, 0);
}

static int remove_own(const void *key, size_t len, void *value, void *ctx)
{
    struct meddler *m = ctx;
    assert_int_equal(m->seen[(uintptr_t)value - 1]++, 0);
    if ((uintptr_t)value % 50 != 0)
        assert_ok(subject->remove(m->map, key, len));
    else
        assert_ok(subject->set(m->map, key, len, number(NEW)));
    return 0;
}

TEST(a_visitor_may_remove_or_replace_its_entry)
{
    const htrie_options ways[] = {
        {.flags = 0},
        {.hash = hash_last_bit},
        {.hash = hash_constant, .equal = subject->sorted ? NULL : equal_bytes},
    };
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        struct meddler m = {.map = make_with(ways[i])};
        fill(m.map, 0, KEYS);
        assert_int_equal(subject->walk(m.map, remove_own, &m), 0);
        assert_null(memchr(m.seen, 0, KEYS));
        expect_count(m.map, KEYS / 50);
        subject->destroy(m.map);
    }
}

static int empty_the_map(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len, (void)value;
    if (subject->clear != NULL)
        assert_ok(subject->clear(ctx));
    else if (subject->count(ctx) != 0)
        remove_range(ctx, 0, KEYS);
    return 0;
}

TEST(a_visitor_may_empty_the_container)
{
    void *map = MAKE();
    fill(map, 0, KEYS);
    assert_int_equal(subject->walk(map, empty_the_map, map), 0);
    expect_count(map, 0);
    subject->destroy(map);
}

static int stop_at_third(const void *key, size_t len, void *value, void *ctx)
{
    count_visit(key, len, value, ctx);
    return *(size_t *)ctx == 3 ? -77 : 0;
}

TEST(a_walk_stops_at_the_first_result)
{
    size_t visits = 0;
    void *map = MAKE();
    fill(map, 0, KEYS);
    assert_int_equal(subject->walk(map, stop_at_third, &visits), -77);
    assert_int_equal(visits, 3);
    subject->destroy(map);
}

int test_callbacks(void)
{
    const struct CMUnitTest callbacks[] = {
        cmocka_unit_test(hash_may_meddle),
        cmocka_unit_test(equal_may_meddle),
        cmocka_unit_test(release_may_meddle),
        cmocka_unit_test(a_printer_may_meddle),
        cmocka_unit_test(a_meddling_visitor_misses_nothing_that_stays),
        cmocka_unit_test(a_visitor_may_remove_or_replace_its_entry),
        cmocka_unit_test(a_visitor_may_empty_the_container),
        cmocka_unit_test(a_walk_stops_at_the_first_result),
    };
    return cmocka_run_group_tests(callbacks, NULL, NULL);
}
