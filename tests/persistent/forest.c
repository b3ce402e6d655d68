#include "forest.h"

#include <htrie/persistent.h>
#include <stdlib.h>

#include "support/check.h"
#include "support/model.h"

enum { VERSIONS = 8 };

struct forest {
    struct world *world;
    struct model models[VERSIONS + 1];
    size_t count;
};

static struct model *pick(struct forest *forest)
{
    return &forest->models[roll(forest->world->dice, forest->count)];
}

/* A model for a new version, with the contents of `like`; or NULL if the heap refused. */
static struct model *plant(struct forest *forest, htrie_status status, size_t refusals,
                           htrie_persistent *version, const struct model *like)
{
    CHECK(model_failed(forest->world, status, refusals) ? version == NULL : status == HTRIE_OK);
    if (version == NULL)
        return NULL;
    struct model *model = &forest->models[forest->count++];
    model_adopt(model, forest->world, version);
    for (size_t key = 0; key < forest->world->key_count; key++)
        model_note(model, key, like->values[key]);
    return model;
}

static void fell(struct forest *forest)
{
    struct model *model = pick(forest);
    model_destroy(model);
    *model = forest->models[--forest->count];
}

static void derive(struct forest *forest)
{
    struct world *world = forest->world;
    const struct model *from = pick(forest);
    const size_t key = roll(world->dice, world->key_count), way = roll(world->dice, 4);
    const struct test_key *text = &world->keys[key];
    const size_t refusals = world->heap.refusals;
    const value_id id = way >= 2 ? world_new_value(world) : 0;
    uint8_t space[MAX_TEST_VALUE];
    htrie_persistent *version;
    htrie_status status;
    if (way == 0)
        status = htrie_persistent_fork(from->map, &version);
    else if (way == 1)
        status = htrie_persistent_without(from->map, text->bytes, text->len, &version);
    else
        status = htrie_persistent_with(from->map, text->bytes, text->len,
                                       world_pack(world, id, space), &version);
    struct model *model = plant(forest, status, refusals, version, from);
    if (model != NULL && way >= 2)
        model_give_key(model, key);
    if (model != NULL && way != 0)
        model_note(model, key, id);
}

struct updating {
    const struct model *model;
    size_t key;
    value_id id; /* 0 leaves the slot alone */
    bool ran;
};

static void store_new_value(void *slot, bool exists, void *ctx)
{
    struct updating *u = ctx;
    const struct world *world = u->model->world;
    CHECK(!u->ran && exists == (u->model->values[u->key] != 0));
    CHECK(world_read_slot(world, slot) == u->model->values[u->key]);
    CHECK(htrie_persistent_clear(u->model->map) == HTRIE_EBUSY);
    if (u->id != 0)
        world_write_slot(world, slot, u->id);
    u->ran = true;
}

static void update(struct model *model)
{
    struct world *world = model->world;
    const size_t key = roll(world->dice, world->key_count), refusals = world->heap.refusals;
    const bool present = model->values[key] != 0;
    struct updating u = {model, key, present && key % 3 == 0 ? 0 : world_new_value(world), false};
    const htrie_status status = htrie_persistent_update(model->map, KEY(key), store_new_value, &u);
    if ((world->recipe.flags & HTRIE_NO_VALUES) != 0) {
        CHECK(status == HTRIE_EINVAL);
    } else if (!model_failed(world, status, refusals)) {
        CHECK(u.ran && status == (present ? HTRIE_EXISTS : HTRIE_OK));
        model_give_key(model, key);
        if (u.id != 0)
            model_note(model, key, u.id);
    } else if (u.ran) {
        world_hold(world, u.id);
        world_drop(world, u.id, true);
    }
}

static void take_theirs_if_odd(const void *key, size_t len, void *slot, void *theirs, void *ctx)
{
    const struct world *world = ctx;
    if (world_key_index(world, key, len) % 2 != 0)
        world_write_slot(world, slot, world_unpack(world, theirs));
}

