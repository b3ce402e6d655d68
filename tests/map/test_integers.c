/* The default hash of 4- and 8-byte keys spreads regular keys as it does random ones. */
#include "map/node.h"
#include "support/dice.h"
#include "support/suite.h"

/*
 * Keys go into a model of the trie, four leaves of the full size that the middle two of are nearly
 * full. A lookup's probes are the groups and the entries that it reads.
 */
enum { LEAVES = 4, KEYS = 4000, SEEDS = 100 };

struct table {
    struct tags groups[LEAVES][MAX_GROUPS];
    uint8_t filled[LEAVES][MAX_GROUPS];
};

static size_t probe(struct table *table, uint64_t hash, bool insert)
{
    const size_t leaf = hash_place(hash) >> 30;
    size_t probes = 0;
    for (size_t at = hash_place(hash) % MAX_GROUPS, step = 1; step <= MAX_GROUPS; step++) {
        struct tags *tags = &table->groups[leaf][at];
        probes++;
        for (uint32_t matches = tags_match(tags, hash); matches != 0; matches &= matches - 1)
            probes++;
        if (insert && table->filled[leaf][at] < GROUP_SLOTS) {
            tags->of[table->filled[leaf][at]++] = hash_tag(hash);
            break;
        }
        if (insert)
            tags->overflowed |= (uint8_t)(1U << hash % OVERFLOW_CLASSES);
        else if (!tags_overflowed(tags, hash))
            break;
        at = probe_next(at, step, MAX_GROUPS - 1);
    }
    return probes;
}

struct cost {
    size_t hits, misses;
};

/* The first half of the keys are inserted, and the rest are misses. */
static struct cost cost_of(const uint64_t keys[2 * KEYS], size_t len, uint64_t secret)
{
    static struct table table;
    memset(&table, 0, sizeof table);
    struct cost cost = {0, 0};
    for (size_t i = 0; i < 2 * KEYS; i++)
        *(i < KEYS ? &cost.hits : &cost.misses) +=
            probe(&table, htrie_hash_short_(secret, (const uint8_t *)&keys[i], len), i < KEYS);
    return cost;
}

static uint64_t keys[2 * KEYS];
static struct cost random_cost;

static void expect_spread(size_t len, size_t seeds)
{
    struct dice dice = {.state = keys[1]};
    for (size_t seed = 0; seed < seeds; seed++) {
        const struct cost cost = cost_of(keys, len, dice_bits(&dice));
        assert_in_range(cost.hits, KEYS, random_cost.hits * 12 / 10);
        assert_in_range(cost.misses, KEYS, random_cost.misses * 12 / 10);
    }
}

static int measure_random_keys(void **state)
{
    (void)state;
    struct dice dice = {0};
    for (size_t round = 0; round < 10; round++) {
        for (size_t i = 0; i < 2 * KEYS; i++)
            keys[i] = dice_bits(&dice);
        const struct cost cost = cost_of(keys, 8, dice_bits(&dice));
        random_cost.hits += cost.hits / 10;
        random_cost.misses += cost.misses / 10;
    }
    return 0;
}

TEST(every_stride_spreads)
{
    for (size_t len = 4; len <= 8; len += 4) {
        /* Up to the last at which all the keys differ. */
        for (unsigned shift = 0; shift <= 8 * len - 13; shift++) {
            for (uint64_t i = 0; i < 2 * KEYS; i++)
                keys[i] = i << shift;
            expect_spread(len, SEEDS);
        }
    }
}

TEST(heap_pointers_spread)
{
    static void *blocks[2 * KEYS];
    for (size_t size = 8; size <= 2048; size *= 4) {
        for (size_t i = 0; i < 2 * KEYS; i++)
            keys[i] = (uintptr_t)(blocks[i] = malloc(size));
        expect_spread(sizeof(void *), SEEDS);
        for (size_t i = 0; i < 2 * KEYS; i++)
            free(blocks[i]);
    }
}

TEST(floating_point_numbers_spread)
{
    static const double steps[] = {1, 0.1, 1.0 / 1024, 1e9};
    for (size_t way = 0; way < COUNT_OF(steps); way++) {
        for (size_t i = 0; i < 2 * KEYS; i++)
            memcpy(&keys[i], &(double){(double)i * steps[way]}, sizeof(double));
        expect_spread(8, SEEDS);
        for (size_t i = 0; i < 2 * KEYS; i++)
            keys[i] = load32(&(float){(float)((double)i * steps[way])});
        expect_spread(4, SEEDS);
    }
}

/* So that the measure is known to see a bad spread. */
TEST(keys_that_repeat_do_not)
{
    for (size_t i = 0; i < 2 * KEYS; i++)
        keys[i] = i / 2;
    assert_true(cost_of(keys, 8, 1).hits > random_cost.hits * 12 / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_stride_spreads),
        cmocka_unit_test(heap_pointers_spread),
        cmocka_unit_test(floating_point_numbers_spread),
        cmocka_unit_test(keys_that_repeat_do_not),
    };
    return cmocka_run_group_tests(tests, measure_random_keys, NULL);
}
