/* Every classic and every adapter in the build, against the answers of a workload. */
#include "tests/testing.h"

#include "contenders/contender.h"
#include "contenders/library.h"
#include "contenders/saved.h"
#include "keys/random.h"
#include "machine/pages.h"

static uint64_t constant_hash(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)key;
    (void)len;
    (void)seed;
    (void)ctx;
    return 42;
}

/* Short keys from a small alphabet, so that many repeat and many are prefixes of others. */
static struct workload awkward_keys(const char *alphabet, size_t letters, size_t shortest)
{
    enum { COUNT = 1500, LONGEST = 5 };
    struct stream keys = stream_create(false, COUNT, COUNT * LONGEST);
    uint64_t random = 1;
    for (size_t i = 0; i < COUNT; i++) {
        char bytes[LONGEST];
        const size_t len = shortest + random_below(&random, LONGEST + 1 - shortest);
        for (size_t at = 0; at < len; at++)
            bytes[at] = alphabet[random_below(&random, letters)];
        stream_append(&keys, (struct key){bytes, len, false}, 0);
    }
    const struct workload work = workload_from_keys("awkward", &keys, PART_ORDER | PART_DRAWS);
    stream_destroy(&keys);
    return work;
}

static size_t run(loop_fn *loop, void *map, struct stream keys)
{
    return loop(map, &(struct job){.keys = keys});
}

static struct tally walk(void (*walker)(void *, struct tally *), void *map)
{
    struct tally tally = {0};
    walker(map, &tally);
    return tally;
}

static void check_map(const struct loops *loops, void *map, const struct workload *work)
{
    const size_t count = work->shape.distinct;
    if (loops->save) {
        run(loops->set, map, work->unique);
        assert_true(loops->save(map) > work->key_bytes + count * sizeof(uint64_t));
        loops->open(map);
        saved_remove();
    } else {
        assert_int_equal(walk(loops->walk, map).count, 0);
        assert_int_equal(run(loops->get, map, work->hits), work->hits.count); /* all are wrong */
        run(loops->set, map, work->inserts);
    }
    assert_int_equal(run(loops->get, map, work->hits), 0);
    if (loops->get_many)
        assert_int_equal(run(loops->get_many, map, work->hits), 0);
    assert_int_equal(run(loops->get, map, work->misses), 0);
    assert_int_equal((uint32_t)loops->look(map, stream_key(&work->hits, 0)), work->hits.values[0]);
    assert_int_equal(walk(loops->walk, map).count, count);
    assert_int_equal(walk(loops->walk, map).sum, count * (count + 1) / 2);
    if (loops->iterate)
        assert_int_equal(walk(loops->iterate, map).sum, count * (count + 1) / 2);
    if (loops->walk_in_order)
        assert_int_equal(walk(loops->walk_in_order, map).sequence, work->sequence);
    if (loops->seek)
        assert_int_equal(run(loops->seek, map, work->seeks), 0);
    if (loops->prefix && work->shape.kind == KEYS_BYTES)
        assert_int_equal(run(loops->prefix, map, work->prefixes), 0);
    if (loops->timers && work->timers.count) {
        assert_int_equal(run(loops->timers, map, work->timers), 0);
        assert_int_equal(walk(loops->walk, map).sum, count * (count + 1) / 2);
    } else if (loops->remove) {
        assert_int_equal(run(loops->remove, map, work->misses), count);
        assert_int_equal(run(loops->remove, map, work->unique), 0);
        assert_int_equal(walk(loops->walk, map).count, 0);
    }
}

static void check_draws(const struct loops *loops, void *map, const struct workload *work)
{
    assert_int_equal(run(loops->count, map, work->draws), 0);
    assert_int_equal(walk(loops->walk, map).count, work->counted.count);
    assert_int_equal(walk(loops->walk, map).sum, DRAWS_PER_KEY * work->shape.distinct);
    run(loops->remove, map, work->unique);
    assert_int_equal(run(loops->toggle, map, work->draws), 0);
    assert_int_equal(walk(loops->walk, map).count, work->toggled.count);
    assert_int_equal(walk(loops->walk, map).sum, work->toggled.sum);
    run(loops->remove, map, work->unique);
    run(loops->set_many, map, work->inserts);
    assert_int_equal(run(loops->get, map, work->hits), 0);
}

