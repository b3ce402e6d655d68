/* The built-in hashes spread regular keys as they do random ones. */
#include "map/trie.h"
#include "support/dice.h"
#include "support/suite.h"

/*
 * Keys go into a model of the trie, four leaves of the full size that the middle two of are nearly
 * full. A lookup's probes are the groups and the entries that it reads.
 */
enum { LEAVES = 4, KEYS = 4000, SEEDS = 100 };

struct model_leaf {
    uint8_t flags[MAX_GROUPS];
    htrie_leaf_ header;
    uint8_t tags[MAX_SLOTS];
};

struct table {
    struct model_leaf leaves[LEAVES];
};

static size_t probe(struct table *table, uint64_t hash, bool insert)
{
    void *leaf = (uint8_t *)&table->leaves[hash_digest(hash) >> 30] + MAX_GROUPS;
    htrie_probe_ at = htrie_probe_start_(leaf, FULL_MASK, hash);
    size_t probes = 0;
    do {
        probes++;
        for (size_t matches = htrie_probe_matches_(&at); matches != 0; matches &= matches - 1)
            probes++;
        if (insert && htrie_probe_vacancies_(&at) != 0) {
            htrie_probe_claim_(at);
            break;
        }
        if (insert)
            *htrie_flags_(leaf, at.group) |= (uint8_t)(1U << at.tag_byte % 8);
    } while (htrie_probe_next_(&at));
    return probes;
}

/* A length of 16 stands for a struct whose first half or, with 17, whose second half varies. */
static uint64_t hash_of(uint64_t secret, uint64_t key, size_t len)
{
    const uint64_t pair[2] = {len == 16 ? key : 0, len == 16 ? 0 : key};
    return len <= 8 ? htrie_hash_integer_(secret, key)
                    : htrie_hash_short_(secret, (const uint8_t *)pair, sizeof pair);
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
            probe(&table, hash_of(secret, keys[i], len), i < KEYS);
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
            expect_spread(len == 4 ? 16 : 17, SEEDS / 10);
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
