#include "support/trials.h"

#include "support/check.h"

void trial_run(const struct container *container, struct dice *dice, struct recipe recipe,
               bool hostile)
{
    struct world world;
    struct model model;
    world_init(&world, container, dice, recipe);
    CHECK(model_create(&model, &world));
    model_run(&model, 14 * world.key_count, hostile, NULL);
    model_destroy(&model);
    world_finish(&world);
}

/* Returns whether the refused call was ever made. */
static bool run_refusing(const struct container *container, struct recipe recipe, size_t call)
{
    struct dice dice = {.state = 1};
    struct world world;
    struct model model;
    world_init(&world, container, &dice, recipe);
    world.heap.refuse_call = call;
    if (!model_create(&model, &world))
        CHECK(model_create(&model, &world));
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
        CHECK(change(&model, key));
    }
    model_check(&model);
    model_destroy(&model);
    world_finish(&world);
    return world.heap.refusals != 0;
}

void trial_sweep(const struct container *container, struct recipe recipe)
{
    size_t call = 1;
    while (run_refusing(container, recipe, call))
        call++;
    CHECK(call > 4);
}
