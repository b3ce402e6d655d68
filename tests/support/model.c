#include "support/model.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"

void model_adopt(struct model *model, struct world *world, void *map)
{
    *model = (struct model){.world = world,
                            .map = map,
                            .values = calloc(world->key_count, sizeof *model->values),
                            .addresses = calloc(world->key_count, sizeof *model->addresses),
                            .ages = calloc(world->key_count, sizeof *model->ages)};
    CHECK(model->values != NULL && model->addresses != NULL && model->ages != NULL);
    world->models++;
}

bool model_failed(const struct world *world, htrie_status status, size_t refusals)
{
    CHECK(status >= 0 || (status == HTRIE_ENOMEM && world->heap.refusals > refusals));
    return status < 0;
}

bool model_create(struct model *model, struct world *world)
{
    void *map;
    const size_t refusals = world->heap.refusals;
    if (model_failed(world, container_create(world->container, world->options, &map), refusals)) {
        CHECK(map == NULL);
        return false;
    }
    model_adopt(model, world, map);
    return true;
}

static void note(struct model *model, size_t key, value_id id, bool released)
{
    const value_id old = model->values[key];
    if (id != 0)
        world_hold(model->world, id);
    else
        model->addresses[key] = NULL;
    if (old != 0)
        world_drop(model->world, old, released);
    else
        model->ages[key] = ++model->clock;
    model->values[key] = id;
    model->count += (size_t)(id != 0) - (old != 0);
}

void model_note(struct model *model, size_t key, value_id id)
{
    note(model, key, id, true);
}

void model_note_taken(struct model *model, size_t key, value_id id)
{
    note(model, key, id, false);
}

/* A borrowed key is always the same pointer, and so is given only while it is absent. */
void model_give_key(const struct model *model, size_t key)
{
    const struct world *world = model->world;
    world->key_ledger[key].given +=
        (world->recipe.flags & HTRIE_BORROW_KEYS) == 0 || model->values[key] == 0;
}

static void note_empty(struct model *model)
{
    for (size_t key = 0; key < model->world->key_count; key++)
        model_note(model, key, 0);
}

void model_destroy(struct model *model)
{
    note_empty(model);
    model->world->container->destroy(model->map);
    free(model->values);
    free(model->addresses);
    free(model->ages);
    model->world->models--;
}

/* ---- One key ---- */

void model_find(const struct model *model, size_t key)
{
    const struct world *world = model->world;
    void *value = &value;
    const bool found = world->container->find(model->map, KEY(key), &value);
    CHECK(found == (model->values[key] != 0));
    CHECK(found ? world_unpack(world, value) == model->values[key] : value == NULL);
    CHECK(world->container->get(model->map, KEY(key)) == value);
}

static bool store(struct model *model, size_t key, bool replace)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    const value_id id = world_new_value(world);
    uint8_t space[MAX_TEST_VALUE];
    const htrie_status status = (replace ? world->container->set : world->container->add)(
        model->map, KEY(key), world_pack(world, id, space));
    if (model_failed(world, status, refusals))
        return false;
    CHECK(status == (replace || model->values[key] == 0 ? HTRIE_OK : HTRIE_EXISTS));
    model_give_key(model, key);
    if (status == HTRIE_OK)
        model_note(model, key, id);
    return true;
}

bool model_set(struct model *model, size_t key)
{
    return store(model, key, true);
}

static void set_to_itself(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    void *value;
    if (world->container->find(model->map, KEY(key), &value) &&
        !model_failed(world, world->container->set(model->map, KEY(key), value), refusals))
        model_give_key(model, key);
}

static void upsert(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    htrie_status status;
    void *slot = world->container->upsert(model->map, KEY(key), &status);
    CHECK((slot == NULL) == model_failed(world, status, refusals));
    if (slot == NULL)
        return;
    CHECK(status == (model->values[key] != 0 ? HTRIE_EXISTS : HTRIE_OK));
    model_give_key(model, key);
    if ((world->recipe.flags & HTRIE_NO_VALUES) == 0)
        CHECK(world_read_slot(world, slot) == model->values[key]);
    if (status == HTRIE_OK) {
        model_note(model, key, world_new_value(world));
        world_write_slot(world, slot, model->values[key]);
    }
}

bool model_remove(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    const htrie_status status = world->container->remove(model->map, KEY(key));
    if (!world->container->stable && model_failed(world, status, refusals))
        return false;
    CHECK(status == (model->values[key] != 0 ? HTRIE_OK : HTRIE_NOT_FOUND));
    model_note(model, key, 0);
    return true;
}

/* ---- Every key ---- */

struct walk {
    struct model *model;
    bool *seen;
    size_t visits;
    size_t last;
    size_t remove_in_4; /* of every four entries, how many the visitor removes */
};

static void check_stored_form(struct model *model, size_t index, const void *key, size_t len,
                              const void *value)
{
    const struct recipe *recipe = &model->world->recipe;
    if ((recipe->flags & HTRIE_BORROW_KEYS) != 0)
        CHECK(key == model->world->keys[index].bytes);
    else if (recipe->key_size == 0)
        CHECK(((const char *)key)[len] == '\0');
    if ((recipe->flags & HTRIE_NO_VALUES) != 0)
        CHECK(value == key);
    for (size_t align = 2; recipe->value_size != 0 && align <= alignof(max_align_t); align *= 2)
        CHECK(recipe->value_size % align != 0 || (uintptr_t)value % align == 0);
    if (model->world->container->stable && (recipe->flags & ANY_PACKED) == 0) {
        CHECK(model->addresses[index] == NULL || model->addresses[index] == key);
        model->addresses[index] = key;
    }
}