static void combine(struct forest *forest)
{
    struct world *world = forest->world;
    const struct model *a = pick(forest), *b = pick(forest);
    const size_t way = roll(world->dice, 4), refusals = world->heap.refusals;
    htrie_persistent *version;
    htrie_status status;
    if (way == 0)
        status = htrie_persistent_intersection(a->map, b->map, &version);
    else if (way == 1)
        status = htrie_persistent_difference(a->map, b->map, &version);
    else
        status = htrie_persistent_union(a->map, b->map, way == 3 ? take_theirs_if_odd : NULL, NULL,
                                        world, &version);
    struct model *model = plant(forest, status, refusals, version, a);
    for (size_t key = 0; model != NULL && key < world->key_count; key++) {
        const value_id theirs = b->values[key];
        if (way < 2 && (theirs != 0) == (way == 1))
            model_note(model, key, 0);
        if (way >= 2 && theirs != 0 && (a->values[key] == 0 || (way == 3 && key % 2 != 0)))
            model_note(model, key, theirs);
    }
}

struct diffing {
    const struct model *a, *b;
    bool *seen;
};

static int check_change(htrie_change change, const void *key, size_t len, void *before, void *after,
                        void *ctx)
{
    const struct diffing *d = ctx;
    const struct world *world = d->a->world;
    const size_t index = world_key_index(world, key, len);
    const value_id was = d->a->values[index], is = d->b->values[index];
    CHECK(!d->seen[index] && change == (was == 0  ? HTRIE_ADDED
                                        : is == 0 ? HTRIE_REMOVED
                                                  : HTRIE_CHANGED));
    CHECK(was != 0 ? world_unpack(world, before) == was : before == NULL);
    CHECK(is != 0 ? world_unpack(world, after) == is : after == NULL);
    d->seen[index] = true;
    return 0;
}

static void compare(struct forest *forest)
{
    const size_t keys = forest->world->key_count;
    struct diffing d = {.a = pick(forest), .seen = calloc(keys, sizeof(bool))};
    d.b = pick(forest);
    CHECK(d.seen != NULL && htrie_persistent_diff(d.a->map, d.b->map, check_change, &d) == 0);
    bool equal = true;
    for (size_t key = 0; key < keys; key++) {
        CHECK(d.seen[key] == (d.a->values[key] != d.b->values[key]));
        equal = equal && !d.seen[key];
    }
    CHECK(htrie_persistent_equal(d.a->map, d.b->map) == equal);
    free(d.seen);
}

static uint64_t bytes_used(const struct model *model)
{
    htrie_statistics stats = {0};
    CHECK(htrie_persistent_stats(model->map, &stats) == HTRIE_OK);
    return stats.bytes_used;
}

void forest_run(struct world *world, size_t steps, bool hostile)
{
    struct forest forest = {.world = world, .count = 1};
    CHECK(model_create(&forest.models[0], world));
    const uint64_t empty = bytes_used(&forest.models[0]);
    for (size_t key = 0; key < world->key_count; key += 2)
        CHECK(model_set(&forest.models[0], key));

    for (size_t step = 0; step < steps; step++) {
        if (hostile && world->heap.refuse_call <= world->heap.calls)
            world->heap.refuse_call = world->heap.calls + 1 + roll(world->dice, 3);
        const size_t way = roll(world->dice, 20);
        if (way < 6)
            derive(&forest);
        else if (way < 8)
            combine(&forest);
        else if (way < 10)
            compare(&forest);
        else if (way == 10)
            model_check(pick(&forest));
        else if (way < 13)
            update(pick(&forest));
        else
            for (size_t n = roll(world->dice, 12); n != 0; n--)
                model_step(pick(&forest), 55);
        while (forest.count > VERSIONS || (forest.count > 1 && one_in(world->dice, 4)))
            fell(&forest);
        CHECK(world->releases == world->releases_due);
    }
    world->heap.refuse_call = 0;

    for (; forest.count > 1; fell(&forest))
        model_check(pick(&forest));
    for (size_t key = 0; key < world->key_count; key++)
        CHECK(model_remove(&forest.models[0], key));
    CHECK(bytes_used(&forest.models[0]) == empty); /* so no count was ever off */
    model_destroy(&forest.models[0]);
}
