#include "fuzz.h"

#include "support/check.h"
#include "support/model.h"

static struct {
    uint64_t mask;    /* the bits of a good hash that the bad keys keep */
    unsigned bad;     /* of 256 keys, how many are bad */
    bool ignore_seed; /* so that they collide in every generation */
} quality;

static uint64_t hash_to_order(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    static const uint8_t no_seed[16];
    const uint64_t fixed = htrie_hash_xxh3(key, len, no_seed, ctx);
    const uint64_t hash = quality.ignore_seed ? fixed : htrie_hash_xxh3(key, len, seed, ctx);
    return fixed >> 56 < quality.bad ? hash & quality.mask : hash;
}

int fuzz(const struct container *container, fuzz_run_fn run, const uint8_t *data, size_t size)
{
    struct dice dice = {.script = data, .script_left = size};
    const struct recipe recipe = recipe_roll(container, &dice, 1 + roll(&dice, 256));
    return fuzz_recipe(container, run, recipe, &dice);
}

int fuzz_recipe(const struct container *container, fuzz_run_fn run, struct recipe recipe,
                struct dice *dice)
{
    const size_t size = dice->script_left;
    if (recipe.hash != NULL && one_in(dice, 2)) {
        recipe.hash = hash_to_order;
        quality.mask = (UINT64_C(1) << roll(dice, 8)) - 1;
        quality.bad = (unsigned)roll(dice, 257);
        quality.ignore_seed = one_in(dice, 2);
    }
    const bool hostile = one_in(dice, 2);
    struct world world;
    world_init(&world, container, dice, recipe);
    run(&world, roll(dice, 12) * world.key_count + size / 4, hostile);
    world_finish(&world);
    return 0;
}

void fuzz_model(struct world *world, size_t steps, bool hostile)
{
    struct model model;
    CHECK(model_create(&model, world));
    model_run(&model, steps, hostile, NULL);
    model_destroy(&model);
}
