#include "tests/testing.h"

#include "contenders/hashes.h"
#include "keys/script.h"

static struct workload workload_of(const char *const words[], size_t count)
{
    struct stream keys = stream_create(false, count, 16 * count);
    for (size_t i = 0; i < count; i++)
        stream_append(&keys, (struct key){words[i], strlen(words[i]), false}, 0);
    const struct workload work = workload_from_keys("test", &keys, PART_ORDER);
    stream_destroy(&keys);
    return work;
}

static void a_file_keeps_its_order_and_its_repeats(void **state)
{
    (void)state;
    static const char *const words[] = {"to", "be", "or", "not", "to", "be"};
    struct workload work = workload_of(words, COUNT_OF(words));
    assert_int_equal(work.shape.distinct, 4);
    assert_int_equal(work.key_bytes, 9);
    assert_ptr_not_equal(work.hits.bytes, work.inserts.bytes);
    assert_memory_equal(work.hits.bytes, "to\0be\0or\0not\0to\0be", 19);
    assert_memory_equal(work.hits.values, ((const uint32_t[]){1, 2, 3, 4, 1, 2}), 6 * 4);
    /* In order they are be, not, or, to: the running sums are 2, 6, 9 and 10. */
    assert_int_equal(work.sequence, 27);
    assert_memory_equal(work.seeks.values, ((const uint32_t[]){0, 4, 1, 3}), 4 * 4);
    workload_destroy(&work);
}

static void misses_are_absent_even_if_keys_end_like_them(void **state)
{
    (void)state;
    static const char *const words[] = {"a", "a\037", "a\037\037"};
    struct workload work = workload_of(words, COUNT_OF(words));
    assert_int_equal(work.misses.count, 3);
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(stream_key(&work.misses, i).len, 4 + i);
    workload_destroy(&work);
}

static void generated_keys_are_distinct_and_fit_their_bound(void **state)
{
    (void)state;
    enum { COUNT = 20000 };
    for (const struct generator *generator = generators; generator->name; generator++) {
        if (!generator->make)
            continue;
        struct stream keys = stream_create(false, COUNT, COUNT * generator->longest);
        for (uint32_t i = 0; i < COUNT; i++) {
            char bytes[GENERATED_KEY_MAX];
            const size_t len = generator->make(i, 7, bytes);
            assert_in_range(len, 1, generator->longest);
            stream_append(&keys, (struct key){bytes, len, false}, 0);
        }
        struct workload work = workload_from_keys(generator->name, &keys, 0);
        assert_int_equal(work.shape.distinct, COUNT);
        assert_true(generator->kind != KEYS_BYTES || !work.shape.has_nul);
        workload_destroy(&work);
        stream_destroy(&keys);
    }
}

static void wide_keys_come_in_pairs_one_byte_apart(void **state)
{
    (void)state;
    const struct generator *generator = generator_find("bytes64");
    for (uint32_t i = 0; i < 2000; i += 2) {
        char a[GENERATED_KEY_MAX], b[GENERATED_KEY_MAX];
        assert_int_equal(generator->make(i, 1, a), 64);
        assert_int_equal(generator->make(i + 1, 1, b), 64);
        size_t differing = 0;
        for (size_t at = 0; at < 64; at++)
            differing += a[at] != b[at];
        assert_int_equal(differing, 1);
    }
}

static void a_script_has_the_mix_and_the_skew_asked_for(void **state)
{
    (void)state;
    struct workload work =
        workload_generate(generator_find("u64"), 1000, 1, PART_HITS | PART_MISSES);
    for (enum distribution draw = DRAW_UNIFORM; draw <= DRAW_ZIPF; draw++) {
        struct script script = script_create(&work, (struct mix){90, draw}, 100000, 0, 1, 1);
        size_t reads = 0, reads_of_first = 0;
        for (size_t i = 0; i < script.count; i++) {
            const struct op *op = &script.ops[i];
            reads += op->verb == VERB_GET;
            reads_of_first += op->verb == VERB_GET && op->value == work.unique.values[0];
        }
        assert_in_range(reads, 89500, 90500);
        /* Zipf's law with exponent 0.99 gives the first of 1000 keys 12.9% of the draws. */
        if (draw == DRAW_ZIPF)
            assert_in_range(reads_of_first, 11000, 13000);
        else
            assert_in_range(reads_of_first, 50, 140);
        script_destroy(&script);
    }
    workload_destroy(&work);
}

static void a_stored_draw_only_reads_and_replaces(void **state)
{
    (void)state;
    struct workload work =
        workload_generate(generator_find("u64"), 1000, 1, PART_HITS | PART_MISSES);
    struct script script = script_create(&work, (struct mix){50, DRAW_STORED}, 100000, 0, 1, 1);
    size_t verbs[VERB_REMOVE + 1] = {0};
    for (size_t i = 0; i < script.count; i++)
        verbs[script.ops[i].verb]++;
    assert_in_range(verbs[VERB_REPLACE], 49000, 51000);
    assert_int_equal(verbs[VERB_GET] + verbs[VERB_REPLACE], 100000);
    script_destroy(&script);
    workload_destroy(&work);
}

