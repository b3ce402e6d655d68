/* Seeded runs against the naive map, and the sweep that refuses each allocation in turn. */
#include "support/model.h"

#include "contract.h"

static void run_seeds(uint64_t first, uint64_t count, size_t keys, bool hostile)
{
    for (uint64_t seed = first; seed < first + count; seed++) {
        struct dice dice = {.state = seed};
        struct world world;
        struct model model;
        world_init(&world, subject, &dice, recipe_roll(subject, &dice, keys));
        assert_true(model_create(&model, &world));
        model_run(&model, 14 * world.key_count, hostile, NULL);
        model_destroy(&model);
        world_finish(&world);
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

/* Returns whether the refused call was ever made. */
static bool run_refusing(struct recipe recipe, size_t call)
{
    struct dice dice = {.state = 1};
    struct world world;
    struct model model;
    world_init(&world, subject, &dice, recipe);
    world.heap.refuse_call = call;
    if (!model_create(&model, &world))
        assert_true(model_create(&model, &world));
    for (size_t i = 0; i < 3 * world.key_count; i++) {
        bool (*const change)(struct model *, size_t) =
            i < 2 * world.key_count ? model_set : model_remove;
        const size_t key = i * 7919 % world.key_count;
        if ((i == world.key_count / 2 && !model_reserve(&model, 2 * world.key_count)) ||
            (i == 5 * world.key_count / 2 && !model_compact(&model)))
            model_check(&model);
        if (change(&model, key))
            continue;
        model_check(&model);
        assert_true(change(&model, key));
    }
    model_check(&model);
    model_destroy(&model);
    world_finish(&world);
    return world.heap.refusals != 0;
}

TEST(each_allocation_may_be_refused)
{
    const struct recipe recipes[] = {
        {.style = KEYS_RANDOM, .keys = 1500, .release = true},
        {.style = KEYS_PATHS, .keys = 300, .release = true, .value_size = 300, .linear = true},
        {.style = KEYS_COUNTING, .keys = 1200, .key_size = 4, .flags = HTRIE_NO_VALUES},
        {.style = KEYS_COUNTING, .keys = 1100, .hash = hash_constant},
        {.style = KEYS_RANDOM,
         .keys = 2000,
         .key_size = 8,
         .release = true,
         .flags = subject->modes & HTRIE_PACKED},
    };
    for (size_t i = 0; i < COUNT_OF(recipes); i++) {
        size_t call = 1;
        while (run_refusing(recipes[i], call))
            call++;
        assert_true(call > 4);
    }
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