static int visit(const void *key, size_t len, void *value, void *ctx)
{
    struct walk *walk = ctx;
    struct model *model = walk->model;
    const size_t index = world_key_index(model->world, key, len);
    CHECK(!walk->seen[index] && model->values[index] != 0);
    CHECK(world_unpack(model->world, value) == model->values[index]);
    CHECK(!model->world->container->sorted || walk->visits == 0 || index > walk->last);
    CHECK((model->world->recipe.flags & HTRIE_INSERTION_ORDER) == 0 || walk->visits == 0 ||
          model->ages[index] > model->ages[walk->last]);
    check_stored_form(model, index, key, len, value);
    walk->seen[index] = true;
    walk->last = index;
    if (walk->visits++ % 4 < walk->remove_in_4)
        model_remove(model, index);
    return 0;
}

static void walk_all(struct model *model, size_t remove_in_4)
{
    const size_t count = model->count;
    struct walk walk = {model, calloc(model->world->key_count, sizeof(bool)), 0, 0, remove_in_4};
    CHECK(walk.seen != NULL);
    CHECK(model->world->container->walk(model->map, visit, &walk) == 0);
    CHECK(walk.visits == count);
    free(walk.seen);
}

void model_check(struct model *model)
{
    const struct world *world = model->world;
    world->container->validate(model->map);
    CHECK(world->container->count(model->map) == model->count);
    walk_all(model, 0);
    for (size_t key = 0; key < world->key_count; key++)
        model_find(model, key);
    container_settle(world->container, model->map);
    CHECK(world->releases == world->releases_due);
    for (size_t key = 0; world->recipe.release_key && world->models == 1 && key < world->key_count;
         key++)
        CHECK(world->key_ledger[key].given - world->key_ledger[key].released ==
              (model->values[key] != 0));

    htrie_statistics stats = {.struct_size = sizeof stats};
    CHECK(world->container->stats(model->map, &stats) == HTRIE_OK);
    CHECK(stats.entries == model->count && stats.bytes_used <= stats.bytes_held);
    CHECK(stats.bytes_held <= world->heap.held && stats.fill >= 0 && stats.fill <= 1);
}

/* ---- Random runs ---- */

bool model_compact(struct model *model)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    if (world->container->compact == NULL)
        return true;
    if (model_failed(world, world->container->compact(model->map), refusals))
        return false;
    memset(model->addresses, 0, world->key_count * sizeof *model->addresses);
    return true;
}

bool model_reserve(struct model *model, size_t entries)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    return world->container->reserve == NULL ||
           !model_failed(world, world->container->reserve(model->map, entries), refusals);
}

void model_step(struct model *model, unsigned growth)
{
    struct world *world = model->world;
    const struct container *container = world->container;
    const size_t key = roll(world->dice, world->key_count);
    const size_t way = roll(world->dice, 8);
    if (way == 7 && one_in(world->dice, 2))
        set_to_itself(model, key);
    else if (way == 7)
        model_rare_step(model, key);
    else if (roll(world->dice, 100) >= growth)
        model_remove(model, key);
    else if (way < 2 && container->upsert != NULL)
        upsert(model, key);
    else
        store(model, key, way >= 3);
    model_find(model, key);
    CHECK(container->count(model->map) == model->count);
    CHECK(container->collect != NULL || world->releases == world->releases_due);
}

static void upheaval(struct model *model)
{
    const struct container *container = model->world->container;
    const size_t kind = roll(model->world->dice, 8);
    if (kind <= 4) {
        walk_all(model, kind);
    } else if (kind == 5 && container->clear != NULL) {
        note_empty(model);
        CHECK(container->clear(model->map) == HTRIE_OK);
    }
    if (one_in(model->world->dice, 3))
        model_compact(model);
    if (one_in(model->world->dice, 4))
        model_reserve(model, roll(model->world->dice, 3 * model->world->key_count));
}

void model_run(struct model *model, size_t steps, bool hostile, void (*extra)(struct model *))
{
    static const unsigned growths[] = {95, 50, 2, 90, 50, 10};
    struct world *world = model->world;
    const size_t phase_steps = steps / COUNT_OF(growths) + 1;
    /* A small map is validated after every step. */
    const size_t check_every = world->key_count <= 32 ? 1 : phase_steps / 3 + 1;
    for (size_t phase = 0; phase < COUNT_OF(growths); phase++) {
        for (size_t step = 1; step <= phase_steps; step++) {
            if (hostile && world->heap.refuse_call <= world->heap.calls)
                world->heap.refuse_call = world->heap.calls + 1 + roll(world->dice, 6);
            model_step(model, growths[phase]);
            if (extra != NULL && step % 8 == 0)
                extra(model);
            if (step % check_every == 0)
                model_check(model);
        }
        if (phase != 0)
            upheaval(model);
        model_check(model);
    }
    world->heap.refuse_call = 0;
}
