/* The model's rarer verbs. */
#include <stdalign.h>
#include <string.h>

#include "support/check.h"
#include "support/model.h"

/* A value that another version holds too cannot be handed over. */
static bool is_refused(const struct model *model, size_t key, htrie_status status, size_t refusals)
{
    const struct world *world = model->world;
    const value_id id = model->values[key];
    const bool shared = world->recipe.release && id != 0 && world->ledger[id].holders > 1;
    if (status == HTRIE_EBUSY) {
        CHECK(shared);
        return true;
    }
    CHECK(!shared || status < 0);
    return model_failed(world, status, refusals);
}

static void take(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    alignas(max_align_t) uint8_t slot[MAX_TEST_VALUE];
    const htrie_status status = world->container->take(model->map, KEY(key), slot);
    CHECK(status >= 0 || !world->container->stable);
    if (is_refused(model, key, status, refusals))
        return;
    CHECK(status == (model->values[key] != 0 ? HTRIE_OK : HTRIE_NOT_FOUND));
    CHECK(status != HTRIE_OK || world_read_slot(world, slot) == model->values[key]);
    model_note_taken(model, key, 0);
}

/* The old value comes back where the new one was. */
static void exchange(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals;
    const value_id id = world_new_value(world);
    alignas(max_align_t) uint8_t slot[MAX_TEST_VALUE];
    const htrie_status status =
        world->container->exchange(model->map, KEY(key), world_pack(world, id, slot), slot);
    if (is_refused(model, key, status, refusals))
        return;
    CHECK(status == (model->values[key] != 0 ? HTRIE_EXISTS : HTRIE_OK));
    CHECK(status != HTRIE_EXISTS || world_read_slot(world, slot) == model->values[key]);
    model_give_key(model, key);
    model_note_taken(model, key, id);
}

static void find_entry(struct model *model, size_t key)
{
    const struct world *world = model->world;
    htrie_entry entry = {&entry, 1, &entry};
    const bool found = world->container->find_entry(model->map, KEY(key), &entry);
    CHECK(found == (model->values[key] != 0));
    if (!found) {
        CHECK(entry.key == NULL && entry.len == 0 && entry.value == NULL);
        return;
    }
    CHECK(world_key_index(world, entry.key, entry.len) == key);
    CHECK(world_unpack(world, entry.value) == model->values[key]);
    /* The stored key itself is no gift, and is not released. */
    const size_t released = world->key_ledger[key].released;
    CHECK(world->container->add(model->map, entry.key, entry.len, entry.value) == HTRIE_EXISTS);
    CHECK(world->key_ledger[key].released == released);
}

static void get_many(struct model *model, size_t first)
{
    enum { MOST = 70 };
    const struct world *world = model->world;
    const void *keys[MOST] = {0};
    size_t lens[MOST] = {0}, present = 0;
    void *values[MOST];
    const size_t n = roll(world->dice, MOST + 1);
    for (size_t i = 0; i < n; i++) {
        const size_t key = (first + i * i) % world->key_count;
        keys[i] = world->keys[key].bytes;
        lens[i] = world->keys[key].len;
        present += model->values[key] != 0;
    }
    const size_t *given = world->recipe.key_size != 0 && n % 2 != 0 ? NULL : lens;
    CHECK(world->container->get_many(model->map, n, keys, given, NULL) == present);
    CHECK(world->container->get_many(model->map, n, keys, given, values) == present);
    for (size_t i = 0; i < n; i++)
        CHECK(values[i] == world->container->get(model->map, keys[i], lens[i]));
}

struct choosing {
    const struct model *model;
    size_t chosen; /* modulo 16 */
    size_t tests;
};

static bool is_chosen(const void *key, size_t len, void *value, void *ctx)
{
    struct choosing *c = ctx;
    const size_t index = world_key_index(c->model->world, key, len);
    CHECK(world_unpack(c->model->world, value) == c->model->values[index]);
    c->tests++;
    return index % 16 == c->chosen;
}

