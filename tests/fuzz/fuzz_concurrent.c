#include "fuzz.h"

#include "../concurrent/recipe.h"

/* Few of the shared recipes could be packed as they are. */
static void fuzz_either_leaf(struct world *world, size_t steps, bool hostile)
{
    if (one_in(world->dice, 3)) {
        struct dice *const dice = world->dice;
        const struct recipe recipe = recipe_packed(world->recipe);
        world_finish(world);
        world_init(world, one_in(dice, 2) ? typed_pairs_container() : &concurrent_container, dice,
                   recipe);
    }
    fuzz_model(world, steps, hostile);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz(&concurrent_container, fuzz_either_leaf, data, size);
}
