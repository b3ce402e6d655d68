/* Seeded runs against the naive map, and the sweep that refuses each allocation in turn. */
#include "support/trials.h"

#include "contract.h"

static void run_seeds(uint64_t first, uint64_t count, size_t keys, bool hostile)
{
    for (uint64_t seed = first; seed < first + count; seed++) {
        struct dice dice = {.state = seed};
        trial_run(subject, &dice, recipe_roll(subject, &dice, keys), hostile);
    }
}

TEST(small_maps_follow_the_model)
{
    run_seeds(0, 100, 30, false);
}

TEST(large_maps_follow_the_model)
{
    run_seeds(100, 24, 2500, false);
}

TEST(maps_follow_the_model_while_allocations_fail)
{
    run_seeds(200, 60, 30, true);
    run_seeds(300, 12, 2500, true);
}

TEST(each_allocation_may_be_refused)
{
    const struct recipe recipes[] = {
        {.style = KEYS_RANDOM, .keys = 1500, .release = true},
        {.style = KEYS_PATHS, .keys = 300, .release = true, .value_size = 300, .linear = true},
        {.style = KEYS_COUNTING, .keys = 1200, .key_size = 4, .flags = HTRIE_NO_VALUES},
        {.style = KEYS_COUNTING, .keys = 1100, .hash = hash_constant},
        {.style = KEYS_RANDOM, .keys = 600, .value_size = 16, .misaligned = true},
        {.style = KEYS_RANDOM,
         .keys = 2000,
         .key_size = 8,
         .release = true,
         .flags = subject->modes & ANY_PACKED},
        {.style = KEYS_COUNTING, .keys = 700, .key_size = 8, .flags = subject->modes & ANY_PACKED},
    };
    for (size_t i = 0; i < COUNT_OF(recipes); i++)
        trial_sweep(subject, recipes[i]);
}

int test_model(void)
{
    const struct CMUnitTest model[] = {
        cmocka_unit_test(small_maps_follow_the_model),
        cmocka_unit_test(large_maps_follow_the_model),
        cmocka_unit_test(maps_follow_the_model_while_allocations_fail),
        cmocka_unit_test(each_allocation_may_be_refused),
    };
    return cmocka_run_group_tests(model, NULL, NULL);
}