static void remove_if(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t refusals = world->heap.refusals, count = model->count;
    struct choosing choosing = {model, key % 16, 0};
    size_t removed;
    /* It goes through the whole map, and a map that it thinned too often would never grow. */
    if (!one_in(world->dice, world->key_count / 32 + 1))
        return;
    const htrie_status status =
        world->container->remove_if(model->map, is_chosen, &choosing, &removed);
    const bool failed = model_failed(world, status, refusals);
    /* Beside other threads it cannot be all or nothing. */
    for (size_t index = choosing.chosen; index < world->key_count; index += 16)
        if (!failed || (world->container->collect != NULL &&
                        !world->container->find(model->map, KEY(index), NULL)))
            model_note(model, index, 0);
    CHECK(removed == count - model->count);
    CHECK(failed || (choosing.tests == count && status == (removed ? HTRIE_OK : HTRIE_NOT_FOUND)));
}

static void remove_by_slot(struct model *model, size_t key)
{
    const struct world *world = model->world;
    const uint32_t no_slots = HTRIE_BORROW_KEYS | HTRIE_NO_VALUES;
    if (model->values[key] == 0)
        return;
    const void *slot = world->container->upsert(model->map, KEY(key), NULL);
    model_give_key(model, key);
    size_t len;
    const void *stored = world->container->key_of(model->map, slot, &len);
    if ((world->recipe.flags & no_slots) == no_slots) {
        CHECK(stored == NULL && world->container->remove_slot(model->map, slot) == HTRIE_EINVAL);
        return;
    }
    CHECK(world_key_index(world, stored, len) == key);
    CHECK(world->container->remove_slot(model->map, slot) == HTRIE_OK);
    model_note(model, key, 0);
}

static void pop(struct model *model, size_t way)
{
    struct world *world = model->world;
    const struct recipe *recipe = &world->recipe;
    alignas(max_align_t) uint8_t slot[MAX_TEST_VALUE], bytes[LONGEST_KEY + 1];
    const bool borrowed = (recipe->flags & HTRIE_BORROW_KEYS) != 0, keep_value = way % 2 != 0;
    size_t len = 0;
    if (model->count != 0 && !borrowed && recipe->key_size == 0) {
        CHECK(world->container->pop(model->map, bytes, &len, NULL) == HTRIE_ETOOBIG);
        len++;
    }
    const htrie_status status =
        world->container->pop(model->map, bytes, &len, keep_value ? slot : NULL);
    CHECK(status == (model->count != 0 ? HTRIE_OK : HTRIE_NOT_FOUND));
    if (status != HTRIE_OK)
        return;
    const void *key = bytes;
    if (borrowed)
        memcpy(&key, bytes, sizeof key);
    const size_t index = world_key_index(world, key, len);
    CHECK(model->values[index] != 0 && (borrowed || recipe->key_size != 0 || bytes[len] == 0));
    for (size_t other = 0; other < world->key_count; other++) {
        const bool present = model->values[other] != 0;
        CHECK(!present || !world->container->sorted || other >= index);
        CHECK(!present || (recipe->flags & HTRIE_INSERTION_ORDER) == 0 ||
              model->ages[other] >= model->ages[index]);
    }
    CHECK(!keep_value || world_read_slot(world, slot) == model->values[index]);
    world->key_ledger[index].released++;
    (keep_value ? model_note_taken : model_note)(model, index, 0);
}

void model_rare_step(struct model *model, size_t key)
{
    static void (*const verbs[])(struct model *, size_t) = {
        take, exchange, exchange, find_entry, get_many, remove_if, remove_by_slot, pop};
    const struct container *container = model->world->container;
    const size_t way = roll(model->world->dice, COUNT_OF(verbs) - (container->stable ? 0 : 2));
    verbs[way](model, key);
}