static bool may_refuse(const struct contender *contender, const struct key_shape *shape)
{
    const unsigned traits = contender->traits;
    if (contender->family == FAMILY_SAVED && shape->kind != KEYS_BYTES)
        return true;
    if (contender->bind == bind_concurrent)
        return (traits & PACKED) && shape->kind == KEYS_BYTES;
    if (contender->bind == bind_typed)
        return shape->kind == KEYS_BYTES;
    if (contender->bind == bind_ordered && (traits & PACKED) && shape->longest > 16)
        return true;
    if (traits & FIXED_KEYS)
        return shape->shortest != shape->longest || ((traits & PACKED) && shape->longest == 64);
    if (shape->kind != KEYS_BYTES && ((traits & BORROWS) || strstr(contender->name, "-copied")))
        return true;
    return contender->package &&
           (shape->has_nul || shape->shortest == 0 || key_width(shape->kind) > sizeof(void *) ||
            (strcmp(contender->name, "judy1") == 0 && shape->kind != KEYS_U32_SET));
}

/* The loops never see the stamp on a value, but a diff does. */
static void check_versions(const struct loops *loops, void *map, const struct workload *work)
{
    void *version = pages_alloc(1, loops->map_size);
    const struct key last = stream_key(&work->inserts, work->inserts.count - 1);
    const uint32_t value = work->inserts.values[work->inserts.count - 1];
    run(loops->set_versioned, map, work->inserts);
    assert_int_equal(run(loops->get, map, work->hits), 0);
    loops->with(map, last, value, version);
    assert_int_equal(loops->diff(map, version), sizeof(void *) > sizeof value);
    loops->destroy(version);
    pages_free(version);
}

static void check_contender(const struct contender *contender, struct workload work,
                            htrie_hash_fn hash)
{
    struct setup setup = {.shape = work.shape,
                          .hasher = {hash, {1, 2}},
                          .traits = contender->traits,
                          .library = library_linked()};
    if (contender->traits & ON_ARENA)
        assert_null(memory_open(ALLOCATOR_ARENA, &setup.memory));
    struct loops loops = {0};
    if (contender->bind(&setup, &loops)) {
        assert_true(may_refuse(contender, &work.shape));
    } else {
        void *map = pages_alloc(1, loops.map_size);
        loops.init(map, &setup);
        check_map(&loops, map, &work);
        if (loops.count)
            check_draws(&loops, map, &work);
        if (loops.diff)
            check_versions(&loops, map, &work);
        loops.destroy(map);
        pages_free(map);
        memory_settle(setup.memory, false);
    }
    workload_destroy(&work);
}

static void gives_the_right_answers(void **state)
{
    const struct contender *contender = *state;
    check_contender(contender, awkward_keys(BYTES("\0\1\x7f\x80\xff"), 0), NULL);
    check_contender(contender, awkward_keys(BYTES("ab\x80"), 0), NULL);
    check_contender(contender, awkward_keys(BYTES("\1ab\x80\xff"), 1), htrie_hash_siphash13);
    for (const struct generator *generator = generators; generator->name; generator++)
        if (generator->make)
            check_contender(
                contender,
                workload_generate(generator, 300, 1, PART_ORDER | PART_DRAWS | PART_TIMERS), NULL);
    if (contender->family == FAMILY_CLASSICS)
        check_contender(contender, awkward_keys(BYTES("abc"), 0), constant_hash);
}

int main(void)
{
    struct CMUnitTest tests[64];
    size_t count = 0;
    for (const struct contender *contender = contenders; contender->name; contender++)
        if (contender->bind && count < COUNT_OF(tests))
            tests[count++] = (struct CMUnitTest){.name = contender->name,
                                                 .test_func = gives_the_right_answers,
                                                 .initial_state = (void *)contender};
    return _cmocka_run_group_tests("bench/contenders", tests, count, NULL, NULL);
}
