/* The model with htrie's own verbs. It also runs with leaves so small that every case is common. */
#include "map/node.h"
#include "steps.h"
#include "support/suite.h"

enum { KEYS = LEAF_MAX < 100 ? 500 : 2600 };

static void run(struct recipe recipe, struct dice *dice, bool hostile)
{
    struct world world;
    world_init(&world, &map_container, dice, recipe);
    steps_run(&world, 8 * world.key_count, hostile);
    world_finish(&world);
}

TEST(any_map_follows_the_model)
{
    for (uint64_t seed = 0; seed < 40000 / KEYS; seed++) {
        struct dice dice = {.state = seed};
        run(recipe_roll(&map_container, &dice, KEYS), &dice, seed % 2 != 0);
    }
}

/* On a linear heap, which no memory checker watches, so that their routes are taken under one. */
TEST(each_kind_of_integer_map_follows_the_model)
{
    static const size_t value_sizes[] = {0, 4, 8, 24};
    for (unsigned way = 0; way < 16; way++) {
        struct dice dice = {.state = way};
        run((struct recipe){.style = KEYS_RANDOM,
                            .flags = way % 2 != 0 ? HTRIE_PACKED : 0,
                            .keys = KEYS,
                            .key_size = way / 2 % 2 != 0 ? 8 : 4,
                            .value_size = value_sizes[way / 4],
                            .linear = true},
            &dice, way % 3 == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_map_follows_the_model),
        cmocka_unit_test(each_kind_of_integer_map_follows_the_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
