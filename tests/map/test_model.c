/* The model with htrie's own operations. It also runs with leaves so small that every case is
 * common. */
#include "map/trie.h"
#include "steps.h"
#include "support/suite.h"
#include "support/trials.h"
#include "typed.h"

enum { KEYS = LEAF_MAX < 100 ? 500 : 2600 };

static void run(const struct container *container, struct recipe recipe, struct dice *dice,
                bool hostile)
{
    struct world world;
    world_init(&world, container, dice, recipe);
    steps_run(&world, 8 * world.key_count, hostile);
    world_finish(&world);
}

TEST(any_map_follows_the_model)
{
    for (uint64_t seed = 0; seed < 40000 / KEYS; seed++) {
        struct dice dice = {.state = seed};
        run(&map_container, recipe_roll(&map_container, &dice, KEYS), &dice, seed % 2 != 0);
    }
}

TEST(small_maps_follow_the_model)
{
    for (uint64_t seed = 0; seed < 1500; seed++) {
        struct dice dice = {.state = seed};
        const size_t keys = 2 + seed % 40;
        if (seed % 3 == 0)
            run(typed_container(), typed_recipe(&dice, keys), &dice, seed % 2 != 0);
        else
            run(&map_container, recipe_roll(&map_container, &dice, keys), &dice, seed % 2 != 0);
    }
}

TEST(each_allocation_may_be_refused_between_the_calls_of_htrie_alone)
{
    for (uint64_t seed = 0; seed < 30; seed++) {
        for (size_t call = 2, refusals = 1; refusals != 0; call++) {
            struct dice dice = {.state = seed};
            struct world world;
            world_init(&world, &map_container, &dice, recipe_roll(&map_container, &dice, 40));
            world.heap.refuse_call = call;
            steps_run(&world, 300, false);
            refusals = world.heap.refusals;
            world_finish(&world);
        }
    }
}

/* On a linear heap, which no memory checker watches, so that their specialisations run under one.
 */
TEST(each_kind_of_integer_map_follows_the_model)
{
    static const size_t value_sizes[] = {0, 4, 8, 24};
    for (unsigned way = 0; way < 16; way++) {
        struct dice dice = {.state = way};
        run(&map_container,
            (struct recipe){.style = KEYS_RANDOM,
                            .flags = way % 2 != 0 ? HTRIE_PACKED : 0,
                            .keys = KEYS,
                            .key_size = way / 2 % 2 != 0 ? 8 : 4,
                            .value_size = value_sizes[way / 4],
                            .linear = true},
            &dice, way % 3 == 0);
    }
}

TEST(typed_packed_maps_follow_the_model_with_views_open_and_closed)
{
    for (uint64_t seed = 0; seed < 20 + 20000 / KEYS; seed++) {
        struct dice dice = {.state = seed};
        run(typed_container(), typed_recipe(&dice, KEYS), &dice, seed % 2 != 0);
    }
    assert_true(typed_calls_open > 20000 && typed_calls_closed > 20000);
}

TEST(each_allocation_of_a_typed_packed_map_may_be_refused)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct dice dice = {.state = seed};
        trial_sweep(typed_container(), typed_recipe(&dice, KEYS));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_map_follows_the_model),
        cmocka_unit_test(small_maps_follow_the_model),
        cmocka_unit_test(each_allocation_may_be_refused_between_the_calls_of_htrie_alone),
        cmocka_unit_test(each_kind_of_integer_map_follows_the_model),
        cmocka_unit_test(typed_packed_maps_follow_the_model_with_views_open_and_closed),
        cmocka_unit_test(each_allocation_of_a_typed_packed_map_may_be_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