static void half_of_the_keys_asked_for_are_absent(void **state)
{
    (void)state;
    struct workload work =
        workload_generate(generator_find("u64"), 1000, 1, PART_HITS | PART_MISSES);
    struct script script = script_create(&work, (struct mix){50, DRAW_HALF}, 100000, 1, 2, 1);
    size_t verbs[VERB_REMOVE + 1] = {0}, absent = 0;
    for (size_t i = 0; i < script.count; i++) {
        verbs[script.ops[i].verb]++;
        absent += script.ops[i].verb == VERB_GET && script.ops[i].value == 0;
    }
    assert_int_equal(script.count, 100000);
    assert_in_range(absent, 24000, 26000);
    assert_in_range(verbs[VERB_INSERT], 24500, 25500);
    assert_in_range(verbs[VERB_REMOVE], 24500, 25500);
    assert_int_equal(verbs[VERB_REPLACE], 0);
    for (size_t i = 0; i < script.undo_count; i++)
        verbs[script.ops[script.count + i].verb]++;
    assert_int_equal(verbs[VERB_INSERT], verbs[VERB_REMOVE]);
    script_destroy(&script);
    workload_destroy(&work);
}

static void four_draws_in_five_are_repeats(void **state)
{
    (void)state;
    struct workload work = workload_generate(generator_find("u32-map"), 10000, 1, PART_DRAWS);
    size_t firsts = 0;
    for (size_t i = 0; i < work.draws.count; i++) {
        assert_true(key_number(stream_key(&work.draws, i)) <= UINT32_MAX);
        firsts += work.draws.values[i] == 1;
    }
    assert_int_equal(work.draws.count, 50000);
    assert_in_range(firsts, 9900, 9965); /* a share of e^-5 is never drawn */
    assert_int_equal(work.counted.count, firsts);
    assert_int_equal(work.counted.sum, 50000);
    assert_in_range(work.toggled.count, 4850, 5150);
    workload_destroy(&work);
}

static size_t ascents(const struct stream *keys)
{
    size_t count = 0;
    for (size_t i = 1; i < keys->count; i++)
        count += key_compare(stream_key(keys, i - 1), stream_key(keys, i)) < 0;
    return count;
}

static void timestamps_come_in_order_and_deadlines_do_not(void **state)
{
    (void)state;
    const unsigned parts = PART_ORDER | PART_TIMERS;
    struct workload stamps = workload_generate(generator_find("ascending"), 1000, 1, parts);
    struct workload deadlines = workload_generate(generator_find("timers"), 1000, 1, parts);
    assert_int_equal(ascents(&stamps.inserts), 999);
    assert_int_equal(ascents(&stamps.timers), 999);
    assert_in_range(ascents(&stamps.hits), 400, 600);
    assert_in_range(ascents(&deadlines.inserts), 400, 600);
    assert_in_range(ascents(&deadlines.timers), 400, 600);
    /* Each absent time lies just before a stored one. */
    uint64_t sum = 0;
    for (size_t i = 0; i < stamps.seeks.count; i++)
        sum += stamps.seeks.values[i];
    assert_int_equal(sum, 1000 * 1001 / 2);
    workload_destroy(&stamps);
    workload_destroy(&deadlines);
}

static void the_byte_loop_is_the_classic_one(void **state)
{
    (void)state;
    const uint64_t factor = UINT64_C(1111111111111111111);
    const uint8_t seed[16] = {0};
    assert_int_equal(hash_find("loop")->callback("a\xff", 2, seed, NULL),
                     (0x161 * factor ^ 0xff) * factor);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_keeps_its_order_and_its_repeats),
        cmocka_unit_test(misses_are_absent_even_if_keys_end_like_them),
        cmocka_unit_test(generated_keys_are_distinct_and_fit_their_bound),
        cmocka_unit_test(wide_keys_come_in_pairs_one_byte_apart),
        cmocka_unit_test(a_script_has_the_mix_and_the_skew_asked_for),
        cmocka_unit_test(a_stored_draw_only_reads_and_replaces),
        cmocka_unit_test(half_of_the_keys_asked_for_are_absent),
        cmocka_unit_test(four_draws_in_five_are_repeats),
        cmocka_unit_test(timestamps_come_in_order_and_deadlines_do_not),
        cmocka_unit_test(the_byte_loop_is_the_classic_one),
    };
    return cmocka_run_group_tests_name("bench/workload", tests, NULL, NULL);
}
